from fcsp.engine.native cimport *
from fcsp.engine.reasoner cimport QueuedReasoner
from fcsp.engine.storage cimport Vector
from fcsp.engine.trail cimport Trail

cimport cython

cdef class Indices(QueuedReasoner):
    cdef Vector cases, starts, targets, supports

    @cython.locals(literal=i64, source=i64)
    cpdef int add(self, i64 target, literals, sources, steps) except -1
    cdef bint revise(self, i64 constraint, bint may_tighten) except -1
    cdef int explain(self, i64 literal, i64 detail, i64 event, Vector reason) except -1
