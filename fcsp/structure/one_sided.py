"""Links with a variable at one end only. They bound that variable, or give it its value."""

from collections.abc import Sequence

from fcsp.model.formulas import Comparison, Relation
from fcsp.model.terms import Atom, Linear, Scalar, Table, Variable, element, minus, weighted_sum
from fcsp.numbers.rationals import Number
from fcsp.routing.native import NONE
from fcsp.structure.bundles import Bundle
from fcsp.structure.clauses import Fact
from fcsp.structure.graph import Line, RouteGraph
from fcsp.structure.lines import greatest, numbers_in


def one_sided_facts(graph: RouteGraph, bundles: Sequence[Bundle]) -> tuple[list[Fact], list[Fact]]:
    """New facts of one vertex each, and the old facts that cannot be put so.

    `next[i] = j ⇒ leg[i] ≥ d[i, j]`, for all j, becomes `leg[i] ≥ d[i, next[i]]`.
    """
    # By variable, vertex, side and whether it bounds from below: the tightest bounds.
    bounds: dict[tuple[Variable, int, bool, bool], Line] = {}
    sources: dict[Variable, list[Bundle]] = {}
    for bundle in bundles:
        is_outgoing = any(bundle.departures.values())
        ports = bundle.departures if is_outgoing else bundle.arrivals
        for vertex, line in (bundle.lags if is_outgoing else graph.transposed(bundle.lags)).items():
            port = ports.get(vertex)
            for sense in (bundle.sense,) if bundle.sense else (1, -1):
                if port is not None and not bundle.drivers:
                    key = port, vertex, is_outgoing, (sense > 0) != is_outgoing
                    own = line if sense > 0 else [lag and -lag for lag in line]
                    bounds[key] = greatest(bounds.get(key), own)
                    sources.setdefault(port, []).append(bundle)
    facts = []
    failed = {id(bundle): bundle for bundle in bundles if bundle.drivers}
    for (port, vertex, is_outgoing, is_lower), line in bounds.items():
        origin = sources[port][0].facts[0].origin
        bound = _term_for(graph, vertex, is_outgoing, line)
        if bound is None:
            failed.update({id(bundle): bundle for bundle in sources[port]})
            continue
        row = weighted_sum([(1, bound), (-1 if is_lower else 1, Linear({port: 1}))])
        assert isinstance(row, Linear)
        literals = [(graph.is_visited(vertex), False), (Comparison(row, Relation.AT_MOST), True)]
        facts.append(Fact(literals[graph.is_required(vertex) :], origin))
    return facts, list(dict.fromkeys([fact for bundle in failed.values() for fact in bundle.facts]))


def _term_for(graph: RouteGraph, vertex: int, is_outgoing: bool, line: Line) -> Scalar | None:
    """A line as a term. None if it has no number for some arc that may be driven."""
    group = graph.group(vertex)
    undrivable = graph.undrivable(vertex, is_outgoing)
    drivable: Line = [lag for end, lag in zip(group, line, strict=True) if end not in undrivable]
    if None in drivable:
        return None
    if len(set(drivable)) <= 1:
        return max(numbers_in(drivable), default=0)
    weights: list[Number] = [lag or 0 for lag in line]
    for variable, choice in graph.choices.items():
        if choice.vertex == vertex and choice.is_outgoing == is_outgoing:
            table = Table(
                [0 if end == NONE else weights[graph.columns[end]] for end in choice.ends]
            )
            return element(minus(Linear({variable: 1}), variable.extent.lower or 0), table)
    terms: dict[Atom, Number] = {}
    for variable, (tail, head) in graph.arcs.items():
        weight = (
            weights[graph.columns[head if is_outgoing else tail]]
            if vertex == (tail if is_outgoing else head)
            else 0
        )
        if weight:
            terms[variable] = weight
    return Linear(terms) if terms else None
