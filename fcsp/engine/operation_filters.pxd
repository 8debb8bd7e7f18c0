from fcsp.engine.filters cimport Filter
from fcsp.engine.native cimport *
from fcsp.engine.value_sets cimport ON_HOLE, ValueSets

cimport cython

cdef enum:
    TIMES = 0
    POWER = 1
    QUOTIENT = 2
    FLOOR = 3
    MODULO = 4
    REMAINDER = 5
    MINIMUM = 6
    MAXIMUM = 7
    MAGNITUDE = 8
    MOST_TRIES = 64

@cython.locals(result=i64)
cdef i64 _power(i64 base, i64 exponent) noexcept
cdef i64 _apply(i64 operation, i64 left, i64 right) except? -1

cdef class OperationFilter(Filter):
    cdef i64 operation, left, right, result

    cdef bint revise(self) except -1
    cdef bint _corners(self) except -1
    cdef bint _divide(self, i64 factor, i64 other) except -1
    cdef bint _extreme(self) except -1
    cdef bint _magnitude(self) except -1
    cdef bint _is_supported(self, i64 variable, i64 value) except -1
    @cython.locals(tries=i64)
    cdef bint _shave(self, i64 variable) except -1
