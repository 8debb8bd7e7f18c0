"""Running a model's stages on the engine, each to a proof."""

from typing import NamedTuple

from fcsp.model.problem import Aim
from fcsp.numbers.rationals import Number, tidy
from fcsp.solving.incumbent import Incumbent, NoSolutionError, UnboundedError
from fcsp.solving.leximin import LeximinStage
from fcsp.solving.objective import minimize
from fcsp.solving.results import Status


class Verdict(NamedTuple):
    """UNKNOWN if the search has stopped by itself, without a proof."""

    status: Status
    is_attained: bool = True
    # Where the optimum of an objective is only approached.
    limit: Number | None = None


def run_stages(incumbent: Incumbent) -> Verdict:
    """From the stage that the incumbent is at."""
    best = incumbent.best
    try:
        if not best.stages:
            incumbent.find_first(None)
            return Verdict(Status.FEASIBLE)
        for number in range(incumbent.stage, len(best.stages)):
            incumbent.begin_stage(number)
            aim, cost = best.stages[number].aim, best.costs[number]
            if cost is None:
                if not LeximinStage(incumbent, is_least_only=aim is Aim.MAXMIN).run():
                    return Verdict(Status.OPTIMAL, is_attained=False)
            else:
                least, is_attained = minimize(incumbent, cost)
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
