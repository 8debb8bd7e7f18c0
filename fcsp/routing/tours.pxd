from fcsp.engine.native cimport *
from fcsp.routing.native cimport *
from fcsp.routing.precedences cimport Precedences
from fcsp.routing.roads cimport Roads
from fcsp.routing.tallies cimport Tallies
from fcsp.routing.traffic cimport Traffic

cimport cython

@cython.final
cdef class Tours:
    cdef readonly Roads roads
    cdef readonly Tallies tallies
    cdef Precedences precedences
    cdef Traffic traffic
    cdef bint has_traffic
    cdef list buffers
    cdef i64 size, duration_weight, touched_count, idle_count, duration, earliest, latest
    cdef readonly i64 cost
    cdef Int64s successors, predecessors, vehicles, options, is_pinned, forward, backward
    cdef Int64s lengths, durations, costs
    cdef Int64s kept_successors, kept_vehicles, kept_options, touched, is_touched
    cdef double best_price, detour_weight
    cdef i64 best_stop, best_option, best_gap

    cdef inline void _link(self, i64 first, i64 second) noexcept
    cdef void touch(self, i64 vehicle) noexcept
    cdef void _assign(self, i64 stop, i64 vehicle, i64 sign) noexcept
    cdef void put(self, i64 stop, i64 option, i64 gap) noexcept
    cdef void take(self, i64 stop) noexcept
    cdef void begin(self, Int64s stretches, i64 item) noexcept
    cdef void store(self, Int64s stretches, i64 item) noexcept
    cdef bint join(self, i64 cell, i64 slot, Int64s stretches, i64 item) noexcept
    cdef i64 sweep_forward(self, i64 vehicle, i64 dimension) noexcept
    cdef void _sweep_backward(self, i64 vehicle, i64 dimension) noexcept
    cdef i64 _refresh(self, i64 vehicle) noexcept
    cdef i64 arc_cost(self, i64 first, i64 second) noexcept
    cdef bint mend(self, i64 vehicle) noexcept
    cdef i64 _give_way(self, i64 vehicle) noexcept
    cdef bint mend_touched(self) noexcept
    cdef void commit(self) noexcept
    cdef void roll_back(self) noexcept
    cdef double toll(self, i64 stop, i64 vehicle) noexcept
    cdef void consider(self, i64 stop, i64 gap, double toll) noexcept
    cdef inline i64 _detour(self, i64 stop, i64 gap, i64 after) noexcept
    cdef inline bint _fits(self, i64 stop, i64 option, i64 gap, i64 dimension) noexcept
    cdef bint _fits_otherwise(self, i64 stop, i64 option, i64 gap) noexcept
    cdef void consider_route(self, i64 stop, i64 vehicle, double toll) noexcept
    cdef void forget_best(self, double price) noexcept
    cdef bint insert_best(self) noexcept
