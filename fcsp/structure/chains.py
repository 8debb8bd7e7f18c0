"""Bundles of links, joined into *chains*: one crisp quantity that is carried along the routes.

A chain has one arrival and one departure at each vertex. Its *value* is `sign` times those
variables, so that it always holds as `arrival ≥ departure + lag`.
"""

from collections import Counter
from collections.abc import Sequence

from fcsp.model.formulas import Comparison, Relation
from fcsp.model.terms import Atom, Kind, Linear, Variable
from fcsp.numbers.rationals import Number
from fcsp.structure.bundles import Bundle, Drivers, Port
from fcsp.structure.clauses import Fact
from fcsp.structure.graph import Line, Lines, RouteGraph
from fcsp.structure.lines import greatest, separated


class Chain:
    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.arrivals: dict[int, Port] = {}
        self.departures: dict[int, Port] = {}
        self.lags: dict[Drivers, Lines] = {}
        # Whether its links are equations.
        self.is_rigid = False
        self.facts: list[Fact] = []

    def lags_for(self, vehicle: int) -> Lines:
        found = self.lags.get((), {})
        for drivers, lines in self.lags.items():
            if vehicle in drivers:
                found = found | {
                    tail: greatest(found.get(tail), own) for tail, own in lines.items()
                }
        return found

    def is_level(self, graph: RouteGraph) -> bool:
        """Whether it hands its value on unchanged from each stop to the next."""
        passing = {v for v, own in self.departures.items() if own and own is self.arrivals.get(v)}
        for lines in self.lags.values():
            for tail, line in lines.items():
                if tail in passing and tail not in graph.depots and any(line):
                    heads = zip(graph.group(tail), line, strict=True)
                    if any(
                        lag and head in passing and head not in graph.depots for head, lag in heads
                    ):
                        return False
        return bool(passing)


class ChainBuilder:
    def __init__(self, graph: RouteGraph, bundles: Sequence[Bundle]) -> None:
        self.graph = graph
        self.chains: list[Chain] = []
        # Bundles with variables on one side only, which no chain takes in.
        self.one_sided: list[Bundle] = []
        # Facts that are no links after all, and new ones on the ports.
        self.unread: list[Fact] = []
        self.local: list[Fact] = []
        for cluster in _clusters(bundles):
            if any(map(_is_two_sided, cluster)):
                self.chains.append(self._chain_of(cluster))
            else:
                self.one_sided += cluster

    def _chain_of(self, cluster: list[Bundle]) -> Chain:
        inner = [bundle for bundle in cluster if _is_two_sided(bundle)]
        largest = max(inner, key=_size_of)
        has_twin = any(
            own.sense == -largest.sense and 2 * _size_of(own) > _size_of(largest) for own in inner
        )
        chain = Chain(trend_of(largest) if has_twin else largest.sense)
        along = [bundle for bundle in cluster if bundle.sense != -chain.sign]
        along.sort(
            key=lambda bundle: (not _is_two_sided(bundle), -_size_of(bundle), bundle.sense != 0)
        )
        for bundle in along:
            for head, port in bundle.arrivals.items():
                if chain.arrivals.get(head) is None and (
                    port is not None or self._enters(bundle, head)
                ):
                    chain.arrivals[head] = port
            for tail in bundle.lags:
                if chain.departures.get(tail) is None:
                    chain.departures[tail] = bundle.departures[tail]
        stated = dict(chain.arrivals), dict(chain.departures)
        strays = [self._take(chain, bundle) for bundle in along]
        chain.lags = {drivers: lines for drivers, lines in chain.lags.items() if lines}
        for bundle, own in zip(along, strays, strict=True):
            is_read = not own or self._take_strays(chain, bundle, own, *stated)
            (chain.facts if is_read else self.unread).extend(bundle.facts)
        matched = 0
        for bundle in cluster:
            if bundle.sense == -chain.sign:
                is_matched = self._is_matched(chain, bundle)
                matched += _size_of(bundle) * (is_matched and _is_two_sided(bundle))
                (chain.facts if is_matched else self.unread).extend(bundle.facts)
        loose = [bundle for bundle in inner if bundle.sense == chain.sign]
        chain.is_rigid = matched >= sum(map(_size_of, loose))
        return chain

    def _enters(self, bundle: Bundle, head: int) -> bool:
        column, group = self.graph.columns[head], self.graph.group_of[head]
        return any(
            self.graph.group_of[tail] == group and line[column] is not None
            for tail, line in bundle.lags.items()
        )

    def _take(self, chain: Chain, bundle: Bundle) -> Lines:
        """Add the links between the chain's own ports. Return the others."""
        lines = chain.lags.setdefault(bundle.drivers, {})
        odd = [
            head
            for head, port in bundle.arrivals.items()
            if chain.arrivals.get(head, port) is not port
        ]
        strays: Lines = {}
        for tail, stated in bundle.lags.items():
            line = stated if chain.sign == 1 else [lag and -lag for lag in stated]
            if chain.departures[tail] is not bundle.departures[tail]:
                strays[tail] = line
                continue
            for head in odd:
                column = self.graph.columns[head]
                if (
                    self.graph.group_of[head] == self.graph.group_of[tail]
                    and line[column] is not None
                ):
                    if tail not in strays:
                        strays[tail], line = [None] * len(line), list(line)
                    strays[tail][column], line[column] = line[column], None
            lines[tail] = greatest(lines.get(tail), line)
        return strays

    def _take_strays(
        self,
        chain: Chain,
        bundle: Bundle,
        strays: Lines,
        arrivals: dict[int, Port],
        departures: dict[int, Port],
    ) -> bool:
        """Links with another port at one end. If they differ from the chain's own by a constant,
        a new port there keeps both. If they only bound the arrival, that is a fact of its vertex.
        """
        graph, lines = self.graph, chain.lags.get(bundle.drivers, {})
        by_head: dict[int, set[Number | None]] = {}
        floors: Lines = {}
        for tail, line in strays.items():
            main = lines.get(tail) or [None] * len(line)
            if departures[tail] is bundle.departures[tail]:
                for head, lag, known in zip(graph.group(tail), line, main, strict=True):
                    if lag is not None:
                        by_head.setdefault(head, set()).add(None if known is None else lag - known)
                continue
            shift = _constant_difference(line, main)
            if shift is not None:
                self._widen(chain, chain.departures, tail, bundle.departures[tail], shift, 1)
            elif bundle.departures[tail] is None and 2 * len(strays) >= len(lines):
                floors[tail] = line
            else:
                return False
        for head, shifts in by_head.items():
            shift = shifts.pop()
            if shifts or shift is None:
                return False
            self._widen(chain, chain.arrivals, head, bundle.arrivals[head], shift, -1)
        for head, line in graph.transposed(floors).items():
            least = min([lag for lag in line if lag is not None])
            self._state(chain, None, least, arrivals.get(head))
        return True

    def _widen(
        self,
        chain: Chain,
        ports: dict[int, Port],
        vertex: int,
        other: Port,
        shift: Number,
        side: int,
    ) -> None:
        """A departure becomes the later of two, and an arrival the earlier."""
        new = Variable(Kind.REAL, None, None)
        for port, gap in ((ports[vertex], 0), (other, shift)):
            if side > 0:
                self._state(chain, port, gap, new)
            else:
                self._state(chain, new, gap, port)
        ports[vertex] = new

    def _state(self, chain: Chain, first: Port, gap: Number, second: Port) -> None:
        """That one port's value and a gap are at most another's."""
        terms: dict[Atom, Number] = {}
        for port, factor in ((first, chain.sign), (second, -chain.sign)):
            if port is not None:
                terms[port] = factor
        if terms:
            self.local.append(
                Fact([(Comparison(Linear(terms, gap), Relation.AT_MOST), True)], None)
            )

    def _is_matched(self, chain: Chain, bundle: Bundle) -> bool:
        """Whether links in the other sense make the chain's own into equations."""
        lines = chain.lags.get(bundle.drivers, {})
        return all(
            chain.departures.get(tail) is bundle.departures[tail]
            and all(
                lag is None or chain.sign * lag == known
                for lag, known in zip(line, lines.get(tail) or [None] * len(line), strict=True)
            )
            for tail, line in bundle.lags.items()
        )


