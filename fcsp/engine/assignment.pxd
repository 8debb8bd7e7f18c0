from fcsp.engine.native cimport *
from fcsp.engine.reasoner cimport QueuedReasoner
from fcsp.engine.storage cimport Vector
from fcsp.engine.trail cimport STORED, Trail

cimport cython

cdef class Assignment(QueuedReasoner):
    cdef i64 total, size
    cdef Vector starts, rows, columns, literals, costs, row_duals, chosen
    cdef Vector column_duals, holders, distances, reached_by, is_settled, true_arcs, is_cited

    cdef int _add_arc(self, i64 row, i64 column, i64 literal, i64 cost) except -1
    cdef inline i64 _reduced_cost(self, i64 arc) noexcept
    cdef bint revise(self, i64 constraint, bint may_tighten) except -1
    cdef void _restore_duals(self) noexcept
    cdef bint _augment(self, i64 start) noexcept
    cdef void _shift_duals(self, i64 start, i64 distance) noexcept
    cdef void _flip_path(self, i64 column) noexcept
    cdef bint _filter(self, i64 bound) except -1
    cdef i64 _reason(self, i64 spare) except -1
    cdef int _cite_row(self, i64 row, i64 reason) except -1
