from fcsp.engine.branching cimport Branching
from fcsp.engine.native cimport *
from fcsp.engine.reasoner cimport Reasoner
from fcsp.engine.storage cimport Vector
from fcsp.engine.trail cimport DECIDED, IMPLIED, STORED, Trail

cimport cython

cdef enum:
    MINIMIZING_DEPTH = 6

@cython.final
cdef class Learning:
    cdef Trail trail
    cdef Branching branching
    cdef list reasoners
    cdef public object audit
    cdef Vector conflict, reason, clause, needed, marked, derived, is_underivable, visited
    cdef Vector in_clause, level_seen_at
    cdef i64 glue, backjump_level, analyses
    cdef bint is_first_level_assumed

    @cython.locals(reasoner=Reasoner)
    cdef int explain(self, i64 literal, i64 cause, i64 detail, i64 event, Vector reason) except -1
    @cython.locals(premise=i64)
    cdef int _report(self, i64 literal, i64 cause, i64 event, list premises) except -1
    cdef int explain_event(self, i64 literal, i64 event) except -1
    cdef int take_failure(self) except -1
    cdef i64 conflict_level(self) noexcept
    cdef int analyse(self, i64 level) except -1
    cdef list failed_assumptions(self)
    cdef int _prepare(self) except -1
    cdef i64 _mark_all(self, Vector literals, i64 start) except -1
    @cython.locals(is_assumed=bint)
    cdef int _build_clause(self, i64 pivot) except -1
    cdef bint _follows(self, i64 literal, i64 event, i64 depth) except -1
    cdef bint _is_covered(self, i64 premise, i64 conclusion, i64 depth) except -1
    cdef void _clear_marks(self) noexcept
