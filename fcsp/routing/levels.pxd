from fcsp.engine.native cimport *
from fcsp.routing.native cimport *
from fcsp.routing.tours cimport Tours

cimport cython

@cython.final
cdef class Levels:
    cdef Tours tours
    cdef i64 loosest_cost, tightest_cost
    cdef readonly i64 highest

    cdef i64 of_cost(self, i64 cost) except -2
    cpdef bint move_to(self, i64 level) except -1
    cdef i64 reached(self, i64 known) except -2
    cdef bint _holds_at(self, i64 level) except -1
