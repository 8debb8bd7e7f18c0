"""Instances of `delivery`, `service_teams` and `fuzzy_vrptw`, and events for the first two."""

import math

from checker import by_vehicle, left_count
from hidden_plans import blurred, closed, drive, keyed, later, not_before, swept_routes


def make_road_instance(rng, model, size, fleet):
    points, data = _roads(rng, size, is_crisp=model == "fuzzy_vrptw")
    customers = data["N"][1:]
    routes = swept_routes(rng, points, customers, fleet)
    data |= {"Vehicles": fleet} | (_skills if model == "service_teams" else _loads)(rng, routes)

    def dawdling(here, there, ready):
        return not_before(ready, ready[0] + rng.choice((0, 0, 0, 40)))

    tours = [
        drive(data, vehicle, [1, *route, 1], rng.randint(0, 150), dawdling)
        for vehicle, route in routes.items()
        if route
    ]
    period = 100 * math.ceil(max(rows[-1]["end"][3] for rows in tours) * 1.1 / 100)
    plan = [row for rows in tours for row in closed(rows, period)]
    opens, closes = {}, {}
    for customer in customers:
        visits = [row for row in plan if row["node"] == customer]
        slack = rng.randint(100, 500)
        early = rng.randint(0, slack)
        opens[customer] = max(0, min(row["start"][0] for row in visits) - early)
        closes[customer] = min(period, max(row["end"][3] for row in visits) + slack - early)
        if "z" in data:
            visits[0]["load"] = data["z"][str(customer)]
    if model != "fuzzy_vrptw":
        return data | {"T": period, "ld": keyed(opens), "ud": keyed(closes)}, plan
    windows = {
        i: [opens[i], *sorted(rng.randint(opens[i], closes[i]) for _ in range(2)), closes[i]]
        for i in customers
    }
    working = sum(rows[-1]["start"][0] - rows[0]["leave"][0] for rows in tours)
    goal = [round(working * 0.75), round(working * 1.3)]
    return data | {"window": keyed(windows), "open": [0, period], "goal": goal}, plan


def _roads(rng, size, is_crisp):
    points = {1: (100, 100)}
    points |= {node: (rng.uniform(0, 200), rng.uniform(0, 200)) for node in range(2, size + 1)}

    def time(middle):
        return middle if is_crisp else blurred(rng, middle)

    travel = [
        [0 if a == b else time(10 + round(math.dist(a, b))) for b in points.values()]
        for a in points.values()
    ]
    service = [0, *(time(rng.randint(40, 120)) for _ in range(size - 1))]
    return points, {"N": list(points), "depot": 1, "d": travel, "t": service}


def _skills(rng, routes):
    """Some customers need a second team, whose route is extended."""
    skills = "ABC" if len(routes) <= 4 else "ABCDEF"
    offers = {k: sorted(skills[(k + step) % len(skills)] for step in (-1, 0)) for k in routes}
    stops = [(k, position, i) for k in routes for position, i in enumerate(routes[k])]
    needs = {i: set(rng.sample(offers[k], rng.choice((1, 1, 2)))) for k, _, i in stops}
    for team, position, customer in stops:
        other = team % len(routes) + 1
        if other != team and rng.random() < 0.15:
            needs[customer].add(rng.choice(offers[other]))
            routes[other].insert(position, customer)
    return {"offers": keyed(offers), "needs": {str(i): sorted(needs[i]) for i in needs}}


def _loads(rng, routes):
    amounts = {customer: 15 * rng.randint(1, 3) for route in routes.values() for customer in route}
    room = max(sum(amounts[customer] for customer in route) for route in routes.values()) + 15
    return {"z": keyed(amounts), "Q": keyed(dict.fromkeys(routes, room))}


def make_event(rng, data, plan, kind):
    """A `window` or `relocation` in the second cycle, at a customer whom nobody is bound for."""
    period = data["T"]
    now = round(period * rng.uniform(0.05, 0.25))
    while not (free := _not_bound_for(data, plan, now)):
        now //= 2
    node = rng.choice(free)
    key = str(node)
    if kind == "window":
        width = min(data["ud"][key] - data["ld"][key], 350)
        opens = rng.randint(now, max(now, period - width - 100))
        change = {"ld": {key: opens}, "ud": {key: opens + width}}
    else:
        others = [other for other in data["N"] if other != node]
        neighbour = data["d"][rng.choice(others) - 1]
        travel = {str(other): later([25] * 4, neighbour[other - 1]) for other in others}
        change = {"d": {key: travel} | {other: {key: time} for other, time in travel.items()}}
    return {"at": period + now, "node": node, "set": change}


def _not_bound_for(data, plan, now):
    bound = {
        row["node"]
        for rows in by_vehicle(plan).values()
        if (left := left_count(rows, now))
        for row in rows[: left + 1]
    }
    return [customer for customer in data["N"][1:] if customer not in bound]
