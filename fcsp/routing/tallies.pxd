from fcsp.routing.native cimport *

cimport cython

@cython.final
cdef class Tallies:
    cdef list buffers
    cdef i64 count, vehicles, modes
    cdef readonly i64 broken_count
    cdef bint tells_vehicles
    cdef Int64s starts, rows, weights, requests
    cdef Int64s stated_limits, from_levels, limits, sums, broken, places
    cdef Doubles units, prices

    cdef void set_level(self, i64 level) noexcept
    cdef void add(self, i64 row, i64 weight) noexcept
    cdef void count_in(self, i64 mode, i64 vehicle, i64 sign) noexcept
    cdef inline double change_by(self, i64 row, i64 weight) noexcept
    cdef double change_for(self, i64 mode, i64 vehicle) noexcept
    cdef double price(self) noexcept
    cdef void raise_prices(self, double step) noexcept
    cpdef void relax_prices(self, double base, double kept_part) noexcept
