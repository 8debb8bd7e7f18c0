"""A ground model in the engine, and the way back from the engine's solutions."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from fcsp.base import limits
from fcsp.base.budget import Budget
from fcsp.base.errors import InputError
from fcsp.engine.completion import Solution
from fcsp.engine.native import TRUE, negate, view_of
from fcsp.engine.settings import Settings
from fcsp.engine.solver import Solver
from fcsp.lowering import substitution
from fcsp.lowering.degrees import degree_variable
from fcsp.lowering.encoder import Encoder, Signed, operands_of
from fcsp.lowering.survey import Survey
from fcsp.model import formulas
from fcsp.model.evaluator import Evaluator
from fcsp.model.formulas import AllDifferent, Among, Comparison, Formula, Routes, Truth
from fcsp.model.problem import Aim, Model
from fcsp.model.terms import Atom, Kind, Linear, Scalar, Variable
from fcsp.numbers.rationals import Number, common_denominator, quotient


class Lowered:
    """With `is_guarded`, each hard constraint holds only if its literal in `guards` is assumed."""

    def __init__(
        self,
        model: Model,
        settings: Settings,
        budget: Budget,
        is_guarded: bool = False,
        make_solver: Callable[[int, Settings, Budget], Solver] = Solver,
    ) -> None:
        limits.allow_nesting()
        _check_choices(model)
        self.model = model
        needs_degrees = not is_guarded and any(
            s.aim in (Aim.MAXMIN, Aim.LEXIMIN) for s in model.stages
        )
        degrees = []
        for preference in model.preferences if needs_degrees else ():
            budget.check()
            degrees.append(degree_variable(preference))
        hard = [constraint.formula for constraint in model.constraints]
        everything = [*hard, *(formula for _, formula in degrees)]
        hints = [] if is_guarded else [hint.formula for hint in model.hints]
        survey = Survey(model.variables, [*everything, *hints], budget)
        facts = [] if is_guarded else _facts(everything, budget)
        self.definitions: dict[Atom, Linear] = {}
        # Differences with nothing to choose are solved at once, and would not repay the aliases.
        is_plain = all(v.kind is Kind.REAL for v in model.variables) and not degrees
        if not (is_plain and all(len(term.terms) <= 2 for term in survey.compared)):
            self.definitions = substitution.aliases([f for f, sign in facts if sign], budget)
        sums = substitution.absorb_slacks(
            survey.compared, model.variables, self.definitions, budget
        )
        self.solver = make_solver(survey.scale(), settings, budget)
        self.encoder = Encoder(self.solver, self.definitions)
        self.free = [
            variable for variable in [*model.variables, *sums] if variable not in self.definitions
        ]
        self._declare([*self.free, *(variable for variable, _ in degrees)])
        images = self.encoder.images.variables
        self.solver.times = [
            images[variable] for variable in self.free if variable.kind is Kind.REAL
        ]
        self.degrees = [images[variable] for variable, _ in degrees]
        self._require_facts([*_facts(_bounds_of(self.definitions), budget), *facts])
        self.guards = self._guarded(hard if is_guarded else [])
        self.hints = self._guarded(hints)
        if not is_guarded and any(formula is False for formula in everything):
            self.solver.add_clause([])

    def _guarded(self, required: Sequence[Formula]) -> list[int]:
        guards = self.solver.new_booleans(len(required))
        for formula, guard in zip(required, guards, strict=True):
            self.solver.budget.check()
            self.encoder.require(formula, True, (negate(guard),))
        return guards

    def _declare(self, variables: Sequence[Variable]) -> None:
        for position, variable in enumerate(variables):
            if not position % 1024:
                self.solver.budget.check()
            self.encoder.images.declare(variable)

    def _require_facts(self, facts: list[Signed]) -> None:
        """Simple facts go first: the bounds that they give spare work on the others."""
        rounds: list[list[Signed]] = [[], [], []]
        for fact in facts:
            rounds[_complexity(fact[0])].append(fact)
        for round_facts in rounds:
            for formula, is_positive in round_facts:
                self.solver.budget.check()
                self.encoder.require(formula, is_positive)
            if not self.solver.search.settle():
                return

    def objective(self, term: Scalar) -> tuple[int, Number]:
        """A variable and a positive unit whose product is at least the term, and can equal it."""
        solver = self.solver
        total = self.encoder.images.closed(term, 1)
        for variable, coefficient in total.terms.items():
            solver.prefer_low(variable, coefficient > 0)
        if [*total.terms.values()] == [1] and total.constant == 0:
            return next(iter(total.terms)), 1
        unit: Number = 1
        if solver.reals.isdisjoint(total.terms):
            unit = quotient(1, common_denominator([total.constant, *total.terms.values()]))
            bound = solver.new_integer(None, None, is_derived=True)
        else:
            bound = solver.new_real(None, None)
        solver.add_row(TRUE, {**total.terms, bound: -unit}, -total.constant)
        return bound, unit

    def literals_for(self, values: Mapping[Any, Number]) -> list[int]:
        """Assumptions that give variables these values, or nearly so for reals."""
        images, members = self.encoder.images.variables, self.encoder.selectors.members
        literals = []
        for variable in self.free:
            if variable in values and variable.kind is Kind.MEMBER:
                literals.append(members[variable][int(values[variable])])
            elif variable in values:
                literals += self.solver.near(images[variable], values[variable])
        return literals

    def read(self, solution: Solution) -> Evaluator:
        """The model's variables as a solution has them."""
        images, members = self.encoder.images.variables, self.encoder.selectors.members
        values: dict[Variable, Number] = {}
        for variable in self.free:
            if variable.kind is Kind.MEMBER:
                first = view_of(members[variable][0]) >> 1
                values[variable] = solution.point[first : first + len(members[variable])].index(1)
            else:
                values[variable] = solution.value(images[variable])
        evaluator = Evaluator(values)
        for atom, definition in self.definitions.items():
            evaluator.atoms[atom] = evaluator.number(definition)
        return evaluator


def _check_choices(model: Model) -> None:
    """Each possible member of each unknown member takes a variable of the engine."""
    count = 0
    for name, unknown in model.unknowns.items():
        for variable in unknown.variables:
            count += int(variable.upper or 0) + 1 if variable.kind is Kind.MEMBER else 1
        if count > limits.UNKNOWNS:
            message = f"with `{name}` the choices pass the limit of {limits.UNKNOWNS:,} options"
            raise InputError(message, unknown.span)


def _facts(required: Sequence[Formula], budget: Budget) -> list[Signed]:
    facts: list[Signed] = []
    for formula in required:
        budget.check()
        if not isinstance(formula, bool):
            facts += operands_of(formula, is_positive=True, is_all=True)
    return facts


def _bounds_of(definitions: dict[Atom, Linear]) -> list[Formula]:
    """The declared bounds of the variables that were substituted away."""
    bounds = []
    for atom, definition in definitions.items():
        lower, upper, _ = atom.extent
        bounds.append(lower is None or formulas.at_most(lower, definition))
        bounds.append(upper is None or formulas.at_most(definition, upper))
    return bounds


def _complexity(formula: Formula) -> int:
    if isinstance(formula, Comparison):
        for atom in formula.term.terms:
            if type(atom) is not Variable:
                return 2
        return min(len(formula.term.terms) - 1, 2)
    if isinstance(formula, (Truth, Among)):
        return 0
    return 1 if isinstance(formula, (AllDifferent, Routes)) else 2
