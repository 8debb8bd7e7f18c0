# The C twin of native.py, which documents these names.
from fcsp.engine.native cimport *

cdef extern from *:
    """
    #define FCSP_FAR (1LL << 42)
    #define FCSP_TOP (1LL << 20)
    #define FCSP_NONE (-1LL)
    """
    i64 FAR "FCSP_FAR"
    i64 TOP "FCSP_TOP"
    i64 NONE "FCSP_NONE"
    double FORBIDDEN "HUGE_VAL"

ctypedef struct Segment:
    i64 advance, excess, earliest, latest

ctypedef struct Matrix:
    Int64s profiles, bases, starts, columns, pool

ctypedef struct Move:
    double rank, price, estimate
    i64 stop, mode, gap, amount, second_stop, second_mode, second_gap

cdef inline i64 entry(Matrix matrix, i64 vehicle, i64 tail, i64 head) noexcept:
    cdef i64 row = matrix.profiles[vehicle] + tail
    return matrix.bases[row] + matrix.pool[matrix.starts[row] + matrix.columns[head]]

cdef inline char* new_bytes(list owner, i64 size) except NULL:
    buffer = bytearray(size + 1)
    owner.append(buffer)
    return buffer

cdef inline Segment* new_segments(list owner, i64 count) except NULL:
    return <Segment*> new_bytes(owner, count * sizeof(Segment))

cdef inline Move* new_moves(list owner, i64 count) except NULL:
    return <Move*> new_bytes(owner, count * sizeof(Move))

cdef inline Doubles kept_doubles(list owner, Buffer buffer) except? NULL:
    owner.append(buffer)
    return buffer.data.as_doubles
