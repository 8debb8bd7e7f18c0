from fcsp.routing.native cimport *

cimport cython

@cython.final
cdef class Penalty:
    cdef public double unit, price
    cdef public i64 breaches
