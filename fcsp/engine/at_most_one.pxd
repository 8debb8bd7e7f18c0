from fcsp.engine.native cimport *
from fcsp.engine.reasoner cimport Reasoner
from fcsp.engine.storage cimport Lists, Vector
from fcsp.engine.trail cimport IMPLIED, Trail

cimport cython

cdef class AtMostOne(Reasoner):
    cdef Vector members, starts, ends
    cdef Lists members_by_view

    @cython.locals(literal=i64)
    cpdef int add(self, literals) except -1
    cdef bint propagate(self) except -1
