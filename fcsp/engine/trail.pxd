from fcsp.engine.native cimport *
from fcsp.engine.storage cimport Vector

cimport cython

cdef enum:
    DECIDED = -1
    IMPLIED = -2
    STORED = -3

@cython.final
cdef class Trail:
    cdef Vector upper, root, latest, is_real
    cdef Vector literals, old_bounds, previous, causes, details, levels
    cdef Vector level_starts, level_stored, stored
    cdef readonly i64 size, level, work
    cdef i64 round, failed_literal, failed_cause, failed_detail

    cpdef i64 add_variable(self, i64 negated_lower, i64 upper, i64 is_real) except -1
    cpdef i64 bound(self, i64 view) noexcept
    cpdef i64 root_bound(self, i64 view) noexcept
    cpdef bint is_true(self, i64 literal) noexcept
    cpdef bint is_always_false(self, i64 literal) noexcept
    cdef bint tighten(self, i64 literal, i64 cause, i64 detail) except -1
    cdef int _grow(self) except -1
    cdef i64 open_reason(self) except -1
    cdef int add_premise(self, i64 reason, i64 literal) except -1
    cdef int open_level(self) except -1
    cdef void backtrack(self, i64 level) noexcept
    cdef i64 bound_before(self, i64 view, i64 event) noexcept
    cdef i64 event_of(self, i64 literal) noexcept
