from fcsp.engine.native cimport *
from fcsp.engine.storage cimport Lists, Vector

cimport cython

@cython.final
cdef class Potentials:
    cdef Vector values, infinitesimals, parents, parent_edges, is_queued, queue, undo, cycle
    cdef Lists outgoing

    cdef int cover(self, i64 variables) except -1
    cdef bint insert(self, i64 source, i64 target, i64 step, i64 edge) except -1
    cdef void remove_last(self, i64 source) noexcept
    cdef bint _relax(self, i64 source, i64 target, i64 step, i64 edge) except -1
    cdef bint _spread(self, i64 origin) except -1
    cdef int _trace_cycle(self, i64 origin) except -1
    cdef int _recompute(self) except -1
