from libc.math cimport floor

from fcsp.routing.ledger cimport Ledger
from fcsp.routing.native cimport *
from fcsp.routing.penalties cimport Penalty
from fcsp.routing.routes cimport Routes

cimport cython

# The twins of `Code` in network.py.
cdef enum:
    SUM = 6
    MAXIMUM = 7
    PRODUCT = 8
    FLOOR = 9
    IS_POSITIVE = 10
    LOOKUP = 11
    SELECT = 12
    TABLE = 13

cdef extern from *:
    double NOISE "1e-6"

@cython.final
cdef class Residual:
    cdef Routes routes
    cdef Ledger ledger
    cdef readonly Penalty penalty
    cdef list buffers
    cdef i64 count, successors, predecessors, vehicles, modes, level, first_slot, deepest
    cdef readonly i64 violation, cost
    cdef Int64s codes, argument_starts, arguments, number_starts
    cdef Int64s user_starts, users, user_places, depths
    cdef Int64s first_due, next_due, is_due, is_draft_sound
    cdef Doubles constants, numbers, drafts

    cdef double price(self) noexcept
    cdef double excess(self) noexcept
    cdef void announce(self, i64 node) noexcept
    cdef void recompute(self) noexcept
    cdef void update(self) noexcept
    cdef void _tell_users(self, i64 slot) noexcept
    cdef void _tell_selections(self, i64 table, i64 place) noexcept
    cdef inline void _make_due(self, i64 operation) noexcept
    cdef inline i64 _place_chosen(self, i64 selection) noexcept
    @cython.locals(value=double, place=i64)
    cdef double _value(self, i64 operation) noexcept
