from fcsp.routing.chance cimport Chance
from fcsp.routing.loads cimport Loads
from fcsp.routing.native cimport *
from fcsp.routing.routes cimport Routes
from fcsp.routing.schedules cimport Schedules
from fcsp.routing.segments cimport Segments
from fcsp.routing.sites cimport Sites
from fcsp.routing.solution cimport Solution
from fcsp.routing.tallies cimport Tallies

cimport cython

@cython.final
cdef class Insertions:
    cdef Solution solution
    cdef Routes routes
    cdef Sites sites
    cdef Tallies tallies
    cdef Chance chance
    cdef Segments clock
    cdef list buffers
    cdef public object on_move
    cdef bint is_symmetric, has_releases, has_residual, needs_trials
    cdef i64 blink, fewest_trials, room, count, reload
    cdef double limit, bound, detour_weight, split_guess
    cdef Int64s least_amounts, most_amounts
    cdef Move* shortlist

    cdef void begin(self, double limit) noexcept
    cdef inline void _offer(self, Move move) noexcept
    cdef inline double _toll(self, i64 stop, i64 mode, i64 amount, i64 vehicle) noexcept
    cdef void look_along(self, i64 site, i64 vehicle) noexcept
    cdef void look_between(self, i64 site, i64 first, i64 last) noexcept
    cdef void _consider(self, i64 stop, i64 first, i64 last, double opening) noexcept
    cdef void _consider_with_reload(self, i64 stop, i64 first, i64 last, double opening) noexcept
    cdef inline bint _is_too_late(self, Move base, i64 mode, i64 gap) noexcept
    cdef inline bint _is_too_early(self, Move base, i64 mode, i64 after) noexcept
    cdef i64 _share(self, i64 stop, i64 most, i64 vehicle) noexcept
    cdef double _rest_of(self, i64 stop, i64 amount) noexcept
    cdef void _consider_more(self, i64 stop, i64 vehicle) noexcept
    cdef inline void _scan(self, Move base, i64 last) noexcept
    cdef inline void _price_gap(self, Move base, i64 gap, i64 detour, i64 vehicle) noexcept
    cdef void _consider_two(self, i64 stop, i64 second, i64 first, i64 last, double opening) noexcept
    cdef void _count_in(self, i64 stop, i64 mode, i64 vehicle, i64 sign) noexcept
    cdef void _scan_two(self, Move base, i64 last) noexcept
    cdef inline double _advance(self, i64 tail, i64 head, i64 mode, i64 like, i64 vehicle) noexcept
    cdef void _scan_second(self, Move base, i64 gap, i64 detour, double least) noexcept
    cdef inline void _price_second(self, Move base, i64 gap, i64 tail, i64 after, i64 detour) noexcept
    cdef double _trial(self, Move move) noexcept
    cdef bint make_best(self) noexcept
    cdef double removal_change(self, i64 stop) noexcept
