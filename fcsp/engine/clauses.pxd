from fcsp.engine.native cimport *
from fcsp.engine.reasoner cimport Reasoner
from fcsp.engine.storage cimport Lists, Vector
from fcsp.engine.trail cimport IMPLIED, Trail

cimport cython

cdef enum:
    GLUE = 1
    LAST_USE = 2
    HEADER = 3
    BINARY = -1
    LASTING_GLUE = 2

cdef class Clauses(Reasoner):
    cdef Vector arena, scratch
    cdef Lists watches
    cdef i64 forgettable, clock

    @cython.locals(literal=i64)
    cpdef bint add(self, literals) except -1
    cdef int learn(self, Vector literals, i64 glue) except -1
    cdef i64 _store(self, Vector literals, i64 glue) except -1
    cdef int _attach(self, i64 clause) except -1
    cdef int _watch(self, i64 literal, i64 blocker, i64 clause) except -1
    cdef bint propagate(self) except -1
    cdef bint _visit_watches(self, i64 event) except -1
    cdef bint _move_watch(self, i64 clause, i64 failed, Int64s upper) except -1
    cdef int explain(self, i64 literal, i64 detail, i64 event, Vector reason) except -1
    cdef int simplify(self) except -1
    cdef i64 _median_use(self) except -1
    cdef bint restore_needed(self, Vector trial) noexcept
