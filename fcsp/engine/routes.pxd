from fcsp.engine.native cimport *
from fcsp.engine.reasoner cimport Reasoner
from fcsp.engine.storage cimport Lists, Vector
from fcsp.engine.trail cimport STORED, Trail

cimport cython

cdef class Routes(Reasoner):
    cdef i64 guard, size
    cdef Vector literals, homes, is_home, successors, predecessors, linked, linked_since
    cdef Lists arcs_by_view

    cdef int _add_arc(self, i64 tail, i64 head, i64 literal) except -1
    cdef bint propagate(self) except -1
    cdef bint _link_all(self, i64 event) except -1
    cdef bint _link(self, i64 arc, i64 event) except -1
    cdef bint _keep_homes_apart(self, i64 own, i64 first, i64 last) except -1
    cdef i64 _chain_end(self, i64 start, Vector links) noexcept
    cdef i64 _first_home(self, i64 node, Vector links) noexcept
    cdef bint _ban(self, i64 tail, i64 head) except -1
    cdef int backtrack(self) except -1
