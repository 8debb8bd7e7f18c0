"""`--all --best`: every solution that no other beats.

The stages are solved, their optima become constraints, and what is left is enumerated. Discrimin
(Dubois and Fortemps, "Computing improved optimal solutions to max-min flexible constraint
satisfaction problems") is a partial order, so it takes a round for each best vector of degrees:
the leximin optimum of the solutions that no earlier vector beats or equals is the next one.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from fcsp.base.errors import Source, Span
from fcsp.language import grades
from fcsp.language.cuts import branches
from fcsp.lowering.pipeline import Lowered
from fcsp.model import formulas, terms
from fcsp.model.evaluator import Evaluator
from fcsp.model.formulas import Formula, conjunction, disjunction
from fcsp.model.problem import Aim, Constraint, Model, Origin, Preference, Score, Stage, Wish
from fcsp.numbers.rationals import Number
from fcsp.solving.best import cost_of
from fcsp.solving.enumeration import all_solutions

_ORIGIN = Origin("the optimum", (), Span(Source("--best", ""), 0, 0))


def best_solutions(
    model: Model,
    first: Evaluator,
    optimize: Callable[[Model], Evaluator | None],
    lower: Callable[[Model], Lowered],
) -> Iterator[tuple[Evaluator, Model]]:
    """Each with a model whose constraints say that it is best. `first` is a proved optimum."""
    degrees = _Degrees(model.preferences)
    aims = [stage.aim for stage in model.stages]
    split = aims.index(Aim.DISCRIMIN) if Aim.DISCRIMIN in aims else len(aims)
    model = _with(model, [_as_good(stage, first, degrees) for stage in model.stages[:split]])
    rest = model
    optimum: Evaluator | None = first
    while optimum is not None:
        tied = _with(model, [_as_good(stage, optimum, degrees) for stage in model.stages[split:]])
        yield optimum, tied
        for other in all_solutions(lower(replace(tied, stages=[]))):
            if any(other.atoms[v] != optimum.atoms[v] for v in model.variables):
                yield other, tied
        if split == len(aims):
            return
        rest = _with(rest, [degrees.escape(degrees.of(optimum))])
        optimum = optimize(rest)


def _with(model: Model, more: list[Formula]) -> Model:
    added = [Constraint(_ORIGIN, formula) for formula in more if formula is not True]
    return replace(model, constraints=[*model.constraints, *added], hints=[])


class _Degrees:
    """Formulas about the degrees of a model's flexible constraints."""

    def __init__(self, preferences: Sequence[Preference]) -> None:
        self.preferences = preferences
        self.reaches = cache(lambda k, level, is_above: _reaches(preferences[k], level, is_above))

    def of(self, evaluator: Evaluator) -> list[Number]:
        return [evaluator.degree(preference) for preference in self.preferences]

    def at_least(self, levels: Sequence[Number]) -> Formula:
        return conjunction(self.reaches(k, level, False) for k, level in enumerate(levels))

    def sorted_at_least(self, vector: Sequence[Number]) -> Formula:
        """As many degrees reach each level as in the vector."""
        parts = [self.at_least([min(vector)] * len(vector))] if vector else []
        for level in sorted(set(vector))[1:]:
            reached = (formulas.as_term(self.reaches(k, level, False)) for k in range(len(vector)))
            count = terms.weighted_sum((1, term) for term in reached)
            parts.append(formulas.at_most(sum(degree >= level for degree in vector), count))
        return conjunction(parts)

    def escape(self, vector: Sequence[Number]) -> Formula:
        """The vector neither beats nor equals the degrees: one rises, and none falls below it."""
        ways = []
        for level in sorted(set(vector)):
            rises = (self.reaches(k, level, True) for k, d in enumerate(vector) if d == level)
            keeps = self.at_least([min(degree, level) for degree in vector])
            ways.append(conjunction([disjunction(rises), keeps]))
        return disjunction(ways)


def _as_good(stage: Stage, optimum: Evaluator, degrees: _Degrees) -> Formula:
    if stage.aim is Aim.SATISFY:
        return True
    if stage.aim is Aim.DISCRIMIN:
        return degrees.at_least(degrees.of(optimum))
    if (cost := cost_of(stage)) is not None:
        return formulas.at_most(cost, optimum.number(cost))
    vector = degrees.of(optimum)
    if stage.aim is Aim.LEXIMIN:
        return degrees.sorted_at_least(vector)
    return degrees.at_least([min(vector, default=1)] * len(vector))


def _reaches(preference: Preference, level: Number, is_above: bool) -> Formula:
    """Whether the degree is at least the level, or above it."""
    degree = preference.degree
    if grades.reaches(preference.floor, level, is_above):
        return True
    if not grades.reaches(1, level, is_above):
        return False
    if isinstance(degree, Wish):
        return degree.formula
    if isinstance(degree, Score):
        return (formulas.below if is_above else formulas.at_most)(level, degree.term)
    return disjunction(
        conjunction(
            [
                formulas.among(degree.index, frozenset([position])),
                grades.reaches(grades.membership(branches(shape), degree.term), level, is_above),
            ]
        )
        for position, shape in enumerate(degree.shapes)
        if shape is not None
    )
