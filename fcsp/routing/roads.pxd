from fcsp.engine.native cimport *
from fcsp.routing.native cimport *

cimport cython

@cython.final
cdef class Roads:
    cdef i64 size, vehicles, dimensions, cells, slots, cut_count
    cdef readonly i64 level
    cdef bint never_goes_back, has_spread, has_arc_costs
    cdef list buffers
    cdef Int64s homes, rows, columns, travel, spread, arc_costs, stop_costs, spans
    cdef Int64s option_starts, stated, windows, visits, cuts

    cdef void set_level(self, i64 level) noexcept
    cdef void _apply_cut(self, i64 cut) noexcept
    cdef void _fold(self, i64 slot) noexcept
    cdef i64 proximity(self, i64 first, i64 second) noexcept
