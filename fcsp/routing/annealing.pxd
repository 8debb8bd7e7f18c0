from fcsp.engine.native cimport *
from fcsp.routing.levels cimport Levels
from fcsp.routing.moves cimport Moves
from fcsp.routing.native cimport *
from fcsp.routing.tours cimport Tours

cimport cython

@cython.final
cdef class Annealing:
    cdef readonly Tours tours
    cdef readonly Levels levels
    cdef Moves moves
    cdef list buffers
    cdef Int64s best_successors
    cdef readonly i64 best_level, best_use, best_cost, improvements, ration
    cdef readonly bint is_sound, is_rationing
    cdef public double temperature, price_step
    cdef public i64 level_step

    @cython.locals(stop=i64)
    cdef int _load_route(self, i64 vehicle, list stops) except -1
    @cython.locals(luck=double)
    cpdef void run(self, i64 iterations, bint stops_at_first) except *
    cdef void _record(self) except *
    cdef void _keep_if_best(self, i64 level) noexcept
    cpdef int aim_at(self, i64 level) except -1
    cpdef void set_rationing(self, bint is_rationing) except *
    cdef void _empty_a_short_route(self) noexcept
