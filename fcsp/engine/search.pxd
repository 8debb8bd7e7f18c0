from fcsp.engine.branching cimport Branching
from fcsp.engine.clauses cimport Clauses
from fcsp.engine.learning cimport Learning
from fcsp.engine.native cimport *
from fcsp.engine.reasoner cimport Reasoner
from fcsp.engine.storage cimport Vector
from fcsp.engine.trail cimport DECIDED, IMPLIED, Trail

cimport cython

@cython.final
cdef class Search:
    cdef object settings
    cdef readonly Trail trail
    cdef readonly Branching branching
    cdef readonly Clauses clauses
    cdef readonly Learning learning
    cdef readonly list reasoners, core
    cdef list agenda, delays
    cdef Vector assumptions, optional_guards
    cdef public bint is_refuted
    cdef readonly i64 conflicts, decisions, restarts
    cdef i64 next_restart, clause_allowance, audited

    cpdef int enlist(self, Reasoner reasoner, i64 delay) except -1
    cpdef i64 add_booleans(self, i64 count, i64 phase, bint is_optional) except -1
    @cython.locals(reasoner=Reasoner)
    cpdef int backtrack(self, i64 level) except -1
    cpdef int decide(self, i64 literal) except -1
    @cython.locals(reasoner=Reasoner)
    cdef bint propagate(self) except -1
    cdef int _audit_events(self) except -1
    cpdef bint settle(self) except -1
    cpdef run(self, i64 work)
    cdef int _set_conflict(self, premises) except -1
    cdef int _learn(self) except -1
    @cython.locals(reasoner=Reasoner)
    cdef int _restart(self) except -1
    @cython.locals(variable=i64, trial=Vector)
    cpdef bint switch_off_idle_guards(self) except -1
    @cython.locals(point=Vector)
    cpdef least_point(self)
