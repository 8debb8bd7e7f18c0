"""Rows with a variable index.

All lookups of a row that share an index form a group, which has one value for each case. An
unconditional row that is a difference in every case goes to the engine as one indexed family of
edges. Elsewhere a stand-in variable takes the group's place, and is defined in that way.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from fcsp.engine.native import TRUE, negate
from fcsp.engine.store import ZERO, as_difference
from fcsp.lowering.images import Sum
from fcsp.lowering.permutation_costs import Costs, PermutationCosts
from fcsp.model.terms import Atom, Element, Linear, Table, extent_of
from fcsp.numbers.rationals import Number, magnitude, quotient

if TYPE_CHECKING:
    from fcsp.lowering.encoder import Encoder, Escape

Group = list[tuple[Number, Element]]


class _Entries(NamedTuple):
    """A table's entries as engine sums, each at least `sign` times its entry."""

    sums: list[Sum]
    # Set if every sum is `sign * variable + constant`, where the variable may be ZERO.
    variables: list[int] | None
    constants: list[Number]


def _groups(lookups: Group) -> list[Group]:
    groups: dict[Hashable, Group] = {}
    for lookup in lookups:
        atom = lookup[1]
        groups.setdefault((atom.index.key(), len(atom.table.entries)), []).append(lookup)
    return list(groups.values())


def _offsets(group: Group, start: Number = 0) -> list[Number]:
    """`start` plus the group's constant tables, case by case."""
    offsets = [start] * len(group[0][1].table.entries)
    for weight, atom in group:
        if atom.table.is_constant:
            offsets = [a + weight * b for a, b in zip(offsets, atom.table.numbers, strict=True)]
    return offsets


def _symbolic(group: Group) -> Group:
    return [lookup for lookup in group if not lookup[1].table.is_constant]


