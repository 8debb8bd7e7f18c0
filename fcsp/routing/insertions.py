# cython: cdivision=True
"""Finding the cheapest way to visit a site: alone, with its partner, or beside a reload.

A move's price is a *toll* for giving the vehicle the stop, wherever on its route, plus what the
gap adds. Where segments tell all, the best move is known at once. Otherwise the best few go on a
shortlist, and each gets a *trial*: it is linked in, priced in full, and taken back.
"""

import cython

from fcsp.routing.chance import Chance
from fcsp.routing.network import Network, ints, packed
from fcsp.routing.segments import Segments
from fcsp.routing.solution import Solution
from fcsp.routing.tuning import Tuning

if not cython.compiled:
    from fcsp.engine.native import kept
    from fcsp.routing.native import FORBIDDEN, NONE, Move, entry, new_moves


class Insertions:
    def __init__(
        self, solution: Solution, network: Network, tuning: Tuning, chance: Chance
    ) -> None:
        self.solution = solution
        self.routes = solution.routes
        routes = self.routes
        self.sites = solution.sites
        self.tallies = solution.tallies
        self.chance = chance
        self.blink = tuning.blink
        self.buffers: list[object] = []
        # The resource whose windows rule gaps out without a look at the distances.
        self.clock: Segments | None = None
        if network.resources and min(network.resources[0].lags.bases) >= 0:
            self.clock = None if network.resources[0].is_rigid else solution.resources
        self.is_symmetric = self._are_distances_symmetric(network)
        # By stop: the least and the most that it may take of its split request.
        shares = {stop: ends for split in network.splits for stop, ends in split.shares.items()}
        ends = [shares.get(stop, (1, 1)) for stop in range(routes.stops)]
        self.least_amounts = kept(self.buffers, packed([own[0] for own in ends]) or ints(0))
        self.most_amounts = kept(self.buffers, packed([own[1] for own in ends]) or ints(0))
        self.has_releases = any([resource.releases for resource in network.resources])  # noqa: C419
        self.has_residual = network.residual is not None
        self.needs_trials = self.has_releases or solution.schedules.are_needed
        self.fewest_trials = tuning.fewest_trials if self.has_residual else 1
        self.room = tuning.fewest_trials if self.has_releases else 1
        self.room = tuning.most_trials if solution.schedules.are_needed else self.room
        self.shortlist = new_moves(self.buffers, self.room)
        # Noise in the ranks: a price on the detour, and a guess at that of a request's rest.
        self.detour_weight = 0.0
        self.split_guess = 0.0
        # In the checking mode, called with each move's predicted change once it has been made.
        self.on_move: object = None
        self.begin(0)

    def _are_distances_symmetric(self, network: Network) -> bool:
        """Then a stop's distances both ways come from its own row, which is in the cache."""
        if len(set(network.distances.profiles)) > 1 or self.sites.count < self.routes.stops:
            return False
        distances = self.solution.distances
        for tail in range(self.routes.stops):
            if len(network.allowed[tail]) < self.routes.vehicles:
                return False
            for head in range(tail):
                if entry(distances, 0, tail, head) != entry(distances, 0, head, tail):
                    return False
        return True

    def begin(self, limit: float) -> None:
        """Start a comparison of moves, of which one is made only if its price is below this."""
        self.limit = limit
        self.bound = FORBIDDEN if self.has_residual else limit
        self.count = 0
        # A stop that resets a resource. While it is set, others are tried only beside it.
        self.reload = NONE

    def _offer(self, move: Move) -> None:
        if move.rank >= self.bound or (self.blink and not self.chance.below(self.blink)):
            return
        self.count = min(self.count + 1, self.room)
        place = self.count - 1
        while place and self.shortlist[place - 1].rank > move.rank:
            self.shortlist[place] = self.shortlist[place - 1]
            place -= 1
        self.shortlist[place] = move
        if self.count == self.room:
            self.bound = self.shortlist[self.room - 1].rank

    def _toll(self, stop: int, mode: int, amount: int, vehicle: int) -> float:
        toll = self.solution.visit_cost(mode, vehicle) + self.tallies.change_for(mode, vehicle)
        loads = self.solution.capacities
        while loads is not None:
            toll += loads.penalty.price * loads.overload(loads.demands[stop] * amount, vehicle)
            loads = loads.following
        return toll

    def look_along(self, site: int, vehicle: int) -> None:
        end = self.routes.stops + self.routes.vehicles + vehicle
        self.look_between(site, self.routes.first_gaps[vehicle], end)

    def look_between(self, site: int, first: int, last: int) -> None:
        """Consider the gaps between two nodes of one route."""
        routes = self.routes
        vehicle = routes.vehicle_of[first]
        stop = self.sites.stop_at[site * routes.vehicles + vehicle]
        if stop == NONE:
            return
        if routes.vehicle_of[stop] != NONE:
            if self.tallies.requests[stop] != NONE and routes.vehicle_of[stop] == vehicle:
                self._consider_more(stop, vehicle)
        elif routes.lengths[vehicle]:
            self._consider(stop, first, last, 0.0)
        elif routes.working < self.solution.fleet_bound:
            start = routes.modes[first]
            toll = self.solution.visit_cost(start, vehicle) + self.tallies.change_for(
                start, vehicle
            )
            self.tallies.count_in(start, vehicle, 1)
            self._consider(stop, first, last, toll)
            self.tallies.count_in(start, vehicle, -1)

    def _consider(self, stop: int, first: int, last: int, opening: float) -> None:
        routes = self.routes
        vehicle = routes.vehicle_of[first]
        partner = self.sites.partners[stop]
        if partner != NONE and routes.vehicle_of[partner] == NONE:
            is_led = self.sites.must_lead[partner]
            if is_led or (not self.sites.must_lead[stop] and self.chance.below(2)):
                stop, partner = partner, stop
            self._consider_two(stop, partner, first, last, opening)
            return
        if partner != NONE and routes.vehicle_of[partner] != vehicle:
            return
        if self.reload != NONE:
            self._consider_with_reload(stop, first, last, opening)
            return
        amount = 1
        noise = 0.0
        if self.tallies.requests[stop] != NONE:
            amount = self._share(stop, self.most_amounts[stop], vehicle)
            if amount < max(1, self.least_amounts[stop]):
                return
            opening += self.tallies.change_by(self.tallies.requests[stop], -amount)
            noise = self._rest_of(stop, amount)
        for mode in range(routes.mode_starts[stop], routes.mode_starts[stop + 1]):
            toll = opening + self._toll(stop, mode, amount, vehicle)
            if toll + noise < self.bound:
                move = Move(toll + noise, toll, 0.0, stop, mode, first, amount, NONE, 0, 0)
                self._scan(move, last)

    def _consider_with_reload(self, stop: int, first: int, last: int, opening: float) -> None:
        routes = self.routes
        site = self.sites.site_of[self.reload]
        reload = self.sites.stop_at[site * routes.vehicles + routes.vehicle_of[first]]
        is_free = reload != NONE and reload != stop and routes.vehicle_of[reload] == NONE
        if is_free and self.tallies.requests[stop] == NONE:
            self._consider_two(stop, reload, first, last, opening)
            self._consider_two(reload, stop, first, last, opening)

    def _share(self, stop: int, most: int, vehicle: int) -> int:
        """As much of a request's rest as the vehicle has room for."""
        row = self.tallies.requests[stop]
        amount = min(most, self.tallies.sums[row] - self.tallies.limits[row])
        loads = self.solution.capacities
        while loads is not None:
            if loads.demands[stop] > 0:
                amount = min(amount, max(0, loads.room[vehicle]) // loads.demands[stop])
            loads = loads.following
        return amount

    def _rest_of(self, stop: int, amount: int) -> float:
        """A move is ranked as if what it leaves of a request were delivered at a guessed price."""
        row = self.tallies.requests[stop]
        missing = self.tallies.sums[row] - self.tallies.limits[row]
        if amount == missing:
            return 0.0
        guess = self.split_guess * (0.5 + float(missing - amount) / missing)
        return guess - self.tallies.prices[row] * (missing - amount)

    def _consider_more(self, stop: int, vehicle: int) -> None:
        """A vehicle that is there already delivers more. The move has no gap."""
        amount = self._share(stop, self.most_amounts[stop] - self.routes.amounts[stop], vehicle)
        if amount > 0 and not self.routes.is_pinned[stop]:
            price = self.tallies.change_by(self.tallies.requests[stop], -amount)
            rank = price + self._rest_of(stop, amount)
            self._offer(Move(rank, price, 0.0, stop, 0, NONE, amount, NONE, 0, 0))

    def _is_too_late(self, base: Move, mode: int, gap: int) -> bool:
        """Whether a visit after a node is sure to cost too much time warp, however near it is."""
        if self.clock is None:
            return False
        ready = self.clock.prefixes[gap].earliest + self.clock.prefixes[gap].advance
        late = ready - self.clock.visits[mode].latest
        return late > 0 and base.rank + self.clock.penalty.price * late >= self.bound

    def _is_too_early(self, base: Move, mode: int, after: int) -> bool:
        """The same, for a visit before a node."""
        if self.clock is None:
            return False
        ready = self.clock.visits[mode].earliest + self.clock.visits[mode].advance
        late = ready - self.clock.suffixes[after].latest
        return late > 0 and base.rank + self.clock.penalty.price * late >= self.bound

    def _scan(self, base: Move, last: int) -> None:
        """Try a stop in each gap from `base.gap` on."""
        routes, solution, clock = self.routes, self.solution, self.clock
        distances = solution.distances
        stop = base.stop
        after = base.gap
        vehicle = routes.vehicle_of[after]
        weight = solution.rates[vehicle] + self.detour_weight
        while after != last:
            gap = after
            after = routes.successors[gap]
            if self._is_too_late(base, base.mode, gap):
                if clock is not None and clock.has_resets:
                    continue
                return
            if self._is_too_early(base, base.mode, after):
                continue
            if self.is_symmetric and gap < routes.stops:
                detour = entry(distances, vehicle, stop, gap)
            else:
                detour = entry(distances, vehicle, gap, stop)
            detour += entry(distances, vehicle, stop, after) - solution.legs[gap]
            if base.rank + weight * detour < self.bound:
                self._price_gap(base, gap, detour, vehicle)

    def _price_gap(self, base: Move, gap: int, detour: int, vehicle: int) -> None:
        change = self.solution.rates[vehicle] * detour
        rank = base.rank + self.detour_weight * detour
        estimate = 0.0
        segments = self.solution.resources
        while segments is not None:
            if not segments.has_releases:
                change += segments.insertion_change(base.stop, base.mode, gap, vehicle)
            elif not segments.begins_trip[base.stop]:
                estimate += segments.insertion_change(base.stop, base.mode, gap, vehicle)
            if rank + change + estimate >= self.bound:
                return
            segments = segments.following
        if self.solution.schedules.timetables is not None:
            enough = self.bound - rank - change - estimate
            estimate += self.solution.schedules.estimate(base.stop, base.mode, gap, vehicle, enough)
        rank += change + estimate
        price = base.price + change
        self._offer(Move(rank, price, estimate, base.stop, base.mode, gap, base.amount, NONE, 0, 0))

    def _consider_two(self, stop: int, second: int, first: int, last: int, opening: float) -> None:
        routes = self.routes
        vehicle = routes.vehicle_of[first]
        if self.sites.stop_at[self.sites.site_of[second] * routes.vehicles + vehicle] != second:
            return
        if self.sites.stop_at[self.sites.site_of[stop] * routes.vehicles + vehicle] != stop:
            return
        for mode in range(routes.mode_starts[stop], routes.mode_starts[stop + 1]):
            toll = opening + self._toll(stop, mode, 1, vehicle)
            for other in range(routes.mode_starts[second], routes.mode_starts[second + 1]):
                self._count_in(stop, mode, vehicle, 1)
                both = toll + self._toll(second, other, 1, vehicle)
                self._count_in(stop, mode, vehicle, -1)
                if both < self.bound:
                    self._scan_two(
                        Move(both, both, 0.0, stop, mode, first, 1, second, other, 0), last
                    )

    def _count_in(self, stop: int, mode: int, vehicle: int, sign: int) -> None:
        self.tallies.count_in(mode, vehicle, sign)
        loads = self.solution.capacities
        while loads is not None:
            loads.add(stop, sign, vehicle)
            loads = loads.following

    def _scan_two(self, base: Move, last: int) -> None:
        solution = self.solution
        after = base.gap
        vehicle = self.routes.vehicle_of[after]
        weight = solution.rates[vehicle] + self.detour_weight
        while after != last:
            gap = after
            after = self.routes.successors[gap]
            if self._is_too_late(base, base.mode, gap) or self._is_too_late(
                base, base.second_mode, gap
            ):
                continue
            if self._is_too_early(base, base.mode, after):
                continue
            is_pair = self.sites.partners[base.stop] == base.second_stop
            if not is_pair and self._is_too_early(base, base.second_mode, after):
                continue
            there = entry(solution.distances, vehicle, gap, base.stop) - solution.legs[gap]
            detour = there + entry(solution.distances, vehicle, base.stop, after)
            if not is_pair:
                detour = there + entry(solution.distances, vehicle, base.stop, base.second_stop)
                detour += entry(solution.distances, vehicle, base.second_stop, after)
            if base.rank + weight * detour >= self.bound:
                continue
            segments = solution.resources
            while segments is not None:
                segments.cursor = segments.prefixes[gap]
                segments = segments.following
            added = self._advance(gap, base.stop, base.mode, gap, vehicle)
            if base.rank + weight * detour + added < self.bound:
                self._price_second(base, gap, base.stop, after, there)
                if is_pair:
                    self._scan_second(base, gap, detour, base.rank + weight * detour)

    def _advance(self, tail: int, head: int, mode: int, like: int, vehicle: int) -> float:
        """Extend the cursors. Return the penalty that they have beyond the prefixes of `like`."""
        added = 0.0
        segments = self.solution.resources
        while segments is not None:
            segments.cursor = segments.extend(segments.cursor, tail, head, mode, vehicle)
            excess = segments.cursor.excess - segments.prefixes[like].excess
            added += segments.penalty.price * excess
            segments = segments.following
        return added

    def _scan_second(self, base: Move, gap: int, detour: int, least: float) -> None:
        """Try the second stop in each gap further on."""
        routes = self.routes
        vehicle = routes.vehicle_of[gap]
        tail = base.stop
        node = routes.successors[gap]
        while node < routes.stops and not self._is_too_late(base, base.second_mode, node):
            if least + self._advance(tail, node, routes.modes[node], node, vehicle) >= self.bound:
                return
            tail = node
            node = routes.successors[tail]
            if not self._is_too_early(base, base.second_mode, node):
                self._price_second(base, gap, tail, node, detour - self.solution.legs[tail])

    def _price_second(self, base: Move, gap: int, tail: int, after: int, detour: int) -> None:
        """The cursors are at `tail`, and `detour` lacks only the second stop's two legs."""
        solution = self.solution
        vehicle = self.routes.vehicle_of[gap]
        second = base.second_stop
        detour += entry(solution.distances, vehicle, tail, second)
        detour += entry(solution.distances, vehicle, second, after)
        change = solution.rates[vehicle] * detour
        rank = base.rank + self.detour_weight * detour
        estimate = 0.0
        segments = solution.resources
        while segments is not None and rank + change + estimate < self.bound:
            through = segments.extend(segments.cursor, tail, second, base.second_mode, vehicle)
            own = segments.change_for(segments.close(through, second, after, vehicle), vehicle)
            estimate += own if segments.has_releases else 0.0
            change += 0.0 if segments.has_releases else own
            segments = segments.following
        self._offer(
            Move(
                rank + change + estimate,
                base.price + change,
                estimate,
                base.stop,
                base.mode,
                gap,
                1,
                second,
                base.second_mode,
                tail,
            )
        )

    def _trial(self, move: Move) -> float:
        """The rest of the change that a move makes to the price."""
        routes, schedules = self.routes, self.solution.schedules
        if move.gap == NONE:
            return 0.0
        vehicle = routes.vehicle_of[move.gap]
        after = routes.successors[move.gap]
        routes.link(move.stop, move.mode, move.gap)
        if move.second_stop != NONE:
            routes.link(move.second_stop, move.second_mode, move.second_gap)
            after = routes.successors[move.second_stop]
        change = 0.0
        segments = self.solution.resources
        while segments is not None:
            if segments.has_releases:
                change += segments.change_for(segments.sweep(vehicle), vehicle)
            segments = segments.following
        if schedules.are_needed:
            change -= schedules.price()
            schedules.insert(move.gap, after)
            change += schedules.price()
            schedules.ledger.undo()
        if move.second_stop != NONE:
            routes.unlink(move.second_stop)
        routes.unlink(move.stop)
        return change

    def make_best(self) -> bool:
        """Return whether there was a move worth making."""
        best = NONE
        best_rank = FORBIDDEN
        change = 0.0
        for place in range(self.count):
            move = self.shortlist[place]
            if move.rank >= best_rank and place >= self.fewest_trials:
                break
            rest = self._trial(move) if self.needs_trials else 0.0
            if move.rank - move.estimate + rest < best_rank and move.price + rest < self.limit:
                best = place
                best_rank = move.rank - move.estimate + rest
                change = move.price + rest
        if best == NONE:
            return False
        before = self.solution.price() if self.on_move is not None else 0.0
        self.solution.apply(self.shortlist[best])
        if self.on_move is not None:
            self.on_move(before + change)  # type: ignore[operator]
        return True

    def removal_change(self, stop: int) -> float:
        """About how the price changes if a stop is left out: releases and schedules stay."""
        routes, solution = self.routes, self.solution
        vehicle = routes.vehicle_of[stop]
        gap = routes.predecessors[stop]
        after = routes.successors[stop]
        detour = solution.legs[gap] + solution.legs[stop]
        if routes.lengths[vehicle] > 1:
            detour -= entry(solution.distances, vehicle, gap, after)
        change = -solution.rates[vehicle] * detour - solution.visit_cost(
            routes.modes[stop], vehicle
        )
        segments = solution.resources
        while segments is not None and routes.lengths[vehicle] > 1:
            route = segments.close(segments.prefixes[gap], gap, after, vehicle)
            change += segments.change_for(route, vehicle)
            segments = segments.following
        return change
