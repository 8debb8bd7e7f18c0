"""Variables that the routes leave free, each replaced by the value that a best plan would give it.

An equation gives that value outright. Otherwise a variable is as low as its lower bounds let it
be, as a lateness or a makespan is; or as high as its upper ones do, if a goal wants it high.
"""

from collections.abc import Sequence
from typing import Final

from fcsp.base.budget import Budget
from fcsp.model import formulas, terms
from fcsp.model.formulas import Comparison, Relation, Truth
from fcsp.model.replacement import Replacement
from fcsp.model.terms import Atom, Kind, Linear, Maximum, Scalar, Variable, extent_of, scaled
from fcsp.numbers.rationals import Number
from fcsp.routing.native import NONE
from fcsp.structure.clauses import Fact, Role, Roles, formula_of, replaced, row_of
from fcsp.structure.graph import RouteGraph
from fcsp.structure.local_rules import MOST_MODES
from fcsp.structure.presolve import at_most_zero, solved_for
from fcsp.structure.profiles import test_of, variables_of

# Definitions that rest on each other more deeply than this are left out.
_DEEPEST: Final = 30


class Auxiliaries:
    def __init__(
        self, graph: RouteGraph, facts: list[Fact], free: set[Atom], roles: Roles, budget: Budget
    ) -> None:
        self.graph = graph
        self.free = free
        self.roles = roles
        self.budget = budget
        self.definitions: dict[Atom, Scalar] = {}
        # By variable: the longest run of definitions that ends in it.
        self.depths: dict[Atom, int] = {}
        # The facts with no free variable, and the others with the free variables of each.
        self.plain: list[Fact] = []
        self.open: dict[Fact, list[Atom]] = {}
        for fact in facts:
            self._add(fact)

    def _add(self, fact: Fact) -> None:
        named = (
            [variable for variable in fact.variables() if variable in self.free]
            if self.free
            else []
        )
        if named:
            self.open[fact] = named
        else:
            self.plain.append(fact)

    def resolved(self, term: Scalar) -> Scalar:
        return Replacement(self.definitions).term(term) if self.definitions else term

    def _define(self, variable: Atom, value: Scalar, sides: Sequence[int]) -> bool:
        """The declared bounds on the given sides become facts."""
        used = variables_of(value, is_deep=True)
        depth = self.depths.get(variable, 0) + 1
        if depth > _DEEPEST or variable in used:
            return False
        self.definitions[variable] = value
        for other in used:
            if other in self.free:
                self.depths[other] = max(self.depths.get(other, 0), depth)
        self.free.discard(variable)
        for side in sides:
            bound = variable.extent.upper if side > 0 else variable.extent.lower
            own = extent_of(value).upper if side > 0 else extent_of(value).lower
            if bound is not None and (own is None or side * own > side * bound):
                row = Comparison(Linear({variable: side}, -side * bound), Relation.AT_MOST)
                self.open[Fact([(row, True)], None)] = [variable]
        return True

    def substitute(self) -> None:
        """Put the definitions so far into the facts."""
        replacement = Replacement(self.definitions)
        facts, self.open = self.open, {}
        for fact in facts:
            self.budget.check()
            for own in replaced(fact, replacement):
                self._add(own)

    def use_equations(self) -> None:
        for fact in list(self.open):
            self.budget.check()
            row = row_of(*fact.literals[-1])
            if row is None or row.relation is not Relation.EQUAL or not self._is_unguarded(fact):
                continue
            term = self.resolved(row.term)
            variable = (
                self._subject_of(term, fact.origin is None) if isinstance(term, Linear) else None
            )
            if (
                isinstance(term, Linear)
                and variable
                and self._define(variable, solved_for(term, variable), (1, -1))
            ):
                self.roles.note(fact.origin, Role.DEFINITION)
                del self.open[fact]
        self.substitute()

    def _is_unguarded(self, fact: Fact) -> bool:
        """What holds only where a stop is made will do, unless it sets a constant."""
        tests = [test_of(*signed) for signed in fact.literals[:-1]]
        is_constant = bool(tests) and len(variables_of(fact.literals[-1][0])) == 1
        return not is_constant and all(t and self.graph.skipped_vertex(t) != NONE for t in tests)

    def _subject_of(self, term: Linear, is_own: bool) -> Atom | None:
        """A whole variable must come out whole, unless the equation is the reader's own."""
        nested: dict[Atom, None] = {}
        for atom in term.terms:
            if type(atom) is not Variable:
                variables_of(atom, nested)
        found = [
            (atom.kind is Kind.REAL, -self.depths.get(atom, 0), place, atom)
            for place, (atom, factor) in enumerate(term.terms.items())
            if type(atom) is Variable
            and atom in self.free
            and atom not in nested
            and (
                atom.kind is Kind.REAL
                or factor in (1, -1)
                or (is_own and atom.extent.size > MOST_MODES)
            )
        ]
        return max(found, key=lambda own: own[:3])[3] if found else None

    def use_bounds(self, costs: Sequence[Scalar]) -> None:
        """`costs` are the terms that are to be low."""
        facts: dict[Atom, list[Fact]] = {}
        for fact, named in self.open.items():
            for variable in named:
                facts.setdefault(variable, []).append(fact)
        pending: list[tuple[Atom, Number]] = []
        for cost in costs:
            _note_pushes(self.resolved(cost), 1, pending)
        idle = list(facts)
        tried: set[Atom] = set()
        while pending or idle:
            self.budget.check()
            variable, push = pending.pop() if pending else (idle.pop(), 1)
            if variable in self.free and variable not in tried:
                tried.add(variable)
                side = 1 if push > 0 else -1
                value = self._extreme(variable, side, facts.get(variable, []))
                if value is not None:
                    _note_pushes(value, side, pending)
        self.substitute()

    def _extreme(self, variable: Atom, side: int, facts: list[Fact]) -> Scalar | None:
        """Define a variable by its lower bounds, or with side -1 by its upper ones."""
        stated = variable.extent.lower if side > 0 else variable.extent.upper
        # All are bounds from below on `side * variable`.
        floor: Number | None = None if stated is None else side * stated
        bounds: list[Scalar] = []
        used = []
        for fact in sorted(facts, key=lambda own: len(own.literals)):
            bound = self._bound_in(fact, variable, side, floor) if fact in self.open else None
            if isinstance(bound, Linear):
                bounds.append(bound)
            elif bound is not None:
                floor = bound if floor is None else max(floor, bound)
            used += [] if bound is None else [fact]
        least = [extent_of(bound).lower for bound in bounds]
        is_implied = floor is not None and any(own is not None and own >= floor for own in least)
        bounds += [] if floor is None or is_implied else [floor]
        if not bounds:
            return None
        value = terms.maximum(bounds)
        if variable.extent.denominator == 1 and any(_is_fractional(bound) for bound in bounds):
            value = scaled(terms.rounded_down(scaled(value, -1)), -1)
        if not self._define(variable, scaled(value, side), (side,)):
            return None
        for fact in used:
            self.roles.note(fact.origin, Role.DEFINITION)
            del self.open[fact]
        return self.definitions[variable]

    def _bound_in(
        self, fact: Fact, variable: Atom, side: int, floor: Number | None
    ) -> Scalar | None:
        own = [signed for signed in fact.literals if variable in variables_of(signed[0])]
        if len(own) != 1:
            return None
        bound: Scalar | None = None
        row = row_of(*own[0])
        if type(own[0][0]) is Truth and own[0][1] == (side > 0):
            bound = int(side > 0)
        for term in [] if row is None else at_most_zero(row):
            if side * term.terms.get(variable, 0) < 0:
                bound = scaled(solved_for(term, variable), side)
        if bound is None or (
            row is not None and len(at_most_zero(row)) > 1 and row.relation is not Relation.EQUAL
        ):
            return None
        if len(fact.literals) > 1:
            if floor is None:
                return None
            escape = formulas.disjunction([formula_of(s) for s in fact.literals if s != own[0]])
            extra = terms.product(
                formulas.as_term(formulas.negation(escape)), terms.minus(bound, floor)
            )
            bound = None if extra is None else terms.plus(extra, floor)
        bound = None if bound is None else self.resolved(bound)
        return None if bound is None or variable in variables_of(bound) else bound

    def facts(self) -> list[Fact]:
        return [*self.plain, *self.open]


def _is_fractional(bound: Scalar) -> bool:
    """By its coefficients. A whole variable that follows a real one is taken as that."""
    if not isinstance(bound, Linear):
        return bound.denominator != 1
    return any(factor.denominator != 1 for factor in bound.terms.values())


def _note_pushes(term: Scalar, weight: Number, pushes: list[tuple[Atom, Number]]) -> None:
    """Each variable of a term, with the sign of what it adds to a cost."""
    for atom, factor in term.terms.items() if isinstance(term, Linear) else ():
        if type(atom) is Variable:
            pushes.append((atom, weight * factor))
        elif type(atom) is Maximum:
            for argument in atom.arguments:
                _note_pushes(argument, weight * factor, pushes)