def _constant_difference(line: Line, main: Line) -> Number | None:
    found: Number | None = None
    for lag, known in zip(line, main, strict=True):
        if lag is not None:
            if known is None or (found is not None and lag - known != found):
                return None
            found = lag - known
    return found


def _size_of(bundle: Bundle) -> int:
    return len(bundle.lags) * len(bundle.arrivals)


def _is_two_sided(bundle: Bundle) -> bool:
    return any(bundle.arrivals.values()) and any(bundle.departures.values())


def trend_of(bundle: Bundle) -> int:
    """1 if its variables tend to grow along a route, else -1."""
    balance = 0
    for tail in list(bundle.lags)[:: len(bundle.lags) // 16 + 1]:
        if bundle.departures[tail] is not None:
            balance += sum([(lag > 0) - (lag < 0) for lag in bundle.lags[tail] if lag is not None])
    return 1 if balance >= 0 else -1


def runs_backwards(graph: RouteGraph, bundles: Sequence[Bundle]) -> bool:
    """Whether the arcs point against time. Lags that hang on both ends of an arc count most."""
    balance = 0
    for bundle in sorted(filter(_is_two_sided, bundles), key=_size_of)[-24:]:
        sample = dict(list(bundle.lags.items())[:: len(bundle.lags) // 6 + 1])
        if any(any(line) for tail, line in sample.items() if bundle.departures[tail] is not None):
            weight = 1 if separated(graph, sample) else 1000
            balance += weight * _size_of(bundle) * (bundle.sense or trend_of(bundle))
    return balance < 0


def _clusters(bundles: Sequence[Bundle]) -> list[list[Bundle]]:
    """Bundles belong together if they share an arrival, or most of their departures."""
    cluster_of: dict[Variable, list[Bundle]] = {}
    clusters: list[list[Bundle]] = []
    for bundle in bundles:
        ports = [port for port in bundle.arrivals.values() if port is not None]
        met = list(
            {
                id(cluster_of[port]): cluster_of[port] for port in ports if port in cluster_of
            }.values()
        )
        if not met:
            met.append([])
            clusters.append(met[0])
        met.sort(key=len)
        cluster = met.pop()
        for member in [bundle, *[other for own in met for other in own]]:
            cluster.append(member)
            for port in member.arrivals.values():
                if port is not None:
                    cluster_of[port] = cluster
        for own in met:
            own.clear()
    kept: list[list[Bundle]] = []
    leaving: dict[Variable, int] = {}
    for cluster in sorted(filter(None, clusters), key=lambda own: -sum(map(_size_of, own))):
        ports = [
            port for bundle in cluster for port in bundle.departures.values() if port is not None
        ]
        votes = Counter([leaving[port] for port in ports if port in leaving]).most_common(1)
        if votes and 2 * votes[0][1] > len(ports):
            kept[votes[0][0]] += cluster
            number = votes[0][0]
        else:
            kept.append(cluster)
            number = len(kept) - 1
        for port in ports:
            leaving.setdefault(port, number)
    return kept
