from fcsp.engine.native cimport *
from fcsp.engine.reasoner cimport QueuedReasoner
from fcsp.engine.storage cimport Vector
from fcsp.engine.trail cimport Trail

cimport cython

cdef enum:
    COEFFICIENT = 1
    IS_REAL = 2
    ROW = 3
    TERM = 4

cdef i64 _units(i64 bound, i64 is_real) noexcept

cdef class Rows(QueuedReasoner):
    cdef Vector terms, starts, guards, limits, is_strict, bounds_then

    @cython.locals(view=i64)
    cpdef int add(self, i64 guard, views, coefficients, i64 limit, bint is_strict) except -1
    @cython.locals(term=i64, unbounded=i64)
    cdef bint revise(self, i64 constraint, bint may_tighten) except -1
    cdef bint _cap(self, i64 term, i64 room, bint is_strict) except -1
    @cython.locals(term=i64)
    cdef int explain(self, i64 literal, i64 detail, i64 event, Vector reason) except -1
    @cython.locals(term=i64)
    cdef int _push_weakest(self, i64 row, i64 skipped, i64 spare, Vector reason) except -1
    @cython.locals(term=i64)
    cpdef bint holds_at(self, Vector point) noexcept
