"""A route graph from an array of Booleans with a tail, a head and perhaps a vehicle as indices.

Two of the indices must run over the same places, and equations must balance the arcs at those.
"""

from collections.abc import Hashable
from itertools import combinations, product

from fcsp.base.budget import Budget
from fcsp.model.formulas import Comparison, Junction, Relation
from fcsp.model.problem import Model, Unknown
from fcsp.model.terms import Atom, Linear
from fcsp.model.values import Array, flatten
from fcsp.structure.graph import Arc, RouteGraph


def arc_arrays(model: Model) -> list[Unknown]:
    """The arrays that could be arcs, the largest first."""
    found = [
        unknown
        for unknown in model.unknowns.values()
        if isinstance(unknown.value, Array)
        and len(unknown.variables) == len(unknown.value.entries) >= 6
        and unknown.value.arity >= 2
        and all(_is_binary(variable) for variable in (unknown.variables[0], unknown.variables[-1]))
    ]
    return sorted(found, key=lambda unknown: -len(unknown.variables))


def _is_binary(variable: Atom) -> bool:
    extent = variable.extent
    return extent.lower == 0 and extent.upper == 1 and extent.denominator == 1


def graph_of_booleans(model: Model, budget: Budget) -> RouteGraph | None:
    for unknown in arc_arrays(model):
        budget.check()
        array = unknown.value
        axes = [[flatten([member]) for member in axis] for axis in array.axes]
        ends = _ends_of([set(column) for axis in axes for column in zip(*axis, strict=False)])
        if ends is None or sum([len(axis[0]) for axis in axes]) != array.arity:
            continue
        graph = _graph_of(unknown, axes, ends)
        if graph is not None and _is_balanced(graph, model):
            return graph
    return None


def _ends_of(columns: list[set[Hashable]]) -> tuple[int, int] | None:
    """The two indices that share the most, and of those the later ones."""
    shares = [
        (len(columns[a] & columns[b]) / len(columns[a] | columns[b]), len(columns[a]), a, b)
        for a, b in combinations(range(len(columns)), 2)
    ]
    share, _, first, second = max(shares, default=(0, 0, 0, 0))
    return (first, second) if share >= 0.5 else None


def _graph_of(
    unknown: Unknown, axes: list[list[tuple[Hashable, ...]]], ends: tuple[int, int]
) -> RouteGraph | None:
    first, second = ends
    numbers: dict[Hashable, int] = {}
    groups: dict[Hashable, dict[Hashable, int]] = {}
    places: list[int] = []
    arcs: dict[Atom, Arc] = {}
    for variable, parts in zip(unknown.variables, product(*axes), strict=True):
        key = sum(parts, ())
        if len(key) <= second:
            return None
        vehicle = key[:first] + key[first + 1 : second] + key[second + 1 :]
        group = groups.get(vehicle)
        if group is None:
            group = groups[vehicle] = {}
        for place in (key[first], key[second]):
            if place not in group:
                group[place] = len(places)
                places.append(numbers.setdefault(place, len(numbers)))
        arcs[variable] = Arc(group[key[first]], group[key[second]])
    graph = RouteGraph([list(group.values()) for group in groups.values()], places)
    graph.arcs = arcs
    return graph


def _is_balanced(graph: RouteGraph, model: Model) -> bool:
    """Whether most places have equations on the arcs into them and out of them.

    Where the arcs out of a vertex and its loop add up to 1, the loop skips it.
    """
    entered: set[int] = set()
    left: set[int] = set()
    for term in _equations(model):
        arcs = [graph.arcs[atom] for atom in term.terms if atom in graph.arcs]
        if not arcs or len(arcs) + 2 < len(term.terms):
            continue
        places = graph.places
        for place in {places[arcs[0].tail], places[arcs[0].head]}:
            if all(places[arc.tail] == place or places[arc.head] == place for arc in arcs):
                moves = [arc for arc in arcs if arc.tail != arc.head]
                if any(places[arc.tail] == place for arc in moves):
                    left.add(place)
                if any(places[arc.head] == place for arc in moves):
                    entered.add(place)
        if len(arcs) == len(term.terms) and len({arc.tail for arc in arcs}) == 1:
            for atom, factor in term.terms.items():
                if factor == -term.constant and graph.arcs[atom].tail == graph.arcs[atom].head:
                    graph.skips.add(atom)
    return 2 * len(entered & left) > max(graph.places)


def _equations(model: Model) -> list[Linear]:
    found = []
    for _, formula in model.constraints:
        is_conjunction = type(formula) is Junction and formula.is_all
        for part in formula.operands if is_conjunction else (formula,):  # type: ignore[union-attr]
            if type(part) is Comparison and part.relation is Relation.EQUAL:
                found.append(part.term)
    return found
