from fcsp.engine.native cimport *
from fcsp.routing.native cimport *
from fcsp.routing.roads cimport Roads
from fcsp.routing.tallies cimport Tallies
from fcsp.routing.tours cimport Tours

cimport cython

cdef enum:
    NEIGHBOURS = 48
    NEAR = 24
    MEAN_REMOVED = 10
    LONGEST_STRING = 10
    MOST_OLD_BREACHES = 12

@cython.final
cdef class Moves:
    cdef Tours tours
    cdef Roads roads
    cdef Tallies tallies
    cdef list buffers
    cdef i64 size, state, queued, round, turn, centre
    cdef bint has_prizes
    cdef Int64s neighbours, queue, keys, row_rounds, gap_turns

    cdef int _find_neighbours(self, Int64s members, i64 count) except -1
    cdef i64 below(self, i64 count) noexcept
    cdef void disturb(self) noexcept
    cdef void _ruin(self) noexcept
    cdef i64 _choose_centre(self) noexcept
    cdef i64 _any_helper(self, i64 row) noexcept
    cdef i64 _twin_of(self, i64 stop) noexcept
    cdef void _pass_over_old_breaches(self) noexcept
    cdef bint _cut_near(self, i64 centre, i64 longest) noexcept
    cdef void _cut(self, i64 stop, i64 length) noexcept
    cdef void _swap_tails(self) noexcept
    cdef void _reverse(self) noexcept
    cdef i64 _lift_tail(self, i64 stop, i64 count) noexcept
    cdef void _append(self, i64 last, i64 start, i64 end) noexcept
    cdef void start_over(self) noexcept
    cdef void recreate(self) noexcept
    cdef void _enqueue(self, i64 row) noexcept
    cdef void _enqueue_breaches(self) noexcept
    cdef void _sort_queue(self) noexcept
    cdef i64 _key(self, i64 row, i64 order) noexcept
    cdef bint _place(self, i64 stop) noexcept
    cdef void _look_around(self, i64 stop) noexcept
    cdef void _look_along(self, i64 stop, i64 vehicle) noexcept
    cdef void _look_at(self, i64 stop, i64 gap, double toll) noexcept
    cdef bint _help(self, i64 row) noexcept
    cdef void _collect_prizes(self) noexcept
