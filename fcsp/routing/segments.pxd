from fcsp.routing.native cimport *
from fcsp.routing.penalties cimport Penalty
from fcsp.routing.routes cimport Routes

cimport cython

cdef Segment merged(Segment first, i64 lag, Segment second, bint is_rigid) noexcept
cdef Segment between(i64 opens, i64 closes) noexcept

@cython.final
cdef class Segments:
    cdef Routes routes
    cdef readonly Segments following
    cdef readonly Penalty penalty
    cdef list buffers
    cdef Matrix lags, spreads
    cdef bint has_spreads, is_rigid, has_costs, has_resets, has_releases
    cdef i64 mode_count, cut_count
    cdef Int64s services, resets, stated_lowers, stated_uppers, lowers, uppers
    cdef Int64s cut_events, is_upper_cut, loosest, tightest, from_levels
    cdef Int64s releases, trip_lags, begins_trip, longest, shifts, excesses
    cdef Doubles duration_rates, return_rates, overtime_rates, costs
    cdef Segment* visits
    cdef Segment* prefixes
    cdef Segment* suffixes
    cdef Segment cursor
    cdef readonly i64 excess
    cdef double cost

    cdef void set_level(self, i64 level) noexcept
    @cython.locals(width=i64, move=i64)
    cdef void _apply_cut(self, i64 cut, i64 level) noexcept
    cdef inline Segment _departure(self, i64 mode) noexcept
    cdef inline Segment drive(self, Segment first, i64 tail, i64 head, i64 mode, i64 vehicle) noexcept
    cdef inline Segment extend(self, Segment first, i64 tail, i64 head, i64 mode, i64 vehicle) noexcept
    cdef inline Segment close(self, Segment first, i64 tail, i64 head, i64 vehicle) noexcept
    cdef inline Segment _released(self, Segment first, i64 node) noexcept
    cdef Segment leaving(self, i64 vehicle) noexcept
    cdef Segment sweep(self, i64 vehicle) noexcept
    cdef void refresh(self, i64 vehicle, i64 gap, i64 after) noexcept
    cdef inline Segment _suffix_of(self, i64 stop, i64 vehicle) noexcept
    cdef inline i64 excess_of(self, Segment route, i64 vehicle) noexcept
    cdef inline double cost_of(self, Segment route, i64 vehicle) noexcept
    cdef inline double change_for(self, Segment route, i64 vehicle) noexcept
    cdef double insertion_change(self, i64 stop, i64 mode, i64 gap, i64 vehicle) noexcept
