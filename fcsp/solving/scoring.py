"""A result with what it reaches at every stage, so that separate solves can be compared."""

from dataclasses import replace
from typing import NamedTuple

from fcsp.base.budget import Budget
from fcsp.base.errors import Source, Span
from fcsp.model.problem import Aim, Model, Unknown
from fcsp.numbers.rationals import Number
from fcsp.solving.results import Result
from fcsp.solving.solve import Request, solve

_NOWHERE = Span(Source("", ""), 0, 0)


class Scored(NamedTuple):
    result: Result
    # The solution's value for each `minimize` and `maximize`.
    objectives: list[Number]
    # Of two solutions to one model, the better has the greater score.
    score: list[Number]


def solve_scored(model: Model, request: Request, budget: Budget) -> Scored:
    if request.lists_all:
        return Scored(solve(model, request, budget), [], [])
    # A result holds the last objective only, but the value of every unknown. So the objectives
    # pose as unknowns, under names that no model can write.
    objectives = {
        f"stage {position}": Unknown(stage.objective, [], _NOWHERE)
        for position, stage in enumerate(model.stages)
        if stage.aim in (Aim.MINIMIZE, Aim.MAXIMIZE)
    }
    result = solve(replace(model, unknowns=model.unknowns | objectives), request, budget)
    if result.answer is None:
        return Scored(result, [], [])
    values = [result.answer.values.pop(name) for name in objectives]
    degrees = sorted(degree for _, degree in result.answer.degrees)
    score: list[Number] = []
    remaining = iter(values)
    for stage in model.stages:
        if stage.aim in (Aim.MINIMIZE, Aim.MAXIMIZE):
            score.append(next(remaining) * (1 if stage.aim is Aim.MAXIMIZE else -1))
        elif stage.aim is not Aim.SATISFY:
            score += degrees if stage.aim is Aim.LEXIMIN else degrees[:1]
    return Scored(result, values, score)
