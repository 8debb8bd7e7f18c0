"""Least distance, which is PyVRP's own ground: the same data and time, and one thread each."""

import json
import statistics
import tempfile
from fractions import Fraction
from itertools import pairwise, product
from pathlib import Path

import family_maker
from answers import Mark, deadline_for
from checker import WrongPlanError
from measuring import FCSP, measure, script
from reporting import NOTHING, Report, figure, progress, table

_MODELS = Path(__file__).with_name("wordings") / "successors"
_SIZES = (100, 200, 400, 1000)
_TINY_SIZES = (6,)


def checked_distance(data, routes):
    """The length of routes for `cvrp` or `vrptw` data. Each route lists its customers."""
    positions = {customer: n for n, customer in enumerate(data["Customers"])}
    if sorted(customer for route in routes for customer in route) != sorted(positions):
        raise WrongPlanError("not every customer is served once")
    if len(routes) > len(data["Vehicles"]):
        raise WrongPlanError("too many routes")
    # The last stop is a vehicle's, at the depot.
    depot, distance = -1, 0
    for route in routes:
        stops = [positions[customer] for customer in route]
        if sum(data["demand"][stop] for stop in stops) > data["Q"]:
            raise WrongPlanError("a vehicle is overloaded")
        places = [data["place"][stop] for stop in (depot, *stops, depot)]
        legs = [data["d"][tail][head] for tail, head in pairwise(places)]
        distance += sum(legs)
        if "opens" in data:
            clock = data["opens"][depot]
            for stop, leg in zip([*stops, depot], legs, strict=True):
                clock = max(clock + leg, data["opens"][stop])
                if clock > data["closes"][stop]:
                    raise WrongPlanError("a window is missed")
                clock += 0 if stop == depot else data["service"][stop]
    return distance


def _fcsp_reply(result):
    """fcsp's JSON in the form that the peer prints."""
    if result["status"] == "unknown":
        return {"routes": None}
    if result["status"] not in ("optimal", "feasible"):
        raise WrongPlanError(f"{result['status']}, but there is a plan")
    # A tour begins with its vehicle.
    routes = [tour[1:] for tour in result["outputs"]["tours"]]
    return {"routes": routes, "distance": Fraction(result["objective"])}


def outcome(data, run, read_reply):
    """The checked distance, or the mark that stands in its place."""
    try:
        printed = json.loads(run.out)
    except ValueError:
        progress(run.failure)
        return Mark.FAILED
    try:
        reply = read_reply(printed)
        if reply["routes"] is None:
            return Mark.TIME_OUT
        distance = checked_distance(data, reply["routes"])
        if distance != reply["distance"]:
            raise WrongPlanError("the reported distance is not the plan's")
    except WrongPlanError as error:
        progress(error)
        return Mark.WRONG
    return distance


def _race(family, data, seconds):
    """The outcome and the peak memory of fcsp, and then of PyVRP."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.json")
        path.write_text(json.dumps(data))
        ours = [*FCSP, "solve", _MODELS / f"{family}.fcsp", path, "--json"]
        ours += ["--workers", 1, "--time-limit", seconds]
        theirs = [*script("distance_peer.py"), path, seconds]
        for command, read_reply in ((ours, _fcsp_reply), (theirs, dict)):
            run = measure(command, deadline_for(seconds))
            yield outcome(data, run, read_reply), run.megabytes


def _cell(distance):
    return distance.value if isinstance(distance, Mark) else f"{distance:,}"


def on_distance(options):
    rows, gaps, has_fault = [], [], False
    for family, customers in product(("cvrp", "vrptw"), _TINY_SIZES if options.tiny else _SIZES):
        planted = family_maker.make(family, customers)
        (ours, theirs), memory = zip(*_race(family, planted.data, options.time_limit), strict=True)
        progress(f"{family}, {customers} customers: fcsp {_cell(ours)}; PyVRP {_cell(theirs)}")
        has_fault |= ours in (Mark.WRONG, Mark.FAILED)
        gap = NOTHING
        if not isinstance(ours, Mark) and not isinstance(theirs, Mark):
            gaps.append(100 * (ours / theirs - 1))
            gap = f"{gaps[-1]:+.2f}%"
        distances = map(_cell, (planted.cost, ours, theirs))
        rows.append([f"`{family}`", customers, *distances, gap, *map(figure, memory)])
    headings = ["family", "customers", "planted", "fcsp", "PyVRP", "gap"]
    headings += ["fcsp (MB)", "PyVRP (MB)"]
    paragraphs = [
        f"The checked distance after {options.time_limit:g} s on generated instances. "
        "Each solver has one thread, whatever `--workers` says. "
        "The gap is how much longer fcsp's routes are than PyVRP's.",
        table(headings, rows),
    ]
    if gaps:
        paragraphs.append(
            f"Both have a plan for {len(gaps)} of {len(rows)}. "
            f"There the mean gap is {statistics.mean(gaps):+.2f}%, and the worst {max(gaps):+.2f}%."
        )
    return Report("Distance, against PyVRP", paragraphs, has_fault)
