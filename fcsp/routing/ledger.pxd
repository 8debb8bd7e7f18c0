from fcsp.routing.native cimport *

cimport cython

@cython.final
cdef class Ledger:
    cdef list buffers
    cdef i64 size, recent_count, changed_count
    cdef Doubles values, before, committed
    cdef Int64s recent, is_recent, changed, is_changed

    cdef i64 claim(self, i64 count) except -1
    cdef void write(self, i64 slot, double value) noexcept
    cdef void undo(self) noexcept
    cdef void settle(self) noexcept
    cdef void commit(self) noexcept
    cdef void roll_back(self) noexcept
