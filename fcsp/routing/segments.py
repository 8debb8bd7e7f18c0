# cython: cdivision=True
"""One resource along the routes, with the price of an insertion in constant time.

Each node keeps the segment from its vehicle's start through itself, the *prefix*, and that from
itself through the end, the *suffix*. A late arrival is moved back to the bound, and the *time warp*
counts as excess (Vidal, Crainic, Gendreau and Prins, "A hybrid genetic algorithm with adaptive
diversity management for a large class of vehicle routing problems with time-windows"). Nothing
here assumes the triangle inequality.
"""

import cython

from fcsp.routing.network import Resource, floats, ints, packed, packed_floats
from fcsp.routing.penalties import Penalty
from fcsp.routing.routes import Routes

if not cython.compiled:
    from fcsp.engine.native import kept
    from fcsp.routing.native import FAR, TOP, Segment, entry, kept_doubles, new_segments


def merged(first: Segment, lag: int, second: Segment, is_rigid: bool) -> Segment:
    reach = first.advance + lag
    wait = max(0, second.earliest - reach - first.latest)
    warp = max(0, first.earliest + reach - second.latest)
    return Segment(
        reach + second.advance + wait - warp,
        first.excess + second.excess + warp + (wait if is_rigid else 0),
        max(first.earliest, second.earliest - reach) - wait,
        min(first.latest, second.latest - reach) + warp,
    )


def between(opens: int, closes: int) -> Segment:
    return Segment(0, max(0, opens - closes), min(opens, closes), closes)


