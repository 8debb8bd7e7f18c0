"""Seeded data for the routing families declared in `families/`, each around a planted plan.

    python benchmarks/family_maker.py FAMILY CUSTOMERS [SEED] > data.json

Routes are drawn first. Capacities, windows and the rest are then fitted closely around them, so the
plan is feasible and the constraints bind. It is seldom optimal. All numbers are whole.
"""

import argparse
import json
import math
import random
import sys
from itertools import accumulate, pairwise
from typing import NamedTuple

from hidden_plans import swept_routes

_SIDE = 1000
_CUSTOMERS_A_ROUTE = 10
_DEMANDS = (1, 30)
_REQUEST_SIZES = (10, 20)
_SERVICES = (10, 90)
# The most by which a window reaches out on either side of the planted time.
_WINDOW_REACH = 700
# The other customers are open all day.
_WINDOW_SHARE = 0.7
_LONGEST_WAIT = 150


class Planted(NamedTuple):
    data: dict
    cost: int
    # For each vehicle in turn, the stops between its departure and its return.
    routes: list[list[int]]


class _Draft:
    """An instance in the making. Places are the depots and then the customers."""

    def __init__(self, rng, customers, depots=1, least_routes=2):
        self.rng = rng
        margins = [_SIDE // 4] * depots + [0] * customers
        points = [(rng.randint(m, _SIDE - m), rng.randint(m, _SIDE - m)) for m in margins]
        # No two places coincide, so that time passes along every arc.
        self.d = [
            [max(round(math.dist(a, b)), int(i != j)) for j, b in enumerate(points)]
            for i, a in enumerate(points)
        ]
        self.depots = depots
        self.customers = list(range(depots, len(points)))
        count = min(customers, max(least_routes, round(customers / _CUSTOMERS_A_ROUTE)))
        # `swept_routes` numbers places from 1.
        numbered = [customer + 1 for customer in self.customers]
        swept = swept_routes(rng, dict(enumerate(points, 1)), numbered, range(count))
        self.routes = [[place - 1 for place in route] for route in swept.values()]
        self.demand = {customer: rng.randint(*_DEMANDS) for customer in self.customers}
        self.service = {customer: rng.randint(*_SERVICES) for customer in self.customers}
        self.place = {customer: customer for customer in self.customers}
        self.vehicles = []
        # By stop. A vehicle's start is its return.
        self.starts, self.departures = {}, {}

    def add_stops(self, places):
        first = self.depots + len(self.place)
        self.place |= dict(enumerate(places, first))
        return list(range(first, first + len(places)))

    def add_fleet(self, has_spares=True):
        """A route is driven from the depot nearest to its first customer."""
        depots = range(self.depots)
        homes = [min(depots, key=lambda depot: self.d[depot][route[0]]) for route in self.routes]
        spares = 1 + len(homes) // 10 if has_spares else 0
        self.vehicles = self.add_stops(homes + [self.rng.choice(depots) for _ in range(spares)])
        self.routes += [[] for _ in range(spares)]

    def tours(self):
        return [[v, *route, v] for v, route in zip(self.vehicles, self.routes, strict=True)]

    def distance(self, tail, head):
        return self.d[self.place[tail]][self.place[head]]

    def lengths(self):
        return [sum(self.distance(*arc) for arc in pairwise(tour)) for tour in self.tours()]

    def peak_loads(self):
        return [max(accumulate(map(self.demand.get, route), initial=0)) for route in self.routes]

    def sizes(self):
        """A capacity for each vehicle, spare ones too."""
        loads = self.peak_loads()
        return [(load or max(loads) // 2) + self.rng.randint(1, _DEMANDS[1]) for load in loads]

    def by_customer(self, values):
        return [values[customer] for customer in self.customers]

    def basics(self, capacity):
        return {
            "Places": list(range(len(self.d))),
            "Customers": self.customers,
            "Vehicles": self.vehicles,
            "place": list(self.place.values()),
            "d": self.d,
            "demand": self.by_customer(self.demand),
            "Q": capacity,
        }

    def windows(self):
        """Drive the routes, with some waiting, and put windows around the starts."""
        rng = self.rng
        for tour in self.tours():
            self.departures[tour[0]] = rng.randint(0, _WINDOW_REACH)
            for tail, head in pairwise(tour):
                self.starts[head] = self.departures[tail] + self.distance(tail, head)
                if head != tour[0]:
                    self.starts[head] += rng.choice([0, rng.randint(0, _LONGEST_WAIT)])
                    self.departures[head] = self.starts[head] + self.service.get(head, 0)
        day = max(self.starts.values())
        opens, closes = dict.fromkeys(self.place, 0), dict.fromkeys(self.place, day)
        for customer in rng.sample(self.customers, round(_WINDOW_SHARE * len(self.customers))):
            opens[customer] = max(0, self.starts[customer] - rng.randint(0, _WINDOW_REACH))
            closes[customer] = min(day, self.starts[customer] + rng.randint(0, _WINDOW_REACH))
        return {
            "service": self.by_customer(self.service),
            "opens": list(opens.values()),
            "closes": list(closes.values()),
        }

    def longest(self):
        return max(self.starts[vehicle] - self.departures[vehicle] for vehicle in self.vehicles)

    def equal_fleet(self):
        self.add_fleet()
        return self.basics(max(self.peak_loads()))

    def planted(self, data):
        return Planted(data, sum(self.lengths()), self.routes)


def _cvrp(rng, customers):
    draft = _Draft(rng, customers)
    return draft.planted(draft.equal_fleet())


def _vrptw(rng, customers):
    draft = _Draft(rng, customers)
    return draft.planted(draft.equal_fleet() | draft.windows())


def _pcvrptw(rng, customers):
    """The planted plan serves everybody. A prize is worth about a detour."""
    data, cost, routes = _vrptw(rng, customers)
    prizes = [rng.randint(1, 3 * cost // customers) for _ in range(customers)]
    return Planted(data | {"prize": prizes}, cost, routes)


def _mdvrptw(rng, customers):
    draft = _Draft(rng, customers, depots=2 + customers // 100)
    return draft.planted(draft.equal_fleet() | draft.windows() | {"longest": draft.longest()})


def _pdptw(rng, customers):
    """An odd number of customers is rounded up."""
    draft = _Draft(rng, customers + customers % 2)
    for route, following in pairwise(draft.routes):
        if len(route) % 2:
            following.insert(0, route.pop())
    draft.routes = [route for route in draft.routes if route]
    requests = []
    for route in draft.routes:
        shuffled = rng.sample(route, len(route))
        for pair in zip(shuffled[::2], shuffled[1::2], strict=True):
            pickup, delivery = sorted(pair, key=route.index)
            # With few sizes, the loads alone do not tell which stops belong together.
            size = rng.choice(_REQUEST_SIZES)
            draft.demand |= {pickup: size, delivery: -size}
            requests.append([pickup, delivery])
    return draft.planted(draft.equal_fleet() | draft.windows() | {"Requests": sorted(requests)})


def _hfvrp(rng, customers):
    """Larger vehicles cost more."""
    draft = _Draft(rng, customers)
    draft.add_fleet()
    sizes = draft.sizes()
    rates = [rng.randint(1, 3) + 6 * size // max(sizes) for size in sizes]
    fixed = [rng.randint(0, _SIDE // 2) * rate for rate in rates]
    bills = zip(draft.routes, fixed, rates, draft.lengths(), strict=True)
    cost = sum(price + rate * length for route, price, rate, length in bills if route)
    return Planted(draft.basics(sizes) | {"fixed": fixed, "rate": rates}, cost, draft.routes)


def _sdvrptw(rng, customers):
    draft = _Draft(rng, customers)
    draft.add_fleet()
    allowed = [
        [customer for customer in draft.customers if customer in route or rng.random() < 0.7]
        for route in draft.routes
    ]
    data = draft.basics(draft.sizes()) | draft.windows()
    return draft.planted(data | {"longest": draft.longest(), "may_serve": allowed})


def _mtvrptwr(rng, customers):
    """A vehicle makes two trips. Stops are numbered customers, vehicles, reloads."""
    draft = _Draft(rng, customers, least_routes=3)
    capacity, trips = max(draft.peak_loads()), draft.routes
    draft.routes = trips[::2]
    draft.add_fleet(has_spares=False)
    reloads = draft.add_stops([0] * (len(trips) // 2 + 1 + len(trips) // 10))
    origins = {c: v for v, route in zip(draft.vehicles, draft.routes, strict=True) for c in route}
    for route, reload, trip in zip(draft.routes, reloads, trips[1::2], strict=False):
        route += [reload, *trip]
        origins |= dict.fromkeys(trip, reload)
    # The data lists reloads before vehicles, but all have the same place and hours.
    data = draft.basics(capacity) | draft.windows()
    latest = [draft.departures[origin] for origin in draft.by_customer(origins)]
    releases = [rng.choice([0, time, rng.randint(0, time)]) for time in latest]
    return draft.planted(data | {"Reloads": reloads, "release": releases})


def _hhcrsp(rng, patients):
    """Every fourth patient has a second visit, by the carer of the next route.

    Patients are taken in one order for all routes, so no two carers wait for each other.
    """
    draft = _Draft(rng, patients)
    turns = sorted((turn, k, p) for k, own in enumerate(draft.routes) for turn, p in enumerate(own))
    count = len(draft.routes)
    spares = 1 + count // 10
    routes, here, free = [[] for _ in range(count + spares)], [0] * count, [0] * count
    visits, doubles, distance = [], [], 0
    for number, (_, k, patient) in enumerate(turns):
        team = [k, (k + 1) % count] if number % 4 == 1 else [k]
        arrivals = [free[carer] + draft.d[here[carer]][patient] for carer in team]
        opens = max(0, arrivals[0] + rng.randint(-_WINDOW_REACH, _LONGEST_WAIT))
        due = opens + rng.randint(_LONGEST_WAIT, _WINDOW_REACH)
        starts = [max(opens, arrival) for arrival in arrivals]
        if len(team) == 2:
            least = rng.choice([0, rng.randint(*_SERVICES)])
            first = len(visits)
            doubles.append({"first": first, "second": first + 1, "least": least, "most": 2 * least})
            starts = [max(starts[0], starts[1] - 2 * least), max(starts[1], starts[0] + least)]
        for carer, start in zip(team, starts, strict=True):
            routes[carer].append(len(visits))
            visits.append(_Visit(patient, carer, opens, due, max(0, start - due)))
            distance += draft.d[here[carer]][patient]
            here[carer], free[carer] = patient, start + draft.service[patient]
    ways_back = [draft.d[place][0] for place in here]
    carers = list(range(len(visits), len(visits) + len(routes)))
    data = {
        "Places": list(range(len(draft.d))),
        "Visits": list(range(len(visits))),
        "Carers": carers,
        "place": [visit.patient for visit in visits] + [0] * len(carers),
        "d": draft.d,
        "horizon": max(free) + max(ways_back) + _WINDOW_REACH,
        "service": [draft.service[visit.patient] for visit in visits],
        "opens": [visit.opens for visit in visits],
        "due": [visit.due for visit in visits],
        "able": [
            [carer for k, carer in enumerate(carers) if k == visit.carer or rng.random() < 0.5]
            for visit in visits
        ],
        "doubles": doubles,
    }
    delays = [visit.delay for visit in visits]
    return Planted(data, distance + sum(ways_back) + sum(delays) + max(delays), routes)


class _Visit(NamedTuple):
    patient: int
    carer: int
    opens: int
    due: int
    delay: int


FAMILIES = {
    "cvrp": _cvrp,
    "vrptw": _vrptw,
    "pdptw": _pdptw,
    "hfvrp": _hfvrp,
    "pcvrptw": _pcvrptw,
    "mdvrptw": _mdvrptw,
    "sdvrptw": _sdvrptw,
    "mtvrptwr": _mtvrptwr,
    "hhcrsp": _hhcrsp,
}


def make(family, customers, seed=0):
    if customers < 1:
        raise ValueError("an instance needs a customer")
    return FAMILIES[family](random.Random(f"{family} {customers} {seed}"), customers)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Print an instance, and its planted cost.")
    parser.add_argument("family", choices=FAMILIES)
    parser.add_argument("customers", type=int)
    parser.add_argument("seed", type=int, nargs="?", default=0)
    try:
        planted = make(**vars(parser.parse_args()))
    except ValueError as error:
        parser.error(str(error))
    print(json.dumps(planted.data))
    print(f"planted cost: {planted.cost}", file=sys.stderr)
