"""Hints that spell out routes, as those of a replan do, are tried before anything is read."""

from fcsp.base.budget import Budget
from fcsp.solving.best import Best
from fcsp.solving.completion import complete
from fcsp.solving.searchers import Lower
from fcsp.structure.clauses import facts_of
from fcsp.structure.graph import RouteGraph, Vehicle
from fcsp.structure.profiles import positions_left, test_of


def follow_hints(
    graph: RouteGraph, best: Best, lower: Lower, budget: Budget
) -> tuple[list[list[int]], bool]:
    """Return the routes that the hints begin, and whether it is settled if they can all hold."""
    model = best.model
    successors = {}
    for fact in facts_of(model.hints, budget):
        test = (
            test_of(fact.literals[0][0], not fact.literals[0][1])
            if len(fact.literals) == 1
            else None
        )
        choice = None if test is None else graph.choices.get(test.variable)
        if (
            test is not None
            and choice is not None
            and len(left := positions_left([test], len(choice.ends))) == 1
        ):
            successors[choice.vertex] = choice.ends[left.pop()]
    routes: list[list[int]] = []
    are_closed = bool(graph.homes)
    for home in graph.homes:
        routes.append([])
        vertex = successors.pop(home, -1)
        while vertex >= 0 and vertex not in graph.homes:
            routes[-1].append(vertex)
            vertex = successors.pop(vertex, -1)
        are_closed &= vertex == home
    values = (
        graph.values_for(routes, [Vehicle(home, home) for home in graph.homes])
        if are_closed
        else None
    )
    if values is None:
        return routes, are_closed or any(hint.formula is False for hint in model.hints)
    solution, is_impossible = complete(model, values, lower, budget, model.hints)
    if solution is not None:
        best.offer(solution)
    return routes, is_impossible or solution is not None
