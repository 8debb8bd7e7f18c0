from fcsp.engine.filters cimport Filter, mirror, vector_of
from fcsp.engine.native cimport *
from fcsp.engine.storage cimport Vector
from fcsp.engine.value_sets cimport ON_HOLE, ON_VALUE, ValueSets

cimport cython

cdef class DifferentFilter(Filter):
    cdef i64 settled

    @cython.locals(k=i64, other=i64)
    cdef bint revise(self) except -1

cdef class MatchingFilter(Filter):
    cdef Vector owners, mates, visits, reaches, components, escapes, stack
    cdef i64 origin, clock, start

    @cython.locals(k=i64, value=i64)
    cdef bint revise(self) except -1
    @cython.locals(value=i64)
    cdef bint _augment(self, i64 k) except -1
    @cython.locals(value=i64, member=i64)
    cdef int _visit(self, i64 k) except -1

cdef class CircuitFilter(Filter):
    cdef Vector successors, is_entered

    @cython.locals(node=i64, last=i64, length=i64, covered=i64)
    cdef bint revise(self) except -1

cdef class ElementFilter(Filter):
    cdef i64 index, value

    @cython.locals(position=i64)
    cdef bint revise(self) except -1

cdef class TableFilter(Filter):
    cdef Vector values, starts, cells, rows, stamps
    cdef i64 dropped, clock

    @cython.locals(position=i64, column=i64, entry=i64)
    cdef bint revise(self) except -1
    @cython.locals(column=i64)
    cdef bint _is_possible(self, i64 row) noexcept
