from fcsp.engine.storage cimport Vector
from fcsp.routing.chance cimport Chance
from fcsp.routing.insertions cimport Insertions
from fcsp.routing.native cimport *
from fcsp.routing.routes cimport Routes
from fcsp.routing.sites cimport Sites
from fcsp.routing.solution cimport Solution
from fcsp.routing.tallies cimport Tallies

cimport cython

cdef enum:
    BY_DEMAND, BY_REMOTENESS, BY_TIGHTNESS, BY_OPENING, KEYS

cdef enum:
    MOST_HELPERS = 24

@cython.final
cdef class Recreation:
    cdef Solution solution
    cdef Routes routes
    cdef Sites sites
    cdef Tallies tallies
    cdef Chance chance
    cdef readonly Insertions insertions
    cdef list buffers
    cdef i64 near, longest_scanned, idle_kinds, old_breaches, queued, round, turn
    cdef readonly i64 kind_count, prize_count, reload_count
    cdef public double leg_cost, guide_rate
    cdef Int64s site_of_row, helper_starts, helper_stops, helper_vehicles
    cdef Int64s has_prize, reloads, is_reload, kind_starts, kind_members
    cdef Int64s queue, item_rounds, vehicle_turns
    cdef Doubles site_keys, keys

    cdef void _find_keys(self, i64 stop) noexcept
    cdef i64 begin(self) noexcept
    cdef i64 _any_site(self) noexcept
    cdef void fill(self) noexcept
    cdef void recreate(self, i64 centre) noexcept
    cdef inline void _enqueue(self, i64 item) noexcept
    cdef void _enqueue_breaches(self) noexcept
    cdef inline void _enqueue_prize(self, i64 site) noexcept
    cdef void _enqueue_prizes(self, i64 centre) noexcept
    cdef void _sort_queue(self) noexcept
    cdef double _key(self, i64 item, i64 order) noexcept
    cdef bint _mend(self, i64 row) noexcept
    cdef void _help(self, i64 row) noexcept
    cdef void _place(self, i64 site, double limit) noexcept
    cdef void _open_route(self, i64 site) noexcept
    cdef i64 _reload_near(self, i64 site) noexcept
    cdef i64 idle_vehicle(self, i64 kind) noexcept
    cdef void _look_around(self, i64 site) noexcept
    cdef inline void _look_at_visits(self, i64 site, i64 neighbour) noexcept
    cdef inline void _look_along(self, i64 site, i64 vehicle) noexcept
    @cython.locals(is_free=bint)
    cdef void _tidy(self, i64 vehicle) noexcept
