from fcsp.routing.native cimport *

cimport cython

@cython.final
cdef class Chance:
    cdef i64 state

    cdef i64 below(self, i64 count) noexcept
    cdef double fraction(self) noexcept
