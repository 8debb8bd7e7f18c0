# The C twins of the constants in network.py.
from libc.stdint cimport int64_t

cdef extern from *:
    """
    #define FCSP_FAR (1LL << 42)
    #define FCSP_BANNED (1LL << 46)
    #define FCSP_NO_LIMIT (1LL << 60)
    #define FCSP_TOP (1LL << 16)
    """
    int64_t FAR "FCSP_FAR"
    int64_t BANNED "FCSP_BANNED"
    int64_t NO_LIMIT "FCSP_NO_LIMIT"
    int64_t TOP "FCSP_TOP"
