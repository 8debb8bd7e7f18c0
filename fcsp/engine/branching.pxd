from fcsp.engine.native cimport *
from fcsp.engine.storage cimport Vector
from fcsp.engine.trail cimport Trail

cimport cython

@cython.final
cdef class Branching:
    cdef Trail trail
    cdef double decay, increment
    cdef Vector ranks, phases, positions, heap, best
    cdef object buffer
    cdef Doubles activities

    cpdef int add_variable(self, i64 rank, i64 phase) except -1
    cpdef int suggest(self, i64 variable, i64 value) except -1
    cdef void bump(self, i64 variable) noexcept
    cpdef void nudge(self, i64 variable, double weight) noexcept
    cdef int age(self) except -1
    cdef i64 choose(self) noexcept
    cdef int release(self, i64 start) except -1
    cpdef int remember_best(self) except -1
    cpdef int return_to_best(self) except -1
    cdef inline bint _precedes(self, i64 first, i64 second) noexcept
    cdef int _insert(self, i64 variable) except -1
    cdef void _sift_up(self, i64 position) noexcept
    cdef void _pop(self) noexcept
