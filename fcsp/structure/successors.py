"""A route graph from variables that pick a neighbour: `routes`, `circuit`, or a permutation."""

from collections.abc import Iterable, Sequence

from fcsp.model.formulas import AllDifferent, Comparison, Not, Relation, Routes
from fcsp.model.problem import Model, Unknown
from fcsp.model.terms import Atom, Element, Kind, Linear, Scalar, Variable
from fcsp.model.values import Array, Cases
from fcsp.routing.native import NONE
from fcsp.structure.clauses import Fact, flattened, row_of
from fcsp.structure.graph import RouteGraph
from fcsp.structure.profiles import (
    entries_by_position,
    profile,
    sole_variable,
    test_of,
    values_of,
)


def graph_of_routes(model: Model) -> RouteGraph | None:
    """From each unconditional `routes` whose successors are separate variables.

    Several of one size, as one for each vehicle, are taken to be about the same places.
    """
    found: dict[Variable, Sequence[int]] = {}
    homes: list[int] = []
    sizes = []
    for _, formula in model.constraints:
        if isinstance(formula, bool) or not (
            type(formula) is Routes or getattr(formula, "is_all", False)
        ):
            continue
        for routes, is_positive in flattened(formula, True, True):
            if type(routes) is Routes and is_positive and routes.homes:
                own = _choices_in(routes.successors, len(found))
                if own and found.keys().isdisjoint(own):
                    homes += [len(found) + home for home in sorted(routes.homes)]
                    sizes.append(len(own))
                    found |= own
    if not found:
        return None
    period = sizes[0] if len(set(sizes)) == 1 else len(found)
    graph = RouteGraph(_groups_of(list(found.values())), [v % period for v in range(len(found))])
    graph.homes = homes
    for vertex, (variable, ends) in enumerate(found.items()):
        graph.add_choice(variable, vertex, True, ends)
    return graph


def _choices_in(successors: Sequence[Scalar], first: int) -> dict[Variable, Sequence[int]]:
    """For each variable, the vertex at each position. The vertices are numbered from `first`."""
    size = len(successors)
    found: dict[Variable, Sequence[int]] = {}
    for successor in successors:
        variable = sole_variable(successor) if isinstance(successor, Linear) else _constant()
        if variable is None or variable in found or values_of(variable) is None:
            return {}
        heads = profile(successor, variable)
        if isinstance(heads, range) and heads == range(size):
            found[variable] = range(first, first + size)
        else:
            found[variable] = [first + int(head) if 0 <= head < size else NONE for head in heads]
    return found


def _constant() -> Variable:
    return Variable(Kind.MEMBER, 0, 0)


def _groups_of(heads_by_vertex: Sequence[Sequence[int]]) -> list[list[int]]:
    leaders = list(range(len(heads_by_vertex)))
    previous: Sequence[int] = ()
    for vertex, heads in enumerate(heads_by_vertex):
        met = {
            leaders[head] for head in (heads[:1] if heads == previous else heads) if head != NONE
        }
        met.add(leaders[vertex])
        if len(met) > 1:
            least = min(met)
            leaders = [least if leader in met else leader for leader in leaders]
        previous = heads
    groups: dict[int, list[int]] = {}
    for vertex, leader in enumerate(leaders):
        groups.setdefault(leader, []).append(vertex)
    return list(groups.values())


def self_maps(unknowns: Iterable[Unknown]) -> list[dict[Variable, Sequence[int]]]:
    """The arrays of unknowns whose values are their own indices, as positions among those."""
    maps = [_self_map(unknown) for unknown in unknowns]
    return [own for own in maps if own]


def _self_map(unknown: Unknown) -> dict[Variable, Sequence[int]]:
    array = unknown.value
    if not isinstance(array, Array) or len(array.axes) != 1 or array.axes[0].size < 3:
        return {}
    if len(unknown.variables) != len(array.entries):
        return {}
    positions = array.axes[0].positions
    found: dict[Variable, Sequence[int]] = {}
    options: object = None
    ends: list[int] = []
    for variable, entry in zip(unknown.variables, array.entries, strict=True):
        values = entry.options.values if isinstance(entry, Cases) else values_of(variable)
        if values is None or len(values) > len(positions) + 1:
            return {}
        if values is not options:
            options, ends = values, [positions.get(value, NONE) for value in values]
        found[variable] = ends
    reached = {end for own in {id(e): e for e in found.values()}.values() for end in own}
    return found if len(reached - {NONE}) == len(positions) else {}


