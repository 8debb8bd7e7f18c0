"""The meaning of a ground model: plain, exact evaluation that shares no code with the engine."""

from collections.abc import Mapping, Sequence

from fcsp.model.formulas import (
    AllDifferent,
    Among,
    Comparison,
    Equivalence,
    Formula,
    Junction,
    Not,
    Overlap,
    Proposition,
    Relation,
    Routes,
    Truth,
)
from fcsp.model.problem import Membership, Model, Preference, Score
from fcsp.model.terms import (
    Atom,
    Element,
    Floor,
    Indicator,
    Kind,
    Linear,
    Maximum,
    Product,
    Scalar,
    Variable,
)
from fcsp.model.values import Array, Cases, FuzzyTerm, Value, show_entry
from fcsp.numbers.ofn import ofn_of
from fcsp.numbers.rationals import Number, exact, floor, tidy


class Evaluator:
    """One assignment of all variables."""

    def __init__(self, assignment: Mapping[Variable, Number]) -> None:
        self.atoms: dict[Atom, Number] = dict(assignment.items())
        self.truths: dict[Proposition, bool] = {}
        # The constraints that it has been found to keep.
        self.kept: object = None

    def number(self, term: Scalar) -> Number:
        if not isinstance(term, Linear):
            return term
        total, atoms = term.constant, self.atoms
        for atom, coefficient in term.terms.items():
            if atom not in atoms:
                atoms[atom] = self._compute(atom)
            total += coefficient * atoms[atom]
        return total

    def _compute(self, atom: Atom) -> Number:
        if isinstance(atom, Element):
            entries = atom.table.entries
            return self.number(entries[self._position(atom.index, entries)])
        if isinstance(atom, Indicator):
            return int(self.holds(atom.formula))
        if isinstance(atom, Maximum):
            return max(map(self.number, atom.arguments))
        if isinstance(atom, Floor):
            return floor(self.number(atom.argument))
        if isinstance(atom, Product):
            return self.number(Linear({atom.factor: 1})) * self.number(atom.other)
        raise KeyError("a variable has no value")

    def _position(self, index: Scalar, entries: Sequence[object]) -> int:
        return max(0, min(int(self.number(index)), len(entries) - 1))

    def holds(self, formula: Formula) -> bool:
        if isinstance(formula, bool):
            return formula
        if isinstance(formula, Comparison):
            number = self.number(formula.term)
            if formula.relation is Relation.EQUAL:
                return number == 0
            return number <= 0 if formula.relation is Relation.AT_MOST else number < 0
        if isinstance(formula, Not):
            return not self.holds(formula.operand)
        if isinstance(formula, Truth):
            return self.atoms[formula.variable] == 1
        if isinstance(formula, Among):
            return self.number(formula.term) in formula.values
        # Definitions share formulas, so a formula may be met exponentially often.
        if formula not in self.truths:
            self.truths[formula] = self._decide(formula)
        return self.truths[formula]

    def _decide(self, formula: Proposition) -> bool:
        if isinstance(formula, Overlap):
            left, right = self._chosen_set(formula.left), self._chosen_set(formula.right)
            return any(member in right for member in left)
        if isinstance(formula, Junction):
            for operand in formula.operands:
                if self.holds(operand) is not formula.is_all:
                    return not formula.is_all
            return formula.is_all
        if isinstance(formula, Equivalence):
            return self.holds(formula.left) == self.holds(formula.right)
        if isinstance(formula, AllDifferent):
            return len(set(map(self.number, formula.terms))) == len(formula.terms)
        assert isinstance(formula, Routes)
        return _are_routes([self.number(term) for term in formula.successors], formula.homes)

    def _chosen_set(self, cases: Cases) -> Value:
        position, sets = self.number(cases.index), cases.options.values
        return (0 <= position < len(sets) and sets[int(position)]) or ()

    def degree(self, preference: Preference) -> Number:
        degree = preference.degree
        if isinstance(degree, Membership):
            shape = degree.shapes[self._position(degree.index, degree.shapes)]
            reached = 0 if shape is None else exact(shape.membership(self.number(degree.term)))
        elif isinstance(degree, Score):
            reached = min(self.number(degree.term), 1)
        else:
            reached = int(self.holds(degree.formula))
        return tidy(max(reached, preference.floor))

    def value(self, unknown: Value) -> Value:
        """What a `var` statement declares, with its values filled in."""
        if isinstance(unknown, Array):
            return Array(unknown.name, unknown.axes, [self.value(e) for e in unknown.entries])
        if isinstance(unknown, Proposition):
            return self.holds(unknown)
        if isinstance(unknown, Cases):
            return unknown.options.values[int(self.number(unknown.index))]
        if isinstance(unknown, FuzzyTerm):
            return ofn_of([tidy(self.number(sample)) for sample in unknown.samples])
        return tidy(self.number(unknown))

    def first_violation(self, model: Model) -> str | None:
        """The name of a declaration or hard constraint that the assignment breaks."""
        if self.kept is model.constraints:
            return None
        for name, unknown in model.unknowns.items():
            if not all(is_in_domain(own, self.atoms[own]) for own in unknown.variables):
                return f"the declaration of {name}"
        for origin, formula in model.constraints:
            if not self.holds(formula):
                return show_entry(origin.label, origin.index)
        self.kept = model.constraints
        return None


def is_in_domain(variable: Variable, value: Number) -> bool:
    return (
        (type(value) is int or variable.kind is Kind.REAL or value.denominator == 1)
        and (variable.lower is None or variable.lower <= value)
        and (variable.upper is None or value <= variable.upper)
    )


def _are_routes(successors: list[Number], homes: frozenset[int]) -> bool:
    if sorted(successors) != list(range(len(successors))):
        return False
    unseen = set(range(len(successors)))
    while unseen:
        cycle = [unseen.pop()]
        while (following := int(successors[cycle[-1]])) != cycle[0]:
            cycle.append(following)
        unseen.difference_update(cycle)
        if len(cycle) > 1 and len(homes.intersection(cycle)) != 1:
            return False
    return True
