from fcsp.routing.native cimport *
from fcsp.routing.routes cimport Routes
from fcsp.routing.segments cimport Segments

cimport cython

@cython.final
cdef class Sites:
    cdef Routes routes
    cdef list buffers
    cdef readonly i64 count, width
    cdef bint has_pairs
    cdef Matrix distances
    cdef Int64s site_of, stop_at, any_vehicle, copy_starts, copies, first_visit, next_visit
    cdef Int64s partners, must_lead, neighbours

    cdef void enter(self, i64 stop) noexcept
    cdef void leave(self, i64 stop) noexcept
    cdef void _rank(self, Doubles gaps, i64 first, i64 place, double gap, i64 site) noexcept
    cdef double _proximity(self, i64 site, i64 other, Segments clock, double tick_length, double enough) noexcept
    cdef double _misfit(self, Segments clock, i64 first, i64 second, i64 vehicle) noexcept