class Segments:
    """The resources of a solution form a list through `following`."""

    def __init__(self, routes: Routes, resource: Resource, following: "Segments | None") -> None:
        self.routes = routes
        self.following = following
        self.penalty = Penalty(1)
        self.buffers: list[object] = []
        self.lags = self.routes.matrix(resource.lags)
        self.has_spreads = resource.spreads is not None
        self.spreads = self.routes.matrix(resource.spreads or resource.lags)
        self.is_rigid = resource.is_rigid
        self._read_windows(resource)
        self._read_releases(resource)
        # By node.
        self.prefixes = new_segments(self.buffers, routes.nodes)
        self.suffixes = new_segments(self.buffers, routes.nodes)
        # By vehicle.
        self.longest = kept(self.buffers, packed(resource.longest))
        self.duration_rates = kept_doubles(self.buffers, packed_floats(resource.duration_rates))
        self.return_rates = kept_doubles(self.buffers, packed_floats(resource.return_rates))
        overtimes = [resource.overtimes.get(k, (0, 0.0)) for k in range(routes.vehicles)]
        self.shifts = kept(self.buffers, packed([own[0] for own in overtimes]))
        self.overtime_rates = kept_doubles(self.buffers, packed_floats([o[1] for o in overtimes]))
        self.has_costs = any([*resource.duration_rates, *resource.return_rates, resource.overtimes])
        self.excesses = kept(self.buffers, ints(routes.vehicles))
        self.costs = kept_doubles(self.buffers, floats(routes.vehicles))
        self.excess = 0
        self.cost = 0.0
        # A prefix that is being extended past a tried insertion.
        self.cursor = Segment(0, 0, 0, 0)
        self.set_level(0)

    def _read_windows(self, resource: Resource) -> None:
        windows, cuts = resource.windows, resource.cuts
        self.mode_count = len(windows)
        self.services = kept(self.buffers, packed([window.service for window in windows]))
        self.resets = kept(self.buffers, packed([window.resets for window in windows]))
        self.has_resets = any([window.resets for window in windows])  # noqa: C419
        # Bounds on arrivals at `2 * mode`, and on departures just after: as stated, and as the
        # level leaves them.
        lowers = packed([end for w in windows for end in (w.opens, w.first_leave)])
        uppers = packed([end for w in windows for end in (w.closes, w.last_leave)])
        self.stated_lowers = kept(self.buffers, lowers)
        self.stated_uppers = kept(self.buffers, uppers)
        self.lowers = kept(self.buffers, lowers[:])
        self.uppers = kept(self.buffers, uppers[:])
        # By mode: the visit as a segment. Where it resets, only the arrival is in that.
        self.visits = new_segments(self.buffers, self.mode_count)
        self.cut_count = len(cuts)
        self.cut_events = kept(self.buffers, packed([cut.event for cut in cuts]))
        self.is_upper_cut = kept(self.buffers, packed([cut.is_upper for cut in cuts]))
        self.loosest = kept(self.buffers, packed([cut.loosest for cut in cuts]))
        self.tightest = kept(self.buffers, packed([cut.tightest for cut in cuts]))
        self.from_levels = kept(self.buffers, packed([cut.from_level for cut in cuts]))

    def _read_releases(self, resource: Resource) -> None:
        nodes = range(self.routes.nodes)
        self.has_releases = bool(resource.releases)
        self.releases = kept(self.buffers, packed([resource.releases.get(n, -FAR) for n in nodes]))
        self.trip_lags = kept(self.buffers, packed([resource.trip_lags.get(n, 0) for n in nodes]))
        self.begins_trip = kept(self.buffers, packed([n in resource.trip_lags for n in nodes]))

    def set_level(self, level: int) -> None:
        """The routes must be refreshed afterwards."""
        for bound in range(2 * self.mode_count):
            self.lowers[bound] = self.stated_lowers[bound]
            self.uppers[bound] = self.stated_uppers[bound]
        for cut in range(self.cut_count):
            if level >= self.from_levels[cut]:
                self._apply_cut(cut, level)
        for mode in range(self.mode_count):
            visit = between(self.lowers[2 * mode], self.uppers[2 * mode])
            if not self.resets[mode]:
                visit = merged(visit, self.services[mode], self._departure(mode), self.is_rigid)
            self.visits[mode] = visit

    def _apply_cut(self, cut: int, level: int) -> None:
        width = max(self.tightest[cut] - self.loosest[cut], self.loosest[cut] - self.tightest[cut])
        move = (width // TOP) * level + ((width % TOP) * level + TOP - 1) // TOP
        node = self.cut_events[cut] >> 1
        for mode in range(self.routes.mode_starts[node], self.routes.mode_starts[node + 1]):
            bound = 2 * mode + (self.cut_events[cut] & 1)
            if self.is_upper_cut[cut]:
                self.uppers[bound] = min(self.uppers[bound], self.loosest[cut] - move)
            else:
                self.lowers[bound] = max(self.lowers[bound], self.loosest[cut] + move)

    def _departure(self, mode: int) -> Segment:
        return between(self.lowers[2 * mode + 1], self.uppers[2 * mode + 1])

    def drive(self, first: Segment, tail: int, head: int, mode: int, vehicle: int) -> Segment:
        """A segment that ends at `tail`, with the leg to `head` added."""
        lag = entry(self.lags, vehicle, tail, head)
        if self.has_spreads:
            # Even the quickest drive may not arrive before the window opens.
            opens = self.lowers[2 * mode] + entry(self.spreads, vehicle, tail, head)
            return merged(first, lag, Segment(0, 0, opens, 2 * FAR), False)
        return Segment(first.advance + lag, first.excess, first.earliest, first.latest)

    def extend(self, first: Segment, tail: int, head: int, mode: int, vehicle: int) -> Segment:
        reached = self.drive(first, tail, head, mode, vehicle)
        whole = merged(reached, 0, self.visits[mode], self.is_rigid)
        if self.resets[mode]:
            leaving = self._departure(mode)
            return Segment(0, whole.excess, leaving.earliest, leaving.latest)
        return whole

    def close(self, first: Segment, tail: int, head: int, vehicle: int) -> Segment:
        """A prefix that ends at `tail`, joined to the suffix of `head`."""
        reached = self.drive(first, tail, head, self.routes.modes[head], vehicle)
        return merged(reached, 0, self.suffixes[head], self.is_rigid)

    def _released(self, first: Segment, node: int) -> Segment:
        """A segment that ends at a node, with the wait there for the trip that it begins."""
        if not (self.has_releases and self.begins_trip[node]):
            return first
        release = -FAR
        stop = self.routes.successors[node]
        while stop < self.routes.stops:
            release = max(release, self.releases[stop])
            if self.begins_trip[stop]:
                break
            stop = self.routes.successors[stop]
        return merged(first, 0, Segment(0, 0, release + self.trip_lags[node], 2 * FAR), False)

    def leaving(self, vehicle: int) -> Segment:
        start = self.routes.stops + vehicle
        return self._released(self.visits[self.routes.modes[start]], start)

    def sweep(self, vehicle: int) -> Segment:
        """A route as it is linked now. Nothing is stored."""
        routes = self.routes
        node = routes.stops + vehicle
        end = node + routes.vehicles
        whole = self.leaving(vehicle)
        while node != end:
            after = routes.successors[node]
            whole = self.extend(whole, node, after, routes.modes[after], vehicle)
            whole = self._released(whole, after)
            node = after
        return whole

    def refresh(self, vehicle: int, gap: int, after: int) -> None:
        """Work out a route's segments, given that it has changed only between two nodes."""
        routes = self.routes
        start = routes.stops + vehicle
        end = start + routes.vehicles
        if self.has_releases:
            gap = start
            after = end
        whole = self.leaving(vehicle) if gap == start else self.prefixes[gap]
        self.prefixes[gap] = whole
        while gap != end:
            node = routes.successors[gap]
            whole = self._released(self.extend(whole, gap, node, routes.modes[node], vehicle), node)
            self.prefixes[node] = whole
            gap = node
        self.suffixes[end] = self.visits[routes.modes[end]]
        node = routes.predecessors[after]
        while node != start:
            self.suffixes[node] = self._suffix_of(node, vehicle)
            node = routes.predecessors[node]
        excess = self.excess_of(whole, vehicle) if routes.lengths[vehicle] else 0
        cost = self.cost_of(whole, vehicle) if routes.lengths[vehicle] else 0.0
        self.excess += excess - self.excesses[vehicle]
        self.cost += cost - self.costs[vehicle]
        self.excesses[vehicle] = excess
        self.costs[vehicle] = cost

    def _suffix_of(self, stop: int, vehicle: int) -> Segment:
        mode = self.routes.modes[stop]
        visit = self.visits[mode]
        after = self.routes.successors[stop]
        if not self.resets[mode]:
            return self.close(self._released(visit, stop), stop, after, vehicle)
        leaving = self._departure(mode)
        rest = self.close(self._released(leaving, stop), stop, after, vehicle)
        return Segment(0, visit.excess + rest.excess - leaving.excess, visit.earliest, visit.latest)

    def excess_of(self, route: Segment, vehicle: int) -> int:
        return route.excess + max(0, route.advance - self.longest[vehicle])

    def cost_of(self, route: Segment, vehicle: int) -> float:
        if not self.has_costs:
            return 0.0
        duration = route.advance + route.excess
        cost = self.duration_rates[vehicle] * duration
        cost += self.overtime_rates[vehicle] * max(0, duration - self.shifts[vehicle])
        return cost + self.return_rates[vehicle] * (route.earliest + duration)

    def change_for(self, route: Segment, vehicle: int) -> float:
        """How the price changes if a vehicle drives this in place of its route."""
        change = self.penalty.price * (self.excess_of(route, vehicle) - self.excesses[vehicle])
        return change + self.cost_of(route, vehicle) - self.costs[vehicle]

    def insertion_change(self, stop: int, mode: int, gap: int, vehicle: int) -> float:
        """Exact, but for the stop's own release."""
        through = self.extend(self.prefixes[gap], gap, stop, mode, vehicle)
        route = self.close(through, stop, self.routes.successors[gap], vehicle)
        return self.change_for(route, vehicle)
