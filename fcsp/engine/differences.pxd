from fcsp.engine.native cimport *
from fcsp.engine.potentials cimport Potentials
from fcsp.engine.reasoner cimport Reasoner
from fcsp.engine.storage cimport Lists, Vector
from fcsp.engine.trail cimport IMPLIED, STORED, Trail

cimport cython

cdef class Differences(Reasoner):
    cdef Vector guards, steps, is_active, tails, active, active_since
    cdef Lists arcs, guarded
    cdef Potentials potentials
    cdef i64 examined

    cpdef bint add(self, i64 guard, i64 target, i64 source, i64 step) except -1
    cdef bint _is_entailed(self, i64 target, i64 source, i64 step) noexcept
    cdef int _attach(self, i64 arc) except -1
    cdef bint propagate(self) except -1
    cdef bint _examine_new_edges(self) except -1
    cdef bint _activate(self, i64 edge, i64 event) except -1
    cdef bint _push(self, i64 arc) except -1
    cdef bint _follow_arcs(self, i64 view) except -1
    cdef int explain(self, i64 literal, i64 detail, i64 event, Vector reason) except -1
    cdef int backtrack(self) except -1
    cdef int simplify(self) except -1
    cpdef bint holds_at(self, Vector point) noexcept
