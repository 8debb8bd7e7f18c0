from fcsp.engine.native cimport *
from fcsp.engine.storage cimport Vector
from fcsp.engine.value_sets cimport ON_BOUND, ON_HOLE, ON_VALUE, ValueSets

cimport cython

cdef enum:
    MOST_MIRRORED = 256

cdef Vector vector_of(object items)
@cython.locals(value=i64)
cdef bint mirror(ValueSets sets, i64 target, i64 source, i64 sign, i64 offset) except -1

cdef class Filter:
    cdef ValueSets sets
    cdef Vector variables
    cdef i64 event, cost
    cdef bint is_costly

    cdef bint revise(self) except -1

cdef class SumFilter(Filter):
    cdef Vector factors
    cdef i64 count, limit, truth
    cdef bint is_equation

    @cython.locals(k=i64, least=i64, most=i64)
    cdef bint revise(self) except -1
    @cython.locals(k=i64)
    cdef bint _at_most(self, i64 sign, i64 slack) except -1
    cdef bint _equal(self, i64 least, i64 most) except -1
    @cython.locals(k=i64, last=i64)
    cdef bint _differ(self, bint is_required) except -1

cdef class MemberFilter(Filter):
    cdef Vector ends

    @cython.locals(k=i64)
    cdef bint revise(self) except -1
