from fcsp.engine.filters cimport Filter, vector_of
from fcsp.engine.native cimport *
from fcsp.engine.storage cimport Vector
from fcsp.engine.value_sets cimport ValueSets

cimport cython

cdef enum:
    LEFTMOST = 0
    FIRST_FAIL = 1
    MOST_CONSTRAINED = 2
    LOWEST = 3
    STEP = 0
    ENUMERATE = 1
    BISECT = 2
    CHOICE = 5
    WORK_BETWEEN_CHECKS = 16384

@cython.final
cdef class Labeler:
    cdef readonly ValueSets sets
    cdef object check
    cdef list filters
    cdef Vector order, degrees, choices, batch
    cdef i64 selection, branching, first, root, work
    cdef bint is_falling, is_fresh

    @cython.locals(k=i64)
    cpdef int add(self, Filter added) except -1
    cdef int _spend(self, i64 work) except -1
    @cython.locals(is_consistent=bint, position=i64, due=Filter, queue=Vector)
    cpdef bint propagate(self) except -1
    @cython.locals(is_consistent=bint, position=i64)
    cpdef bint advance(self) except -1
    @cython.locals(position=i64, best=i64)
    cdef i64 _select(self) except -2
    cdef bint _is_better(self, i64 position, i64 best) noexcept
    cdef bint _branch(self, i64 position) except -1
