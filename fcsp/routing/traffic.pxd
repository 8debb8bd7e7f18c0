from fcsp.engine.native cimport *
from fcsp.routing.native cimport *
from fcsp.routing.roads cimport Roads

cimport cython

@cython.final
cdef class Traffic:
    cdef Roads roads
    cdef i64 words
    cdef list buffers
    cdef Int64s masks, beats, legs, kept_legs, departures, rivals

    cdef void commit(self) noexcept
    cdef void roll_back(self) noexcept
    cdef void release(self, i64 stop) noexcept
    cdef void reserve(self, i64 vehicle, Int64s successors) noexcept
    cdef i64 _digest(self, i64 cell) noexcept
    cdef i64 find_times(self, i64 vehicle, Int64s successors, Int64s options) noexcept
    cdef i64 _first_gap(self, i64 vehicle, i64 cell, i64 time, i64 last) noexcept
    cdef i64 _find_rivals(self, i64 vehicle, i64 cell) noexcept