class Lookups:
    def __init__(self, encoder: Encoder) -> None:
        self.encoder = encoder
        self.solver = encoder.solver
        self.costs = PermutationCosts(self.solver)
        self.entry_lists: dict[tuple[Table, int], _Entries] = {}
        self.stand_ins: dict[Hashable, tuple[int, Number]] = {}
        self.defined_halves: set[tuple[int, int]] = set()

    def greatest(self, lookups: Group) -> Number:
        """An upper bound on a sum of lookups in constant tables."""
        return sum(max(_offsets(group)) for group in _groups(lookups))

    def require_by_case(self, total: Sum, is_strict: bool, escape: Escape) -> bool:
        """Require `total <= 0` and return True, or else replace its lookups and return False."""
        [group, *others] = _groups(total.lookups)
        if not others and not total.terms and not _symbolic(group):
            for case, value in zip(
                self._cases(group), _offsets(group, total.constant), strict=True
            ):
                if value > 0 or (is_strict and value == 0):
                    self.solver.add_clause([*escape, negate(case)])
            return True
        if not others and not escape and self._write_edges(group, total, is_strict):
            return True
        self.close(total, may_absorb=not others)
        return False

    def _cases(self, group: Group) -> list[int]:
        atom = group[0][1]
        return self.encoder.selectors.cases(atom.index, len(atom.table.entries))

    def _entries(self, table: Table, weight: Number) -> _Entries:
        sign = 1 if weight > 0 else -1
        if (table, sign) not in self.entry_lists:
            sums = [self.encoder.images.closed(entry, sign) for entry in table.entries]
            is_plain = all([*entry.terms.values()] in ([], [sign]) for entry in sums)
            variables = [next(iter(entry.terms), ZERO) for entry in sums] if is_plain else None
            self.entry_lists[table, sign] = _Entries(sums, variables, [s.constant for s in sums])
        return self.entry_lists[table, sign]

    def _write_edges(self, group: Group, rest: Sum, is_strict: bool) -> bool:
        """Require `group + rest <= 0`, if that is a difference in every case."""
        self.solver.budget.check()
        symbolic, count = _symbolic(group), len(group[0][1].table.entries)
        extras: Sequence[Number] | None = None
        if not symbolic:
            ends = as_difference(rest.terms)
            if ends is None or not self.solver.can_join(ends[0], ends[1]):
                return False
            targets, sources, weight = [ends[0]] * count, [ends[1]] * count, ends[2]
        else:
            (weight, atom), *others = symbolic
            if others or [*rest.terms.values()] not in ([], [-weight]):
                return False
            _, variables, extras = self._entries(atom.table, weight)
            if variables is None:
                return False
            fixed = [next(iter(rest.terms), ZERO)] * count
            targets, sources = (variables, fixed) if weight > 0 else (fixed, variables)
            weight = magnitude(weight)
        scale = quotient(-1, weight)
        limits = _offsets([(scale * k, atom) for k, atom in group], scale * rest.constant)
        if extras is not None and any(extras):
            limits = [limit - extra for limit, extra in zip(limits, extras, strict=True)]
        self.solver.add_indexed(self._cases(group), targets, sources, limits, is_strict)
        return True

    def _write_rows(self, group: Group, rest: Sum) -> None:
        """Require `group + rest <= 0` with one guarded row for each case."""
        tables = [(magnitude(k), self._entries(atom.table, k).sums) for k, atom in _symbolic(group)]
        offsets = _offsets(group, rest.constant)
        for position, case in enumerate(self._cases(group)):
            if self.solver.is_impossible(case):
                continue
            row = Sum(offsets[position])
            row.terms.update(rest.terms)
            for weight, sums in tables:
                row.constant += weight * sums[position].constant
                for variable, coefficient in sums[position].terms.items():
                    row.add(variable, weight * coefficient)
            self.encoder.rows.write(row.terms, -row.constant, False, (negate(case),))

    def close(self, total: Sum, may_absorb: bool = False) -> None:
        """Replace a sum's lookups with stand-ins.

        With `may_absorb`, a row of reals is kept a difference: the stand-in is real, and in
        `x + d[i, next[i]] <= y` it stands for the whole left side.
        """
        for group in self._without_permutation_cost(total):
            weight = group[0][0]
            anchor, is_real = ZERO, False
            ends = as_difference(total.terms)
            if may_absorb and ends is not None and self.solver.reals.issuperset(total.terms):
                is_real = True
                if len(total.terms) == 2 and not _symbolic(group):
                    anchor = ends[0] if weight > 0 else ends[1]
                    weight = total.terms.pop(anchor)
                elif not _symbolic(group):
                    [weight] = (-coefficient for coefficient in total.terms.values())
            self._add_stand_in(total, group, weight, anchor, is_real)
        total.lookups = []

    def _add_stand_in(
        self, total: Sum, group: Group, weight: Number, anchor: int = ZERO, is_real: bool = False
    ) -> None:
        unit_group = [(quotient(k, weight), atom) for k, atom in group]
        variable, factor = self._stand_in(unit_group, anchor, is_real, 1 if weight > 0 else -1)
        total.add(variable, weight * factor)

    def _without_permutation_cost(self, total: Sum) -> list[Group]:
        """Put one variable in place of the groups that price a permutation; return the others."""
        groups = _groups(total.lookups)
        priced = [group for group in groups if not _symbolic(group)]
        if len(priced) < 3 or not self.costs.permutations:
            return groups
        found = self.costs.bound([Costs(self._cases(group), _offsets(group)) for group in priced])
        if found is None:
            return groups
        positions, variable, unit = found
        covered = {id(priced[position]): priced[position] for position in positions}
        definition = Sum(0)
        for group in covered.values():
            self._add_stand_in(definition, group, group[0][0])
        self.solver.add_row(TRUE, {**definition.terms, variable: -unit}, 0)
        total.add(variable, unit)
        return [group for group in groups if id(group) not in covered]

    def _stand_in(self, group: Group, anchor: int, is_real: bool, sign: int) -> tuple[int, Number]:
        """A variable and factor whose product is at least `group + anchor`, or at most for -1."""
        key = (frozenset(group), anchor, is_real)
        if key not in self.stand_ins:
            self.stand_ins[key] = self._new_stand_in(group, anchor, is_real)
        variable, factor = self.stand_ins[key]
        # The search would try an integer's values one by one, so both halves must pin it down.
        is_half_enough = variable in self.solver.reals and (_symbolic(group) or anchor != ZERO)
        for side in (sign,) if is_half_enough else (1, -1):
            if (variable, side) not in self.defined_halves:
                self.defined_halves.add((variable, side))
                rest = Sum(0)
                rest.add(variable, -side * factor)
                if anchor != ZERO:
                    rest.add(anchor, side)
                signed = [(side * weight, atom) for weight, atom in group]
                if not self._write_edges(signed, rest, is_strict=False):
                    self._write_rows(signed, rest)
        return variable, factor

    def _new_stand_in(self, group: Group, anchor: int, is_real: bool) -> tuple[int, Number]:
        if anchor != ZERO:
            return self.solver.new_real(None, None), 1
        terms: dict[Atom, Number] = {}
        for weight, atom in group:
            terms[atom] = terms.get(atom, 0) + weight
        lower, upper, denominator = extent_of(Linear(terms))
        if is_real or not denominator:
            return self.solver.new_real(lower, upper), 1
        lower, upper = (None if end is None else end * denominator for end in (lower, upper))
        return self.encoder.images.new_integer(lower, upper), quotient(1, denominator)
