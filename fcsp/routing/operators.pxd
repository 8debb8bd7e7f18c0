from fcsp.routing.chance cimport Chance
from fcsp.routing.native cimport *
from fcsp.routing.recreation cimport Recreation
from fcsp.routing.routes cimport Routes
from fcsp.routing.sites cimport Sites
from fcsp.routing.solution cimport Solution

cdef class Operator:
    cdef Operator following
    cdef Recreation recreation
    cdef Solution solution
    cdef Routes routes
    cdef Sites sites
    cdef Chance chance
    cdef list buffers
    cdef i64 weight, mean_removed, longest_string, turn
    cdef Int64s lifted, vehicle_turns

    cdef bint supports(self) noexcept
    cdef void apply(self, i64 centre) noexcept
    cdef i64 visit_at(self, i64 site) noexcept
    cdef i64 visit_near(self, i64 site) noexcept
    cdef void remove_strings(self, i64 centre) noexcept
    cdef void cut(self, i64 stop, i64 length) noexcept
    cdef void exchange_tails(self, i64 gap, i64 other_gap) noexcept
    cdef i64 _lift(self, i64 gap, i64 count) noexcept
    cdef void _append(self, i64 gap, i64 first, i64 last) noexcept
    cdef void shed(self, i64 vehicle) noexcept
    cdef void part_pairs(self) noexcept
    cdef bint _is_among(self, i64 stop, i64 count) noexcept

cdef class StringRemoval(Operator):
    cdef void apply(self, i64 centre) noexcept

cdef class TailSwap(Operator):
    cdef bint supports(self) noexcept
    cdef void apply(self, i64 centre) noexcept

cdef class Reversal(Operator):
    cdef bint supports(self) noexcept
    cdef void apply(self, i64 centre) noexcept

cdef class VehicleSwap(Operator):
    cdef bint supports(self) noexcept
    cdef void apply(self, i64 centre) noexcept

cdef class RouteRemoval(Operator):
    cdef bint supports(self) noexcept
    cdef void apply(self, i64 centre) noexcept
    cdef void empty(self, i64 vehicle) noexcept
