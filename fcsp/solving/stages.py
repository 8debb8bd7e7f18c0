"""Running a model's stages on the engine, each to a proof."""

from typing import NamedTuple

from fcsp.model.problem import Aim
from fcsp.numbers.rationals import Number, tidy
from fcsp.solving.leximin import LeximinStage
from fcsp.solving.objective import minimize
from fcsp.solving.prover import NoSolutionError, Paused, Prover, Turn, UnboundedError
from fcsp.solving.results import Status


class Verdict(NamedTuple):
    """UNKNOWN if the search has stopped by itself, without a proof."""

    status: Status
    is_attained: bool = True
    # Where the optimum of an objective is only approached.
    limit: Number | None = None


def advanced(search: Paused[Verdict]) -> Turn | Verdict:
    """Run a search up to its next pause, or to its end."""
    try:
        return next(search)
    except StopIteration as end:
        verdict: Verdict = end.value
        return verdict


def run_stages(prover: Prover) -> Paused[Verdict]:
    best = prover.best
    try:
        if not best.stages:
            yield from prover.find_first(None)
            return Verdict(Status.FEASIBLE)
        for number in range(len(best.stages)):
            prover.begin_stage(number)
            aim, cost = best.stages[number].aim, best.costs[number]
            if cost is None:
                if not (yield from LeximinStage(prover, is_least_only=aim is Aim.MAXMIN).run()):
                    return Verdict(Status.OPTIMAL, is_attained=False)
            else:
                least, is_attained = yield from minimize(prover, cost)
                if not is_attained:
                    return Verdict(
                        Status.OPTIMAL, False, tidy(least if aim is Aim.MINIMIZE else -least)
                    )
            best.raise_bound(number, best.rank[number][0])
        return Verdict(Status.OPTIMAL)
    except NoSolutionError:
        return Verdict(Status.INFEASIBLE)
    except UnboundedError:
        return Verdict(Status.UNBOUNDED)
