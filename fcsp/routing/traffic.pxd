from fcsp.routing.ledger cimport Ledger
from fcsp.routing.native cimport *
from fcsp.routing.penalties cimport Penalty
from fcsp.routing.routes cimport Routes
from fcsp.routing.segments cimport Segments

cimport cython

cdef enum:
    TAKE_OFFS = 6

@cython.final
cdef class Traffic:
    cdef readonly Segments segments
    cdef Routes routes
    cdef Ledger ledger
    cdef readonly Penalty penalty
    cdef list buffers
    cdef i64 words, returned
    cdef readonly i64 entries, excesses, excess
    cdef Int64s takes, avoids, rows, clearances, beats, rivals

    cdef double price(self) noexcept
    @cython.locals(take_off=i64, left=i64, excess=i64, overtime=i64)
    cdef void retime(self, i64 vehicle) noexcept
    cdef i64 _drive(self, i64 vehicle, i64 time) noexcept
    cdef inline i64 _entry(self, i64 node) noexcept
    cdef inline i64 _length(self, i64 node) noexcept
    @cython.locals(since=i64)
    cdef i64 _first_gap(self, i64 node, i64 time, i64 last) noexcept
    cdef inline i64 _masks_of(self, i64 node) noexcept
    cdef i64 _find_rivals(self, i64 node) noexcept
