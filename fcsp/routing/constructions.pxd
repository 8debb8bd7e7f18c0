from fcsp.engine.native cimport *
from fcsp.routing.levels cimport Levels
from fcsp.routing.native cimport *
from fcsp.routing.roads cimport Roads
from fcsp.routing.tours cimport Tours

cimport cython

cdef class Construction:
    cdef Tours tours
    cdef Roads roads
    cdef Levels levels
    cdef object budget

    cdef i64 cost_after_best_move(self, i64 level) except? -1
    cdef i64 choose_move(self, i64 highest) except -2
    cdef bint _is_reached(self, i64 level) except -1

cdef class Insertion(Construction):
    cdef i64 cost_after_best_move(self, i64 level) except? -1
    cdef void _consider_row(self, i64 row) noexcept

cdef class Merging(Construction):
    cdef list lists, buffers
    cdef i64 count, best_first, best_second
    cdef Int64s runs, stretches, drivers, costs, is_overloaded

    cdef i64 _ceiling(self) except -1
    @cython.locals(count=i64, stop=i64)
    cdef i64 _vehicle_for(self, list stops, list taken) except -2
    cdef int _merge(self, i64 first, i64 second) except -1
    cdef list _stops_of(self, i64 run)
    @cython.locals(stop=i64)
    cdef int _measure(self, i64 run) except -1
    cdef inline i64 _slot(self, i64 node, i64 dimension) noexcept
    cdef inline i64 _cell(self, i64 first, i64 second, i64 dimension) noexcept
    cdef i64 _cost_of(self, i64 first, i64 second) noexcept
    cdef i64 _measure_all(self) except -1
    cdef i64 cost_after_best_move(self, i64 level) except? -1
    cdef i64 _scan_from(self, i64 first, i64 total, i64 failing, i64 least) except? -1
