from fcsp.routing.native cimport *
from fcsp.routing.solution cimport Solution

cimport cython

@cython.final
cdef class Levels:
    cdef Solution solution
    cdef double loosest_cost, tightest_cost
    cdef readonly i64 highest

    cdef i64 of_cost(self, double cost) noexcept
    cdef i64 rise(self) noexcept
    cdef bint _holds_at(self, i64 level) noexcept
