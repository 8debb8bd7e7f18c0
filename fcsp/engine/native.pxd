# The C twin of native.py, which documents these names.
from cpython.array cimport array as Buffer
from libc.stdint cimport int64_t

ctypedef int64_t i64
ctypedef int64_t* Int64s
ctypedef double* Doubles

cdef extern from *:
    """
    #define FCSP_VIEWS (1LL << 24)
    #define FCSP_LIMIT (1LL << 37)
    #define FCSP_INFINITY (1LL << 50)
    #define FCSP_TRUE 0LL
    #define FCSP_FALSE (1 - FCSP_VIEWS)
    """
    i64 VIEWS "FCSP_VIEWS"
    i64 LIMIT "FCSP_LIMIT"
    i64 INFINITY "FCSP_INFINITY"
    i64 TRUE "FCSP_TRUE"
    i64 FALSE "FCSP_FALSE"

cdef enum:
    EARLY = 0
    NEVER = 2

cdef inline i64 literal_of(i64 view, i64 bound) noexcept:
    return bound * VIEWS + view

cdef inline i64 view_of(i64 literal) noexcept:
    return literal & (VIEWS - 1)

cdef inline i64 bound_of(i64 literal) noexcept:
    return literal >> 24

cdef inline i64 negate(i64 literal) noexcept:
    return literal ^ FALSE

cdef inline bint holds(Int64s upper, i64 literal) noexcept:
    return upper[literal & (VIEWS - 1)] <= literal >> 24

cdef inline bint fails(Int64s upper, i64 literal) noexcept:
    return holds(upper, literal ^ FALSE)

cdef inline i64 clamped(i64 view, i64 bound) noexcept:
    return literal_of(view, max(-LIMIT, min(bound, LIMIT)))

cdef inline i64 advance(i64 bound, i64 step) noexcept:
    return (bound + (step >> 1) - (step & 1)) | (step & 1)

cdef inline i64 retreat(i64 bound, i64 step) noexcept:
    return bound - (step >> 1) + (bound & step & 1)

cdef inline Int64s int64s(Buffer buffer) noexcept:
    return <Int64s> buffer.data.as_voidptr

cdef inline Doubles doubles(Buffer buffer) noexcept:
    return buffer.data.as_doubles

cdef inline Int64s kept(list owner, Buffer buffer) except? NULL:
    owner.append(buffer)
    return <Int64s> buffer.data.as_voidptr
