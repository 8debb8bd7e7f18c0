"""Commodity flows, as chains: a variable on each arc that is 0 unless the arc is driven.

With one arc into a stop and one out of it, the flow in and the flow out are its two ports, and each
arc makes its tail's equal to its head's.
"""

from dataclasses import dataclass

from fcsp.model.formulas import Comparison, Relation, Truth
from fcsp.model.terms import Atom, Kind, Linear, Variable
from fcsp.numbers.rationals import Number, quotient
from fcsp.structure.clauses import Fact, Role, Roles, row_of
from fcsp.structure.graph import Arc, RouteGraph


@dataclass
class _Flow:
    boolean: Variable
    arc: Arc
    # Where the arc is driven.
    most: Number
    facts: list[Fact]
    least: Number = 0


@dataclass
class _Balance:
    """The flow out of a vertex is that into it plus the gain."""

    vertex: int
    gain: Number
    entering: list[_Flow]
    leaving: list[_Flow]
    fact: Fact


def with_flows_as_links(facts: list[Fact], graph: RouteGraph, roles: Roles) -> list[Fact]:
    flows = _flows_in(facts, graph)
    balances = [own for fact in facts if (own := _balance_in(fact, flows, graph))] if flows else []
    # A depot's balance is the sum of all others, with the opposite sign.
    sign = 1 if 2 * sum([own.gain > 0 for own in balances]) > len(balances) else -1
    total = sum([own.gain for own in balances])
    depots = [own for own in balances if not total and sign * own.gain < 0]
    taken = {own.fact for own in balances}
    arrivals: dict[int, Variable] = {}
    added: list[Fact] = []
    departures: list[tuple[_Flow, Variable, Fact]] = []
    for own in balances if len(depots) != 1 else [own for own in balances if own is not depots[0]]:
        arrival, departure = _port(own.entering, sign), _port(own.leaving, sign)
        gap = Linear({arrival: 1, departure: -1}, sign * own.gain)
        added.append(Fact([(Comparison(gap, Relation.EQUAL), True)], own.fact.origin))
        arrivals.update({id(flow): arrival for flow in own.entering})
        departures += [(flow, departure, own.fact) for flow in own.leaving]
        taken.update([fact for flow in [*own.entering, *own.leaving] for fact in flow.facts])
    for flow, departure, fact in departures:
        if id(flow) in arrivals:
            link = Comparison(Linear({departure: 1, arrivals[id(flow)]: -1}), Relation.EQUAL)
            added.append(Fact([(Truth(flow.boolean), False), (link, True)], fact.origin))
    for fact in taken:
        roles.note(fact.origin, Role.RESOURCE)
    return [*[fact for fact in facts if fact not in taken], *added] if taken else facts


def _port(flows: list[_Flow], sign: int) -> Variable:
    """The flow on one of these arcs, or its negative, so that it grows along a route."""
    ends = [sign * min([own.least for own in flows]), sign * max([own.most for own in flows])]
    return Variable(Kind.REAL, min(ends), max(ends))


def _flows_in(facts: list[Fact], graph: RouteGraph) -> dict[Atom, _Flow]:
    """From rows `flow ≤ most × arc`, and then `least × arc ≤ flow`."""
    flows: dict[Atom, _Flow] = {}
    floors: list[tuple[Atom, Number, Fact]] = []
    for fact in facts:
        formula, is_positive = fact.literals[0] if len(fact.literals) == 1 else (None, False)
        if type(formula) is not Comparison or not is_positive or formula.term.constant:
            continue
        terms = formula.term.terms
        if len(terms) != 2 or formula.relation is not Relation.AT_MOST:
            continue
        flow, boolean = sorted(terms, key=graph.arcs.__contains__)
        if type(boolean) is Variable and boolean in graph.arcs and flow not in graph.arcs:
            bound = quotient(-terms[boolean], terms[flow])
            if terms[flow] > 0:
                flows[flow] = _Flow(boolean, graph.arcs[boolean], bound, [fact])
            else:
                floors.append((flow, bound, fact))
    for flow, bound, fact in floors:
        if flow in flows:
            flows[flow].least = bound
            flows[flow].facts.append(fact)
    return flows


def _balance_in(fact: Fact, flows: dict[Atom, _Flow], graph: RouteGraph) -> _Balance | None:
    """The gain may come with the arcs that visit the vertex, in place of a constant."""
    row = row_of(*fact.literals[0]) if len(fact.literals) == 1 else None
    if row is None or row.relation is not Relation.EQUAL:
        return None
    terms = row.term.terms
    own = [(flows[atom], factor) for atom, factor in terms.items() if atom in flows]
    weights = {factor for atom, factor in terms.items() if atom in graph.arcs}
    if (
        len(own) < 2
        or len(weights) > 1
        or not all(atom in flows or atom in graph.arcs for atom in terms)
    ):
        return None
    for vertex in own[0][0].arc:
        entering = [(flow, factor) for flow, factor in own if flow.arc.head == vertex]
        leaving = [(flow, factor) for flow, factor in own if flow.arc.tail == vertex]
        factors = {factor for _, factor in entering} | {-factor for _, factor in leaving}
        if entering and leaving and len(entering) + len(leaving) == len(own) and len(factors) == 1:
            gain = quotient(row.term.constant + min(weights, default=0), factors.pop())
            return _Balance(vertex, gain, [f for f, _ in entering], [f for f, _ in leaving], fact)
    return None
