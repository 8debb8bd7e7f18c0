"""Terms and formulas with some atoms replaced by other terms, and simplified."""

from collections.abc import Mapping
from dataclasses import replace

from fcsp.model import formulas, terms
from fcsp.model.evaluator import Evaluator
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
    Routes,
    Truth,
)
from fcsp.model.problem import Membership, Preference, Score, Wish
from fcsp.model.terms import (
    Atom,
    Element,
    Floor,
    Indicator,
    Linear,
    Maximum,
    Product,
    Scalar,
    Table,
    Variable,
)
from fcsp.model.values import Cases
from fcsp.numbers.rationals import Number


class Replacement:
    def __init__(self, definitions: Mapping[Atom, Scalar]) -> None:
        """A definition may use others, but never itself."""
        self.definitions = definitions
        # What each atom that was met has become; None if it stays as it is.
        self.atoms: dict[Atom, Scalar | None] = {}
        self.formulas: dict[Proposition, Formula] = {}
        self.tables: dict[Table, Table] = {}

    def term(self, term: Scalar) -> Scalar:
        if type(term) is not Linear:
            return term
        atoms, constant = self.atoms, term.constant
        kept: dict[Atom, Number] = {}
        parts: list[tuple[Number, Scalar]] = []
        for atom, coefficient in term.terms.items():
            if atom not in atoms:
                atoms[atom] = self._image(atom)
            value = atoms[atom]
            if value is None:
                kept[atom] = coefficient
            elif type(value) is Linear:
                parts.append((coefficient, value))
            else:
                constant += coefficient * value  # type: ignore[operator]
        if len(kept) == len(term.terms):
            return term
        rest = Linear(kept, constant) if kept else constant
        return terms.weighted_sum([*parts, (1, rest)]) if parts else rest

    def _image(self, atom: Atom) -> Scalar | None:
        if atom in self.definitions:
            return self.term(self.definitions[atom])
        if type(atom) is Variable:
            return None
        image = self._atom(atom)
        return None if type(image) is Linear and image.lone_atom() is atom else image

    def _atom(self, atom: Atom) -> Scalar:
        if isinstance(atom, Element):
            index = self.term(atom.index)
            if isinstance(index, Linear):
                return terms.element(index, self._table(atom.table))
            return self.term(terms.element(index, atom.table))
        if isinstance(atom, Indicator):
            return formulas.as_term(self.formula(atom.formula))
        if isinstance(atom, Maximum):
            return terms.maximum([self.term(argument) for argument in atom.arguments])
        if isinstance(atom, Floor):
            return terms.rounded_down(self.term(atom.argument))
        assert isinstance(atom, Product)
        product = terms.product(self.term(Linear({atom.factor: 1})), self.term(atom.other))
        assert product is not None
        return product

    def _table(self, table: Table) -> Table:
        if not table.is_constant and table not in self.tables:
            entries = [self.term(entry) for entry in table.entries]
            is_same = all(new is old for new, old in zip(entries, table.entries, strict=True))
            self.tables[table] = table if is_same else Table(entries)
        return self.tables.get(table, table)

    def formula(self, formula: Formula) -> Formula:
        if isinstance(formula, Comparison):
            term = self.term(formula.term)
            return formula if term is formula.term else formulas.versus_zero(term, formula.relation)
        if isinstance(formula, Among):
            term = self.term(formula.term)
            return formula if term is formula.term else formulas.among(term, formula.values)
        if isinstance(formula, Not):
            return formulas.negation(self.formula(formula.operand))
        if isinstance(formula, bool):
            return formula
        if formula not in self.formulas:
            self.formulas[formula] = self._compound(formula)
        return self.formulas[formula]

    def _compound(self, formula: Proposition) -> Formula:
        if isinstance(formula, Overlap):
            return self._overlap(formula)
        if isinstance(formula, Junction):
            return self._junction(formula)
        if isinstance(formula, Truth):
            value = self.term(formula.as_term())
            return formula if value is formula.as_term() else _is_one(value)
        if isinstance(formula, Equivalence):
            return formulas.equivalence(self.formula(formula.left), self.formula(formula.right))
        rest: AllDifferent | Routes
        if isinstance(formula, AllDifferent):
            items = [self.term(item) for item in formula.terms]
            rest = AllDifferent(items)
        else:
            assert isinstance(formula, Routes)
            items = [self.term(item) for item in formula.successors]
            rest = Routes(items, formula.homes)
        return rest if Linear in map(type, items) else Evaluator({}).holds(rest)

    def _junction(self, formula: Junction) -> Formula:
        operands = []
        for operand in formula.operands:
            rest = self.formula(operand)
            if rest is not formula.is_all:
                if isinstance(rest, bool):
                    return rest
                operands.append(rest)
        return formulas.junction(operands, formula.is_all)

    def _overlap(self, formula: Overlap) -> Formula:
        left, right = self.term(formula.left.index), self.term(formula.right.index)
        if isinstance(left, Linear) and isinstance(right, Linear):
            return Overlap(Cases(left, formula.left.options), Cases(right, formula.right.options))
        if isinstance(left, Linear) or isinstance(right, Linear):
            return self._junction(formula)
        sides = (
            Cases(Linear({}, left), formula.left.options),
            Cases(Linear({}, right), formula.right.options),
        )
        return Evaluator({}).holds(Overlap(*sides))

    def preference(self, preference: Preference) -> Preference:
        degree = preference.degree
        if isinstance(degree, Membership):
            index = self.term(degree.index)
            if not isinstance(index, Linear):
                index = max(0, min(index, len(degree.shapes) - 1))
            degree = replace(degree, term=self.term(degree.term), index=index)
        elif isinstance(degree, Score):
            degree = Score(self.term(degree.term))
        else:
            degree = Wish(self.formula(degree.formula))
        return preference._replace(degree=degree)


def _is_one(value: Scalar) -> Formula:
    """Of a term that is 0 or 1."""
    if not isinstance(value, Linear):
        return value == 1
    for atom, coefficient in value.terms.items():
        is_alone = len(value.terms) == 1 and (coefficient, value.constant) in ((1, 0), (-1, 1))
        if is_alone and isinstance(atom, Indicator):
            return atom.formula if coefficient == 1 else formulas.negation(atom.formula)
    return formulas.at_most(1, value)
