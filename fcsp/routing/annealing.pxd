from libc.math cimport log

from fcsp.routing.chance cimport Chance
from fcsp.routing.levels cimport Levels
from fcsp.routing.native cimport *
from fcsp.routing.operators cimport Operator, RouteRemoval
from fcsp.routing.recreation cimport Recreation
from fcsp.routing.routes cimport Routes
from fcsp.routing.solution cimport Solution

cimport cython

@cython.final
cdef class Annealing:
    cdef readonly Solution solution
    cdef Routes routes
    cdef readonly Chance chance
    cdef readonly Levels levels
    cdef readonly Recreation recreation
    cdef Operator operators
    cdef RouteRemoval route_removal
    cdef list buffers
    cdef i64 total_weight
    cdef bint is_fleet_first
    cdef public bint is_cutting_fleet
    cdef Int64s best_successors, best_modes, best_amounts
    cdef readonly i64 best_level, best_working, improvements
    cdef readonly double best_violation, best_cost
    cdef public double temperature, price_step, level_step

    cdef void _add(self, Operator operator) noexcept
    cpdef i64 run(self, i64 iterations, bint stops_at_first) noexcept
    cdef void _change(self) noexcept
    cdef void _record(self) noexcept
    cdef bint _is_better(self, double violation, i64 level) noexcept
    cdef void _keep(self, double violation, i64 level) noexcept
    @cython.locals(step=i64)
    cpdef void aim_above(self, i64 level) noexcept
    cpdef void cut_fleet(self) noexcept
