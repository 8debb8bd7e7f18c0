from fcsp.routing.ledger cimport Ledger
from fcsp.routing.native cimport *
from fcsp.routing.penalties cimport Penalty
from fcsp.routing.routes cimport Routes
from fcsp.routing.segments cimport Segments

cimport cython

cdef enum:
    MOST_PASSES = 30

@cython.final
cdef class Timetable:
    cdef readonly Timetable following
    cdef readonly Segments segments
    cdef Routes routes
    cdef Ledger ledger
    cdef readonly Penalty penalty
    cdef list buffers
    cdef i64 events, precedence_count, queue_head, queue_tail
    cdef readonly i64 times, warps, is_waived, cost, excess, is_cyclic
    cdef Int64s firsts, seconds, lags, is_certain, alternatives
    cdef Int64s leaving_starts, leaving, entering_starts, entering, due_starts, queue, is_queued
    cdef Doubles dues, rates

    cdef void begin(self) noexcept
    cdef double price(self) noexcept
    cdef inline double _lateness(self, i64 event, double time) noexcept
    cdef inline i64 _bound(self, i64 event) noexcept
    cdef void _set(self, i64 event, double reached) noexcept
    cdef inline double _arrival(self, double left, i64 tail, i64 head, i64 mode, i64 vehicle) noexcept
    cdef inline double _along_route(self, i64 event) noexcept
    cdef inline i64 _next_event(self, i64 event) noexcept
    cdef double _demanded(self, i64 rule) noexcept
    cdef double _earliest(self, i64 event) noexcept
    cdef void clear(self, i64 stop) noexcept
    cdef void retime(self, i64 vehicle) noexcept
    cdef void retime_all(self) noexcept
    cdef void insert(self, i64 gap, i64 after) noexcept
    cdef void _choose_sides(self, i64 event) noexcept
    cdef inline void _enqueue(self, i64 event) noexcept
    cdef inline void _push(self, i64 event, double time) noexcept
    cdef inline void _follow(self, i64 rule) noexcept
    cdef void _drain(self, i64 origin) noexcept
    cdef double estimate(self, i64 stop, i64 mode, i64 gap, i64 vehicle, double enough) noexcept
    cdef inline bint _is_made(self, i64 event) noexcept
    cdef inline double _delay_price(self, i64 event, double time) noexcept
