from fcsp.engine.native cimport *

cimport cython

@cython.final
cdef class Vector:
    cdef object buffer
    cdef Int64s data
    cdef readonly i64 size
    cdef i64 capacity

    cdef int reserve(self, i64 capacity) except -1
    cdef int push(self, i64 item) except -1
    cdef int pad(self, i64 size, i64 fill) except -1

@cython.final
cdef class Lists:
    cdef Vector pool, headers

    cdef i64 keys(self) noexcept
    cdef i64 start(self, i64 key) noexcept
    cdef i64 end(self, i64 key) noexcept
    cdef void cut(self, i64 key, i64 end) noexcept
    cdef i64 extend(self, i64 key, i64 count) except -1
    cdef int push(self, i64 key, i64 item) except -1
    cdef int push_pair(self, i64 key, i64 first, i64 second) except -1
