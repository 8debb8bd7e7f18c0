"""What is left of a ground model once some variables have their values.

With the routes fixed, a model of n² arcs shrinks to one of n, which is quick to lower.
"""

from collections.abc import Mapping
from dataclasses import replace

from fcsp.base.budget import Budget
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
from fcsp.model.problem import Constraint, Membership, Model, Preference, Score, Stage, Wish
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


class Restriction:
    """`model` is the rest. It has only the variables that still occur, and no hints."""

    def __init__(self, whole: Model, fixed: Mapping[Variable, Number], budget: Budget) -> None:
        self.whole = whole
        self.fixed = fixed
        # What each atom has become; None if it stays as it is.
        self.atoms: dict[Atom, Scalar | None] = dict(fixed.items())
        self.formulas: dict[Proposition, Formula] = {}
        self.tables: dict[Table, Table] = {}
        constraints = []
        for origin, formula in whole.constraints:
            budget.check()
            rest = self.formula(formula)
            if rest is False:
                self.model = Model(constraints=[Constraint(origin, False)])
                return
            if rest is not True:
                constraints.append(Constraint(origin, rest))
        preferences = [self._preference(preference) for preference in whole.preferences]
        stages = [Stage(aim, self.term(objective)) for aim, objective in whole.stages]
        atoms = self.atoms
        variables = [v for v in whole.variables if v not in fixed and (v in atoms or _is_void(v))]
        self.model = Model(variables, {}, constraints, [], preferences, stages)

    def extend(self, solution: Evaluator) -> Evaluator:
        """A solution of the rest as one of the whole. Idle variables take their least values."""
        values = dict(self.fixed)
        for variable in self.model.variables:
            values[variable] = solution.atoms[variable]
        for variable in self.whole.variables:
            if variable not in values:
                lower, upper = variable.lower, variable.upper
                values[variable] = lower if lower is not None else min(0, upper or 0)
        return Evaluator(values)

    def term(self, term: Scalar) -> Scalar:
        if type(term) is not Linear:
            return term
        atoms, constant = self.atoms, term.constant
        kept: dict[Atom, Number] = {}
        parts: list[tuple[Number, Scalar]] = []
        for atom, coefficient in term.terms.items():
            if atom not in atoms:
                atoms[atom] = None if type(atom) is Variable else self._atom(atom)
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
            self.tables[table] = Table([self.term(entry) for entry in table.entries])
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
            return formula if isinstance(value, Linear) else value == 1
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

    def _preference(self, preference: Preference) -> Preference:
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


def _is_void(variable: Variable) -> bool:
    """Whether its bounds leave it no value, which the engine must get to see."""
    lower, upper = variable.lower, variable.upper
    return lower is not None and upper is not None and lower > upper
