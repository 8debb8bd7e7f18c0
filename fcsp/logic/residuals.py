"""The goals that say what waits on some variables, for answers and for copies."""

import functools

from fcsp.logic import domains
from fcsp.logic.domains import INF, INTEGERS, SUP, Bound, Domain
from fcsp.logic.pacing import paced
from fcsp.logic.terms import Struct, Term, Var, is_number, variables_of
from fcsp.logic.watching import Watching, bounds_of, connected

# A goal on one variable with no more values than this is tried on each.
_FEW_VALUES = 64


def bound_term(bound: Bound) -> Term:
    return "inf" if bound is INF else "sup" if bound is SUP else bound


def domain_term(domain: Domain) -> Term:
    parts = [
        low if low == high and len(domain) > 1 else Struct("..", [*map(bound_term, (low, high))])
        for low, high in paced(domain)
    ]
    return functools.reduce(lambda left, right: Struct("\\/", [left, right]), parts)


def residual_goals(store: Watching, variables: list[Var]) -> list[Term]:
    """Domains, then the goals as they were posted, so that no helper variable is shown."""
    posted = dict.fromkeys(watcher.goal for watcher in connected(variables)[1])
    goals = [goal for goal in paced(posted) if not _is_implied(store, goal)]
    mentioned = dict.fromkeys(v for goal in paced(goals) for v in variables_of(goal))
    typed = {v for goal in goals if goal.name.startswith("#") for v in variables_of(goal)}
    ranges = [
        Struct("in", [variable, domain_term(variable.domain)])
        for variable in paced(dict.fromkeys([*variables, *mentioned]))
        if variable.domain and not (variable.domain == INTEGERS and variable in typed)
    ]
    return [*ranges, *goals]


def is_within_domain(constraint: Struct) -> bool:
    """Whether a linear constraint is a bound that its variable's domain already shows."""
    variable, limit = constraint.args
    if type(variable) is not Var or variable.domain is None or not is_number(limit):
        return False
    low, high = bounds_of(variable)
    holds = {">=": low >= limit, ">": low > limit, "=<": high <= limit, "<": high < limit}
    return bool(holds.get(constraint.name))


def _is_implied(store: Watching, goal: Term) -> bool:
    """Whether the domain of the goal's only variable says it all."""
    variables = variables_of(goal)
    if len(variables) != 1 or not (domain := variables[0].domain):
        return False
    if domains.size(domain) > _FEW_VALUES:
        return False
    mark = len(store.trail)
    for value in domains.values(domain):
        holds = store.settle(store.clip(variables[0], value, value))
        store.undo_to(mark)
        if not holds:
            return False
    return True
