"""Inequalities, in the cheapest form that the engine has for each."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from fcsp.engine.native import negate
from fcsp.engine.store import ZERO, as_difference
from fcsp.lowering.substitution import substituted
from fcsp.model import formulas
from fcsp.model.formulas import Relation
from fcsp.model.terms import Element, Linear, Maximum, Scalar, Variable, minus, weighted_sum
from fcsp.numbers.rationals import Number, magnitude, quotient

if TYPE_CHECKING:
    from fcsp.lowering.encoder import Encoder, Escape

# A difference plus an integer with at most this many values is one edge for each value.
_MOST_SHIFTS = 32


class RowWriter:
    def __init__(self, encoder: Encoder) -> None:
        self.encoder = encoder
        self.solver = encoder.solver
        # The unconditional differences: `first - second <= limit`.
        self.gaps: dict[tuple[int, int], Number] = {}
        self.contender_lists: dict[Maximum, list[Scalar]] = {}

    def require(self, term: Linear, sign: int, is_strict: bool, escape: Escape) -> None:
        """Require `sign * term <= 0`, or `< 0`."""
        if len(term.terms) <= 2 and self._write_plain_difference(term, sign, is_strict, escape):
            return
        if Maximum in map(type, term.terms) and self._unfold_maximum(term, sign, is_strict, escape):
            return
        total = self.encoder.images.flatten(term, sign)
        if not (total.lookups and self.encoder.lookups.require_by_case(total, is_strict, escape)):
            self.write(total.terms, -total.constant, is_strict, escape)

    def _write_plain_difference(
        self, term: Linear, sign: int, is_strict: bool, escape: Escape
    ) -> bool:
        """Most rows are a bound on a real, or a difference of two, and need no normal form."""
        reals = self.encoder.images.reals
        target = source = ZERO
        for atom, coefficient in term.terms.items():
            if atom not in reals:
                return False
            if coefficient == sign and target == ZERO:
                target = reals[atom]
            elif coefficient == -sign and source == ZERO:
                source = reals[atom]
            else:
                return False
        limit = -term.constant if sign > 0 else term.constant
        if not escape:
            self._note_gap((target, source), limit)
        self.solver.add_real_difference(
            self.encoder.guard(escape), target, source, limit, is_strict
        )
        return True

    def _note_gap(self, ends: tuple[int, int], gap: Number) -> None:
        if ends not in self.gaps or gap < self.gaps[ends]:
            self.gaps[ends] = gap

    def _unfold_maximum(self, term: Linear, sign: int, is_strict: bool, escape: Escape) -> bool:
        """Write a row with one maximum as a row for each argument, where that needs no more."""
        maxima = [atom for atom in term.terms if type(atom) is Maximum]
        if len(maxima) > 1 or len(term.terms) > 4:
            return False
        [atom] = maxima
        weight, arguments = sign * term.terms[atom], self.contenders(atom)
        # A stand-in costs one row where this would cost several, and other rows can share it.
        is_nested = any(isinstance(a, Linear) and Maximum in map(type, a.terms) for a in arguments)
        if is_nested or (weight > 0 and escape and len(arguments) > 2):
            return False
        rest = Linear(
            {other: k for other, k in term.terms.items() if other is not atom}, term.constant
        )
        relation = Relation.BELOW if is_strict else Relation.AT_MOST
        rows = [weighted_sum([(sign, rest), (weight, argument)]) for argument in arguments]
        parts = [formulas.versus_zero(row, relation) for row in rows]
        self.encoder.require(formulas.junction(parts, is_all=weight > 0), True, escape)
        return True

    def contenders(self, atom: Maximum) -> list[Scalar]:
        """The arguments, without those known to be at most a neighbour, as in a positive OFN."""
        if atom not in self.contender_lists:
            kept: list[Scalar] = []
            for argument in atom.arguments:
                while kept and self._is_never_positive(minus(kept[-1], argument)):
                    kept.pop()
                if not kept or not self._is_never_positive(minus(argument, kept[-1])):
                    kept.append(argument)
            self.contender_lists[atom] = kept
        return self.contender_lists[atom]

    def _is_never_positive(self, term: Scalar) -> bool:
        if isinstance(term, Linear):
            term = substituted(term, self.encoder.images.definitions)
        if not isinstance(term, Linear):
            return term <= 0
        for atom in term.terms:
            if not (type(atom) is Variable or (type(atom) is Element and atom.table.is_constant)):
                return False
        total = self.encoder.images.flatten(term, 1)
        highest = total.constant + self.encoder.lookups.greatest(total.lookups)
        if not total.terms:
            return highest <= 0
        ends = as_difference(total.terms)
        return (
            ends is not None
            and ends[:2] in self.gaps
            and ends[2] * self.gaps[ends[:2]] + highest <= 0
        )

    def write(
        self, terms: dict[int, Number], limit: Number, is_strict: bool, escape: Escape
    ) -> None:
        solver = self.solver
        ends = as_difference(terms)
        if ends is not None and solver.can_join(*ends[:2]):
            if not escape:
                self._note_gap(ends[:2], quotient(limit, ends[2]))
            if len(terms) == 1 or ends[0] in solver.reals or not self._are_switches(terms):
                solver.add_row(self.encoder.guard(escape), terms, limit, is_strict)
                return
        ranges: dict[int, tuple[int, int]] = {}
        rest: dict[int, Number] = {}
        for variable, coefficient in terms.items():
            if variable in solver.relaxed:
                rest[variable] = coefficient
                continue
            lower, upper = solver.integer_range(variable)
            if lower == upper:
                limit -= coefficient * lower
            else:
                rest[variable], ranges[variable] = coefficient, (lower, upper)
        if not (ranges and self._write_with_switches(rest, ranges, limit, is_strict, escape)):
            solver.add_row(self.encoder.guard(escape), rest, limit, is_strict)

    def _are_switches(self, terms: Mapping[int, Number]) -> bool:
        ranges = [self.solver.integer_range(v) for v in terms if v not in self.solver.relaxed]
        return len(ranges) == len(terms) and all(upper - lower <= 1 for lower, upper in ranges)

    def _write_with_switches(
        self,
        terms: dict[int, Number],
        ranges: dict[int, tuple[int, int]],
        limit: Number,
        is_strict: bool,
        escape: Escape,
    ) -> bool:
        """A switch is an integer with two values. Return False if the row has no better form."""
        switches = [variable for variable, (lower, upper) in ranges.items() if upper == lower + 1]
        excess = self._excess(terms, limit)
        # Big-M: a switch in its easy position satisfies the row whatever the others do.
        conditions = [
            v
            for v in switches
            if excess is not None and _fits(excess, magnitude(terms[v]), is_strict)
        ]
        if excess is not None and _fits(excess, 0, is_strict):
            return True
        if conditions:
            for variable in conditions:
                is_hard, weight = self._hard_end(variable, terms.pop(variable), ranges[variable])
                escape, limit = (*escape, negate(is_hard)), limit - weight
            if terms:
                self.write(terms, limit, is_strict, escape)
            else:
                self.solver.add_clause(escape)
            return True
        if len(switches) == len(terms):
            return not escape and self._write_at_most_one(terms, ranges, limit, is_strict)
        narrowest = min(ranges, key=lambda variable: ranges[variable][1] - ranges[variable][0])
        return self._write_shifts(terms, narrowest, ranges[narrowest], limit, is_strict, escape)

    def _excess(self, terms: Mapping[int, Number], limit: Number) -> Number | None:
        """By how much the sum can pass its limit."""
        excess = -limit
        for variable, coefficient in terms.items():
            bound = self.solver.upper(variable) if coefficient > 0 else self.solver.lower(variable)
            if bound is None:
                return None
            excess += coefficient * bound
        return excess

    def _hard_end(
        self, variable: int, coefficient: Number, ends: tuple[int, int]
    ) -> tuple[int, Number]:
        """The literal that makes a switch's term greatest, and that greatest value."""
        if coefficient > 0:
            return self.solver.at_least(variable, ends[1]), coefficient * ends[1]
        return self.solver.at_most(variable, ends[0]), coefficient * ends[0]

    def _write_at_most_one(
        self,
        terms: dict[int, Number],
        ranges: dict[int, tuple[int, int]],
        limit: Number,
        is_strict: bool,
    ) -> bool:
        ends = [self._hard_end(variable, k, ranges[variable]) for variable, k in terms.items()]
        weights = sorted(map(magnitude, terms.values()))
        room = limit - sum(greatest for _, greatest in ends) + sum(weights)
        if len(weights) < 2 or not _fits(weights[-1], room, is_strict):
            return False
        if _fits(weights[0] + weights[1], room, is_strict):
            return False
        self.solver.add_at_most_one([literal for literal, _ in ends])
        return True

    def _write_shifts(
        self,
        terms: dict[int, Number],
        shift: int,
        ends: tuple[int, int],
        limit: Number,
        is_strict: bool,
        escape: Escape,
    ) -> bool:
        """A difference plus a small integer, such as a cycle's number, is an edge a value."""
        solver = self.solver
        core = {variable: k for variable, k in terms.items() if variable != shift}
        difference = as_difference(core)
        if difference is None or ends[1] - ends[0] >= _MOST_SHIFTS:
            return False
        if not solver.can_join(*difference[:2]):
            return False
        if solver.reals.isdisjoint(core) and ends[1] - ends[0] > 1:
            return False
        for value in range(ends[0], ends[1] + 1):
            spared = (
                solver.at_most(shift, value - 1)
                if terms[shift] > 0
                else solver.at_least(shift, value + 1)
            )
            released = escape if solver.is_impossible(spared) else (*escape, spared)
            solver.add_row(
                self.encoder.guard(released), core, limit - terms[shift] * value, is_strict
            )
        return True


def _fits(value: Number, limit: Number, is_strict: bool) -> bool:
    return value < limit if is_strict else value <= limit
