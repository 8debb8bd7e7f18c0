from fcsp.engine.native cimport *
from fcsp.engine.reasoner cimport QueuedReasoner
from fcsp.engine.storage cimport Vector
from fcsp.engine.trail cimport STORED, Trail

cimport cython

cdef class Matching(QueuedReasoner):
    cdef Vector guards, first_items, first_options, chosen, literals, values, items
    cdef Vector holders, reached_by, reached_at, frontier
    cdef i64 searches

    @cython.locals(literal=i64, value=i64)
    cpdef int add(self, i64 guard, options, i64 value_count) except -1
    cdef bint revise(self, i64 constraint, bint may_tighten) except -1
    cdef bint _augment(self, i64 start) except -1
    cdef void _flip_path(self, i64 option) noexcept
    cdef i64 _hall_reason(self) except -1
