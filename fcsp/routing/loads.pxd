from fcsp.routing.native cimport *
from fcsp.routing.penalties cimport Penalty

cimport cython

@cython.final
cdef class Loads:
    cdef readonly Loads following
    cdef readonly Penalty penalty
    cdef list buffers
    cdef Int64s demands, room
    cdef readonly i64 excess

    cdef i64 overload(self, i64 load, i64 vehicle) noexcept
    cdef void add(self, i64 stop, i64 amount, i64 vehicle) noexcept
