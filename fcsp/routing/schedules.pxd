from fcsp.routing.ledger cimport Ledger
from fcsp.routing.native cimport *
from fcsp.routing.residual cimport Residual
from fcsp.routing.routes cimport Routes
from fcsp.routing.segments cimport Segments
from fcsp.routing.timetable cimport Timetable
from fcsp.routing.traffic cimport Traffic

cimport cython

@cython.final
cdef class Schedules:
    cdef Routes routes
    cdef Ledger ledger
    cdef readonly Timetable timetables
    cdef readonly Traffic traffic
    cdef readonly Residual residual
    cdef readonly bint are_needed

    cdef void set_level(self, i64 level) noexcept
    cdef void remove(self, i64 stop) noexcept
    cdef void update(self, Int64s vehicles, i64 count) noexcept
    cdef void insert(self, i64 gap, i64 after) noexcept
    cdef void _follow(self, i64 node, i64 last) noexcept
    cdef double estimate(self, i64 stop, i64 mode, i64 gap, i64 vehicle, double enough) noexcept
    cdef double price(self) noexcept
    cdef double cost(self) noexcept
    cpdef double violation(self) noexcept
    cdef i64 count_breaches(self, i64 weight) noexcept
