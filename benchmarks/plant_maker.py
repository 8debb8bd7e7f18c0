"""Instances of `milkrun` and `milkrun_takt`."""

import math

from hidden_plans import at_once, blurred, closed, drive, keyed, later, not_before, swept_routes

_TAKT_WINDOW = 180


def make_milkrun(rng, _, size, fleet):
    points, data = _plant(rng, size, section_time=30, is_crisp=False)
    stations = data["N"][2:]
    tours = {
        k: [1, *route, 2, 1]
        for k, route in swept_routes(rng, points, stations, fleet).items()
        if route
    }
    period, taken, plan = 10 * round(_longest(data, tours) * 0.14), [], []
    for train, nodes in tours.items():
        departure = _giving_way(data, period, taken, train)
        plan += closed(drive(data, train, nodes, rng.randrange(period), departure), period)
    due, margins = {}, {}
    for row in plan:
        if row["node"] in stations:
            slack = rng.randint(100, 400)
            due[row["node"]] = (row["end"][3] + rng.randint(0, slack)) % period
            margins[row["node"]] = row["end"][3] - row["end"][0] + slack
    data |= {"Warehouses": [1, 2], "Vehicles": fleet, "T": period}
    return data | {"dx": keyed(due), "tau": keyed(margins)}, plan


def make_takt_milkrun(rng, _, size, fleet):
    points, data = _plant(rng, size, section_time=15, is_crisp=True)
    stations = data["N"][2:]
    routes = swept_routes(rng, points, stations, fleet)
    serves = {train: "supply" if train % 2 else "pickup" for train in fleet}
    homes = {train: 1 if train % 2 else 2 for train in fleet}
    trips = {k: [homes[k], *route, homes[k]] for k, route in routes.items() if route}
    unit = 50 * max(4, math.ceil(_longest(data, trips) * 1.25 / 150))
    takts, period = {"supply": 3 * unit, "pickup": 4 * unit}, 12 * unit
    taken, plan, requests = [], [], {}
    for train, trip in trips.items():
        takt, is_supply = takts[serves[train]], serves[train] == "supply"
        take_off = rng.randrange(takt)
        beats = iter(range(take_off, take_off + period, takt))
        departure = _on_beats(beats, homes[train], _giving_way(data, period, taken, train))
        nodes = trip[:-1] * (period // takt) + trip[-1:]
        rows = closed(drive(data, train, nodes, take_off, departure), period)
        plan += rows
        for station in routes[train]:
            times = [
                row["end" if is_supply else "start"][0] for row in rows if row["node"] == station
            ]
            lags = [time - number * takt for number, time in enumerate(times)]
            opens = min(lags) - rng.randint(0, max(0, _TAKT_WINDOW - max(lags) + min(lags)))
            requests[station] = (opens + _TAKT_WINDOW * is_supply) % takt
    kinds = {station: serves[train] for train in fleet for station in routes[train]}
    data |= {"Stations": stations, "Vehicles": fleet, "home": keyed(homes), "serves": keyed(serves)}
    data |= {"TS": takts["supply"], "TP": takts["pickup"], "Y": _TAKT_WINDOW}
    return data | {"kind": keyed(kinds), "request": keyed(requests)}, plan


def _plant(rng, size, section_time, is_crisp):
    """Nodes on a grid of aisles. A third of the aisles' sections take one train at a time."""
    side = math.ceil(math.sqrt(2.5 * size))
    cells = [(x, y) for x in range(side) for y in range(side)]
    points = dict(enumerate(rng.sample(cells, size), 1))
    sections = [
        ((x, y), end) for x, y in cells for end in ((x + 1, y), (x, y + 1)) if max(end) < side
    ]
    narrow = {section: n for n, section in enumerate(rng.sample(sections, len(sections) // 3), 1)}

    def path(a, b):
        across = [((x, a[1]), (x + 1, a[1])) for x in range(*sorted((a[0], b[0])))]
        return across + [((b[0], y), (b[0], y + 1)) for y in range(*sorted((a[1], b[1])))]

    def time(middle):
        return middle if is_crisp or not middle else blurred(rng, middle, 0.08)

    paths = [[path(a, b) for b in points.values()] for a in points.values()]
    return points, {
        "N": list(points),
        "t": [time(20 if is_crisp else rng.randint(60, 120)) for _ in points],
        "d": [[time(section_time * len(way)) for way in row] for row in paths],
        "zones": [[sorted(narrow[s] for s in way if s in narrow) for way in row] for row in paths],
    }


def _longest(data, tours):
    return max(drive(data, k, nodes, 0, at_once)[-1]["end"][3] for k, nodes in tours.items())


def _giving_way(data, period, taken, train):
    """A departure rule that waits until the leg's zones are certainly free."""

    def departure(here, there, ready):
        zones = set(data["zones"][here - 1][there - 1])
        for wait in range(0, period, 5):
            leave = not_before(ready, ready[0] + wait)
            enter, clear = leave[0], later(leave, data["d"][here - 1][there - 1])[3]
            if all(
                clear - enter <= (since - enter) % period <= period - (until - since)
                for other, held, since, until in taken
                if other != train and zones & held
            ):
                break
        taken.append((train, zones, enter, clear))
        return leave

    return departure


def _on_beats(beats, home, departure):
    return lambda here, there, ready: departure(
        here, there, not_before(ready, next(beats)) if here == home else ready
    )
