from fcsp.engine.native cimport *
from fcsp.engine.storage cimport Lists, Vector
from fcsp.engine.trail cimport Trail

cimport cython

cdef enum:
    PATIENCE = 40

cdef class Reasoner:
    cdef Trail trail
    cdef i64 identity, head
    cdef bint is_due

    cdef bint propagate(self) except -1
    cdef int explain(self, i64 literal, i64 detail, i64 event, Vector reason) except -1
    cdef int backtrack(self) except -1
    cdef int simplify(self) except -1

cdef class QueuedReasoner(Reasoner):
    cdef Lists subscribers
    cdef Vector queue, is_queued, last_round, revisions

    cdef bint revise(self, i64 constraint, bint may_tighten) except -1
    cdef i64 new_constraint(self) except -1
    @cython.locals(is_consistent=bint)
    cdef bint propagate(self) except -1