def graph_of_permutation(model: Model) -> RouteGraph | None:
    """From an array that maps its indices to themselves, no two to the same."""
    for candidate in self_maps(model.unknowns.values()):
        is_total = all(NONE not in ends for ends in candidate.values())
        if is_total and _are_all_different(model, candidate):
            graph = RouteGraph(_groups_of(list(candidate.values())), list(range(len(candidate))))
            for vertex, (variable, ends) in enumerate(candidate.items()):
                graph.add_choice(variable, vertex, True, ends)
            return graph
    return None


def _are_all_different(model: Model, variables: dict[Variable, Sequence[int]]) -> bool:
    pairs: set[frozenset[Variable | None]] = set()
    for _, formula in model.constraints:
        if type(formula) is AllDifferent:
            listed = {sole_variable(term) for term in formula.terms if isinstance(term, Linear)}
            if listed == set(variables):
                return True
        elif type(formula) is Not and type(formula.operand) is Comparison:
            unequal = formula.operand
            if unequal.relation is Relation.EQUAL and len(unequal.term.terms) == 2:
                pair = frozenset([sole_variable(atom) for atom in unequal.term.terms])
                if all(variable in variables for variable in pair):
                    pairs.add(pair)
    return 2 * len(pairs) >= len(variables) * (len(variables) - 1)


def add_inverse(graph: RouteGraph, model: Model, facts: list[Fact]) -> list[Fact]:
    """Take in a second array that picks the neighbours on the other side.

    Return the facts that say so, as `before[j] = i ⇒ next[i] = j` or `before[next[i]] = i` do.
    """
    others = [
        unknown
        for unknown in model.unknowns.values()
        if len(unknown.variables) == graph.size and unknown.variables[-1] not in graph.choices
    ]
    for candidate in self_maps(others) if graph.choices else ():
        vertices: dict[Atom, int] = {variable: v for v, variable in enumerate(candidate)}
        found = [fact for fact in facts if _is_channel(fact, graph, vertices, candidate)]
        if len(found) >= graph.size // 2:
            for vertex, (variable, ends) in enumerate(candidate.items()):
                graph.add_choice(variable, vertex, False, ends)
            return found
    return []


def _is_channel(
    fact: Fact, graph: RouteGraph, vertices: dict[Atom, int], ends: dict[Variable, Sequence[int]]
) -> bool:
    if len(fact.literals) == 1:
        row = row_of(*fact.literals[0])
        if row is None or row.relation is not Relation.EQUAL or len(row.term.terms) != 1:
            return False
        [atom] = row.term.terms
        index = sole_variable(atom.index) if type(atom) is Element else None
        if type(atom) is not Element or index is None or atom.table.is_constant:
            return False
        entry = entries_by_position(atom, index)[0]
        both = {index, sole_variable(entry) if isinstance(entry, Linear) else None}
        return any(v in vertices for v in both) and any(v in graph.choices for v in both)
    if len(fact.literals) != 2:
        return False
    arcs = set()
    signs = set()
    for signed in fact.literals:
        test = test_of(*signed)
        if (
            test is None
            or len(test.positions) != 1
            or not 0 <= min(test.positions) < graph.size + 1
        ):
            return False
        [position] = test.positions
        signs.add((test.is_positive, test.variable in vertices))
        if test.variable in vertices:
            arcs.add((ends[test.variable][position], vertices[test.variable]))
        elif test.variable in graph.choices:
            arcs.add(graph.arc_at(graph.choices[test.variable], position))
        else:
            return False
    return len(arcs) == 1 and len({s[0] for s in signs}) == len({s[1] for s in signs}) == 2


def is_permutation_rule(fact: Fact, graph: RouteGraph) -> bool:
    """Whether a fact says no more than that the choices make routes."""
    formula, is_positive = fact.literals[0] if len(fact.literals) == 1 else (None, False)
    items: Sequence[Scalar] = ()
    if is_positive and isinstance(formula, (Routes, AllDifferent)):
        items = formula.successors if isinstance(formula, Routes) else formula.terms
        if isinstance(formula, Routes) and not _has_own_homes(formula, graph):
            return False
    elif type(formula) is Comparison and not is_positive and formula.relation is Relation.EQUAL:
        terms = formula.term.terms
        if len(terms) == 2 and not sum(terms.values()) and not formula.term.constant:
            items = [Linear({atom: 1}) for atom in terms]
    choices = [
        graph.choices.get(sole_variable(i) or Atom()) for i in items if isinstance(i, Linear)
    ]
    sides = {None if choice is None else choice.is_outgoing for choice in choices}
    return len(sides) == 1 and None not in sides


def _has_own_homes(routes: Routes, graph: RouteGraph) -> bool:
    terms = [routes.successors[home] for home in routes.homes]
    choices = [
        graph.choices.get(sole_variable(t) or Atom()) for t in terms if isinstance(t, Linear)
    ]
    return all(choice is not None and choice.vertex in graph.homes for choice in choices)
