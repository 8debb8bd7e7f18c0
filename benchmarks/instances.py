"""Routing cases, made here or read from files.

A case is `{"model", "data", "verdict"}`, and for a replan also `"plan"` and `"event"`.
"""

import functools
import json
import math
import random
from collections.abc import Callable
from typing import NamedTuple

from checker import WrongPlanError, checked
from plant_maker import make_milkrun, make_takt_milkrun
from road_maker import make_event, make_road_instance

_MAKERS = {"milkrun": make_milkrun, "milkrun_takt": make_takt_milkrun}
_REPLANNED = ("delivery", "service_teams")
_MODELS = (*_REPLANNED, *_MAKERS, "fuzzy_vrptw")
_ATTEMPTS = 500

# Nodes and vehicles, by group and model.
SIZES = {
    "paper": {
        **{model: [(6, 2), (10, 2), (11, 3), (15, 3), (20, 4)] for model in _REPLANNED},
        "milkrun": [(8, 1), (11, 2), (12, 3), (15, 3)],
        "milkrun_takt": [(5, 2), (9, 2), (12, 3), (15, 4)],
        "fuzzy_vrptw": [(6, 2), (9, 2), (13, 3)],
    },
    "large": {
        **{model: [(50, 6), (100, 10), (200, 20)] for model in _REPLANNED},
        **{model: [(25, 4), (40, 5), (60, 6)] for model in _MAKERS},
        "fuzzy_vrptw": [(51, 6), (101, 10), (401, 40), (1001, 100)],
    },
}
TINY_SIZES = {"tiny": {model: [(6, 2)] for model in _MODELS}}


class Instance(NamedTuple):
    group: str
    name: str
    model: str
    # Large cases are made one at a time.
    load: Callable[[], dict]


def make(model, size, vehicles):
    """The data, and a plan that is valid for it."""
    for attempt in range(_ATTEMPTS):
        rng = random.Random(f"{model} {size} {vehicles} {attempt}")
        maker = _MAKERS.get(model, make_road_instance)
        data, plan = maker(rng, model, size, list(range(1, vehicles + 1)))
        try:
            checked({"model": model, "data": data}, plan)
        except WrongPlanError:
            continue
        return data, plan
    raise ValueError(f"{size} nodes of {model} are too crowded for {vehicles} vehicles")


def make_case(model, size, vehicles, kind="plan"):
    data, plan = make(model, size, vehicles)
    if kind == "plan":
        return {"model": model, "data": data, "verdict": "feasible"}
    event = make_event(random.Random(f"{model} {size} {kind}"), data, plan, kind)
    return {"model": model, "data": data, "plan": plan, "event": event}


def generated(sizes):
    return [
        Instance(
            group,
            f"{model}-{size:03}-{vehicles}-{kind}",
            model,
            functools.partial(make_case, model, size, vehicles, kind),
        )
        for group, models in sizes.items()
        for model, shapes in models.items()
        for size, vehicles in shapes
        for kind in (("plan", "window", "relocation") if model in _REPLANNED else ("plan",))
    ]


def in_folder(folder):
    """Every file is looked at now, so that a bad one does not end a long run."""
    instances = []
    for path in sorted(folder.resolve().rglob("*.json")):
        try:
            case = json.loads(path.read_bytes())
            if not isinstance(case, dict) or case.get("model") not in _MODELS:
                raise ValueError(f"`model` must be one of {', '.join(_MODELS)}")
            if "data" not in case:
                _source_of(path, case)
        except (OSError, ValueError) as error:
            raise ValueError(f"{path}: {error}") from None
        load = functools.partial(_read_case, path)
        instances.append(Instance(path.parent.name, path.stem, case["model"], load))
    if not instances:
        raise ValueError(f"{folder}: there are no instance files here")
    return instances


def _read_case(path):
    case = json.loads(path.read_bytes())
    if "data" not in case:
        case["data"] = _fuzzy_solomon(_source_of(path, case), case.get("spread", 20))
    return case


def _source_of(path, case):
    for folder in path.parents:
        source = folder / case.get("source", "")
        if source.is_file() and source.with_suffix(".sol").is_file():
            return source
    raise ValueError("it needs `data`, or a `source` with its .sol, relative to a folder above it")


def _fuzzy_solomon(path, spread):
    """Data in tenths. A window is the core of a trapezoid that reaches `spread` further.

    The fleet is the best-known solution's. The goal runs from all service plus 0.8 times that
    solution's distance to all service plus 2.5 times.
    """
    lines = [line.split() for line in path.read_text().splitlines()]
    (_, capacity), *rows = [
        list(map(int, words)) for words in lines if words and all(map(str.isdigit, words))
    ]
    nodes, xs, ys, demands, readies, dues, services = zip(*rows, strict=True)
    solution = path.with_suffix(".sol").read_text()
    fleet, distance = range(1, solution.count("Route") + 1), 10 * float(solution.split()[-1])
    points = list(zip(xs, ys, strict=True))
    return {
        "N": list(nodes),
        "depot": nodes[0],
        "Vehicles": list(fleet),
        "Q": {str(vehicle): capacity for vehicle in fleet},
        "z": dict(zip(map(str, nodes[1:]), demands[1:], strict=True)),
        "t": [10 * service for service in services],
        "d": [
            [math.isqrt(100 * ((x - u) ** 2 + (y - v) ** 2)) for u, v in points] for x, y in points
        ],
        "window": {
            str(node): [10 * time for time in (ready - spread, ready, due, due + spread)]
            for node, ready, due in zip(nodes[1:], readies[1:], dues[1:], strict=True)
        },
        "open": [0, 10 * dues[0]],
        "goal": [10 * sum(services) + round(share * distance) for share in (0.8, 2.5)],
    }
