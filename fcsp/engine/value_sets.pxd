from fcsp.engine.native cimport *
from fcsp.engine.storage cimport Lists, Vector

cimport cython

cdef enum:
    ON_VALUE = 0
    ON_BOUND = 1
    ON_HOLE = 2
    WIDEST = 16384
    MOST_FLAGS = 4194304
    RECORD = 5

@cython.final
cdef class ValueSets:
    cdef Vector lows, highs, sizes, origins, has_flags, flags, trail
    cdef Vector is_queued, is_costly, cheap, costly
    cdef Lists subscribers

    cpdef i64 add(self, i64 low, i64 high, bint may_have_holes) except -1
    cpdef i64 low(self, i64 variable) noexcept
    cpdef i64 high(self, i64 variable) noexcept
    cdef i64 size(self, i64 variable) noexcept
    cdef bint is_fixed(self, i64 variable) noexcept
    cdef bint has_holes(self, i64 variable) noexcept
    cpdef bint contains(self, i64 variable, i64 value) noexcept
    @cython.locals(value=i64)
    cpdef bint clip(self, i64 variable, i64 low, i64 high) except -1
    cdef bint remove(self, i64 variable, i64 value) except -1
    @cython.locals(value=i64)
    cdef bint remove_range(self, i64 variable, i64 low, i64 high) except -1
    cdef int _record(self, i64 variable, i64 flag) except -1
    @cython.locals(key=i64, position=i64)
    cdef int _wake(self, i64 variable, i64 event) except -1
    cdef int schedule(self, i64 number) except -1
    cdef void undo_to(self, i64 mark) noexcept
