"""What is left of a ground model once some variables have their values.

With the routes fixed, a model of n² arcs shrinks to one of n, which is quick to lower.
"""

from collections.abc import Mapping

from fcsp.base.budget import Budget
from fcsp.model.evaluator import Evaluator, is_in_domain
from fcsp.model.formulas import Comparison, Formula, Relation
from fcsp.model.problem import Constraint, Model, Stage
from fcsp.model.replacement import Replacement
from fcsp.model.terms import Variable
from fcsp.numbers.rationals import Number


class Restriction:
    """`model` is the rest. It has only the variables that still occur, and no hints.

    It is None if the values break a declaration or a constraint by themselves.
    """

    def __init__(self, whole: Model, fixed: Mapping[Variable, Number], budget: Budget) -> None:
        self.whole = whole
        self.fixed = fixed
        self.model: Model | None = None
        if not all(is_in_domain(variable, value) for variable, value in fixed.items()):
            return
        replacement = Replacement({})
        replacement.atoms.update(fixed.items())
        constraints = []
        for number, (origin, formula) in enumerate(whole.constraints):
            if not number % 16:
                budget.check()
            rest = replacement.formula(formula)
            if rest is False:
                return
            if rest is not True and not _is_implied(rest):
                constraints.append(Constraint(origin, rest))
        preferences = [replacement.preference(preference) for preference in whole.preferences]
        stages = [Stage(aim, replacement.term(objective)) for aim, objective in whole.stages]
        atoms = replacement.atoms
        variables = [v for v in whole.variables if v not in fixed and (v in atoms or _is_void(v))]
        self.model = Model(variables, {}, constraints, [], preferences, stages)

    def extend(self, solution: Evaluator) -> Evaluator:
        """A solution of the rest as one of the whole. Idle variables take their least values."""
        assert self.model is not None
        values = dict(self.fixed)
        for variable in self.model.variables:
            values[variable] = solution.atoms[variable]
        for variable in self.whole.variables:
            if variable not in values:
                lower, upper = variable.lower, variable.upper
                values[variable] = lower if lower is not None else min(0, upper or 0)
        return Evaluator(values)


def _is_implied(formula: Formula) -> bool:
    """By the declared bounds, as is a row whose big M is switched on."""
    if type(formula) is not Comparison or formula.relation is not Relation.AT_MOST:
        return False
    most = formula.term.constant
    for atom, factor in formula.term.terms.items():
        bound = None if type(atom) is not Variable else atom.upper if factor > 0 else atom.lower
        if bound is None:
            return False
        most += factor * bound
    return most <= 0


def _is_void(variable: Variable) -> bool:
    """Whether its bounds leave it no value, which the engine must get to see."""
    lower, upper = variable.lower, variable.upper
    return lower is not None and upper is not None and lower > upper
