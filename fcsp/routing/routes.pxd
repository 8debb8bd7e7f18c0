from fcsp.routing.native cimport *

cimport cython

@cython.final
cdef class Routes:
    cdef list buffers
    cdef readonly i64 stops, vehicles, nodes, working, visited
    cdef Int64s columns, pool, mode_starts
    cdef Int64s successors, predecessors, vehicle_of, modes, amounts, is_pinned
    cdef Int64s lengths, first_gaps

    cdef Matrix matrix(self, values) except *
    cdef void link(self, i64 stop, i64 mode, i64 gap) noexcept
    cdef void unlink(self, i64 stop) noexcept
