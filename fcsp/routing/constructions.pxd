from fcsp.routing.annealing cimport Annealing
from fcsp.routing.insertions cimport Insertions
from fcsp.routing.levels cimport Levels
from fcsp.routing.loads cimport Loads
from fcsp.routing.native cimport *
from fcsp.routing.recreation cimport Recreation
from fcsp.routing.routes cimport Routes
from fcsp.routing.segments cimport Segments, merged
from fcsp.routing.sites cimport Sites
from fcsp.routing.solution cimport Solution
from fcsp.routing.tallies cimport Tallies

cdef enum:
    GRAIN = 16

cdef class Construction:
    cdef Solution solution
    cdef Routes routes
    cdef Sites sites
    cdef Recreation recreation
    cdef Levels levels
    cdef object budget

    cdef double cost_after_best_move(self, i64 level) except? -1
    cdef i64 choose_move(self, i64 highest) except -2
    cdef bint _is_reached(self, i64 level) except -1

cdef class Insertion(Construction):
    cdef double cost_after_best_move(self, i64 level) except? -1

cdef class Merging(Construction):
    cdef list tours, buffers
    cdef i64 count, resource_count, best_first, best_second
    cdef Int64s firsts, lasts, distances, drivers, is_overloaded
    cdef Doubles costs
    cdef Segment* runs

    cdef i64 _ceiling(self) except -1
    cdef i64 _vehicle_for(self, list stops, list taken) except -2
    cdef int _merge(self, i64 first, i64 second) except -1
    cdef list _stops_of(self, i64 run)
    cdef int _measure(self, i64 run) except -1
    cdef double _cost_of(self, i64 first, i64 second) noexcept
    cdef Segment _joined(self, Segments segments, i64 number, Segment whole, i64 tail, i64 run, i64 vehicle) noexcept
    cdef double _measure_all(self, i64 level) except? -1
    cdef double _counted(self, i64 tour) noexcept
    cdef double cost_after_best_move(self, i64 level) except? -1
    cdef bint _holds(self, i64 run) noexcept
    cdef double _scan_from(self, i64 first, double total, i64 failing, double least) except? -1
