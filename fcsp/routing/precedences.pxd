from fcsp.engine.native cimport *
from fcsp.routing.native cimport *
from fcsp.routing.roads cimport Roads

cimport cython

@cython.final
cdef class Precedences:
    cdef Roads roads
    cdef i64 count
    cdef list buffers
    cdef Int64s rules, releases, arrivals, spreads, is_stale

    cdef i64 find_late(self, Int64s successors, Int64s options, Int64s vehicles) noexcept
    cdef i64 _drive(self, i64 vehicle, Int64s successors, Int64s options) noexcept
    cdef i64 _delay(self, Int64s vehicles) noexcept
    cdef inline i64 _after(self, i64 first, i64 second, i64 lag, i64 rule) noexcept
