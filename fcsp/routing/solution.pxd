from fcsp.engine.storage cimport Vector
from fcsp.routing.loads cimport Loads
from fcsp.routing.native cimport *
from fcsp.routing.routes cimport Routes
from fcsp.routing.schedules cimport Schedules
from fcsp.routing.segments cimport Segments
from fcsp.routing.sites cimport Sites
from fcsp.routing.tallies cimport Tallies

cimport cython

@cython.final
cdef class Solution:
    cdef readonly Routes routes
    cdef readonly Sites sites
    cdef readonly Tallies tallies
    cdef readonly Segments resources
    cdef readonly Loads capacities
    cdef readonly Schedules schedules
    cdef list buffers
    cdef Vector journal
    cdef Matrix distances
    cdef Doubles rates, visit_costs
    cdef bint has_visit_costs
    cdef double plain_cost, committed_cost
    cdef readonly i64 level
    cdef public i64 fleet_bound
    cdef i64 touched_count, stale_count
    cdef Int64s legs, touched, is_touched, stale, is_stale

    cdef inline double visit_cost(self, i64 mode, i64 vehicle) noexcept
    cdef inline void count_in(self, i64 mode, i64 vehicle, i64 sign) noexcept
    cdef void _account(self, i64 stop, i64 vehicle, i64 sign) noexcept
    cdef inline void _measure(self, i64 node, i64 vehicle) noexcept
    cdef void _link(self, i64 stop, i64 mode, i64 gap, i64 amount) noexcept
    cdef void _unlink(self, i64 stop) noexcept
    cdef void _note(self, i64 stop, i64 gap) noexcept
    cdef inline void _make_stale(self, i64 vehicle) noexcept
    cdef void put(self, i64 stop, i64 mode, i64 gap, i64 amount) noexcept
    cdef void take(self, i64 stop) noexcept
    cdef void _refresh(self, i64 vehicle, i64 gap, i64 after) noexcept
    cdef void _refresh_stale(self) noexcept
    cdef void update(self) noexcept
    cdef void apply(self, Move move) noexcept
    cdef void _deliver_more(self, i64 stop, i64 amount) noexcept
    cpdef void set_level(self, i64 level) noexcept
    cpdef void commit(self) noexcept
    cdef void roll_back(self) noexcept
    cpdef double cost(self) noexcept
    cpdef double price(self) noexcept
    @cython.locals(count=i64)
    cpdef i64 count_breaches(self, i64 weight) noexcept
    cdef bint is_overburdened(self, i64 vehicle) noexcept
