"""Terms that only tell whether a vehicle works, as `load[k] > 0` and `∃(i) owner[i] = k` do.

Such a term is recognised by trying it on an idle vehicle and on some working ones.
"""

from typing import Final, NamedTuple

from fcsp.model.replacement import Replacement
from fcsp.model.terms import Atom, Indicator, Linear, Scalar
from fcsp.numbers.rationals import Number, quotient
from fcsp.routing.native import NONE
from fcsp.structure.labels import Labels
from fcsp.structure.profiles import variables_of

_HAIR: Final = quotient(1, 1 << 30)


class Working(NamedTuple):
    vehicle: int
    idle: Number
    working: Number


def as_working(atom: Atom, labels: Labels, totals: dict[Atom, int]) -> Working | None:
    """`totals` has the variables that hold what a vehicle has gathered at its end."""
    term, variables = Linear({atom: 1}), list(variables_of(atom))
    if len(variables) == 1 and variables[0] in totals:
        vehicle, cases = totals[variables[0]], _loads(variables[0], type(atom) is Indicator)
    elif all(variable in labels.graph.arcs for variable in variables):
        vehicle, cases = _arcs(variables, labels)
    else:
        vehicle, cases = _owners(term, variables, labels)
    values = [Replacement(case).term(term) for case in cases]
    numbers = [value for value in values if not isinstance(value, Linear)]
    if len(numbers) < len(values) or len(set(numbers[1:])) != 1 or numbers[0] == numbers[1]:
        return None
    return Working(vehicle, numbers[0], numbers[1])


def _loads(total: Atom, is_test: bool) -> list[dict[Atom, Scalar]]:
    lower, upper, is_whole = total.extent
    least: Number = 1 if is_whole else _HAIR
    points = [lower or 0, (lower or 0) + least, (lower or 0) + 2 * least]
    points += [upper] if is_test and upper is not None else []
    return [{total: point} for point in points]


def _arcs(variables: list[Atom], labels: Labels) -> tuple[int, list[dict[Atom, Scalar]]]:
    """All arcs from one vehicle's start, or most of its arcs."""
    graph = labels.graph
    fleet = labels.allowed[graph.arcs[variables[0]].tail] if variables else []
    if len(fleet) != 1:
        return NONE, []
    start = graph.vehicles[fleet[0]].start
    leaving = [v for v in variables if graph.arcs[v].tail == start != graph.arcs[v].head]
    degree = graph.degree(start, True)
    if len(leaving) < degree and (leaving or 2 * len(variables) < degree**2):
        return NONE, []
    idle: dict[Atom, Scalar] = dict.fromkeys(variables, 0)
    ones = leaving or variables
    return fleet[0], [idle, idle | {ones[0]: 1}, idle | {ones[-1]: 1}]


def _owners(
    term: Linear, variables: list[Atom], labels: Labels
) -> tuple[int, list[dict[Atom, Scalar]]]:
    """The labels of most stops."""
    own = [labels.by_variable[v] for v in variables if v in labels.by_variable]
    stops = labels.graph.size - len(labels.graph.depots)
    if len(own) < len(variables) or 2 * len(own) < max(stops, 3):
        return NONE, []
    idle: dict[Atom, Scalar] = dict.fromkeys(variables, min(own[0].values, default=0) - 1)
    at_rest = Replacement(idle).term(term)
    for vehicle, value in enumerate(own[0].values):
        first: dict[Atom, Scalar] = idle | {variables[0]: value}
        if Replacement(first).term(term) != at_rest:
            every: dict[Atom, Scalar] = dict.fromkeys(variables, value)
            return vehicle, [idle, first, idle | {variables[-1]: value}, every]
    return NONE, []
