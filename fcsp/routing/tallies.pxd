from fcsp.engine.native cimport *
from fcsp.routing.native cimport *

cimport cython

@cython.final
cdef class Tallies:
    cdef i64 size, vehicles, count
    cdef readonly i64 broken_count
    cdef list buffers
    cdef object price_buffer
    cdef Int64s sums, limits, stated_limits, from_levels, units, is_hard, broken, places
    cdef Int64s starts, entries, helpers, helper_starts
    cdef Doubles prices

    cdef int set_level(self, i64 level) except -1
    cdef void set_limit(self, i64 row, i64 limit) noexcept
    cdef void add(self, i64 row, i64 amount) noexcept
    cdef void count_in(self, i64 stop, i64 vehicle, i64 sign) noexcept
    cdef double price_of(self, i64 stop, i64 vehicle) noexcept
    cdef double _charge(self, i64 row, i64 excess) noexcept
    cdef double penalty(self) noexcept
    cdef void raise_prices(self, double amount) noexcept
    cpdef void relax_prices(self, double base, double share) noexcept
