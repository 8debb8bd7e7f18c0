"""Routing instances and coordinates, as data under the names that the shipped models use."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from gmpy2 import mpq

from fcsp.base.errors import InputError
from fcsp.data.cells import decimal_text
from fcsp.data.dataset import Dataset, Layer
from fcsp.data.distances import distance_matrix
from fcsp.data.instances import Instance
from fcsp.data.schema import ROUNDINGS, Deferred, Schema, Target
from fcsp.data.shapes import key_of
from fcsp.model.values import show
from fcsp.numbers.rationals import Number, ceiling, tidy

ROUTING_NAMES = (
    "N", "depot", "Vehicles", "Q", "T", "open", "goal", "z", "t", "ld", "ud", "window", "d",
)  # fmt: skip


def for_all(value: Any) -> Deferred:
    """The same value in every entry of an array."""

    def resolve(target: Target) -> Any:
        nested = value
        for axis in reversed(target.axes):
            nested = [nested] * axis.size
        return nested

    return Deferred(resolve)


def _by_node(values: Mapping[Hashable, Any]) -> Deferred:
    """Only for the array's members: without the depot, or for the few of `--set N=0..25`."""

    def resolve(target: Target) -> Any:
        wanted = target.axes[0] if target.axes else values
        return {key_of(node): value for node, value in values.items() if node in wanted}

    return Deferred(resolve)


def travel_times(data: Dataset, origin: str, rounding: str) -> Deferred:
    rounding, pace = data.reading.rounding or rounding, data.reading.pace or 1

    def resolve(target: Target) -> list[list[Number]]:
        nodes = _nodes_of(target, data.coordinates, "coordinates", origin)
        scaled = f" × {decimal_text(pace)}" if pace != 1 else ""
        rule = f"{ROUNDINGS[rounding]} (--round {rounding})"
        data.note(origin, f"travel times are straight-line distances{scaled}, {rule}")
        points = [data.coordinates[node] for node in nodes]
        if _look_like_degrees(points):
            x, y = map(decimal_text, points[0])
            message = f"x {x} and y {y} of {show(nodes[0])} look like longitude and latitude"
            hint = "project degrees onto a plane first, or give the travel times `d`"
            data.warn(origin, f"{message}, but are read as a point on a plane", hint)
        return distance_matrix(points, rounding, pace)

    return Deferred(resolve)


def _look_like_degrees(points: Sequence[tuple[Number, Number]]) -> bool:
    """Within the range of degrees, close together far from zero, and with decimals to match."""
    if len(points) < 2:
        return False
    axes = list(zip(*points, strict=True))
    near, far = sorted(max(map(abs, axis)) for axis in axes)
    extent = max(max(axis) - min(axis) for axis in axes)
    if near > 90 or far > 180 or not 0 < 2 * extent < far:
        return False
    # The wider the region, the more decimals it takes to be suspect.
    unit = 1 if extent < 1 else 10 if extent <= 5 else 100
    return any(value * unit % 1 for axis in axes for value in axis)


def _nodes_of(target: Target, known: Mapping[Hashable, Any], what: str, origin: str) -> list[Any]:
    if len(target.axes) != 2 or list(target.axes[0]) != list(target.axes[1]):
        raise InputError("travel times need a declaration such as `param d[N, N]`", origin)
    for node in target.axes[0]:
        if node not in known:
            raise InputError(f"there are no {what} for node {show(node)}", origin)
    return list(target.axes[0])


def _stated_times(instance: Instance, matrix: list[list[Number]]) -> Deferred:
    def resolve(target: Target) -> list[list[Number]]:
        positions = {node: position for position, node in enumerate(instance.nodes)}
        kept = [positions[n] for n in _nodes_of(target, positions, "weights", instance.origin)]
        return [[matrix[i][j] for j in kept] for i in kept]

    return Deferred(resolve)


def add_instance(data: Dataset, instance: Instance, rank: int, schema: Schema) -> None:
    """Add what the model takes of an instance."""
    origin, service = instance.origin, instance.service
    wanted = {name for name in ROUTING_NAMES if name in schema and schema[name].takes_data}
    if not wanted & {"N", "d"}:
        hint = f"it offers {', '.join(ROUTING_NAMES)}"
        raise InputError("this is a routing file, but the model takes no `N` or `d`", origin, hint)
    for note in instance.notes:
        data.note(origin, note)
    data.coordinates |= instance.coordinates
    data.capacity = instance.capacity
    windows = instance.windows
    if not windows and wanted & {"ud", "window", "T", "open"}:
        horizon = _horizon(instance, data)
        data.note(origin, f"there are no windows, so all are 0 to {horizon}, which no route needs")
        windows = dict.fromkeys(instance.nodes, (0, horizon))
    opens, closes = windows.get(instance.depot, (0, 0))
    if "open" not in wanted:
        warn_of_opening(data, origin, opens, schema)
    _tell_what_is_left_out(data, instance, wanted)
    offered = {
        "N": instance.nodes,
        "depot": instance.depot,
        "Vehicles": None if instance.fleet is None else list(range(1, instance.fleet + 1)),
        "Q": None if instance.capacity is None else for_all(instance.capacity),
        "T": closes,
        "open": [opens, closes],
        "goal": _default_goal(data, instance, closes - opens),
        "z": _by_node(instance.demand),
        "t": _by_node(service),
        "ld": _by_node({node: ready for node, (ready, _) in windows.items()}),
        # A due date bounds the start of service, and `ud` its end.
        "ud": _by_node({node: tidy(due + service[node]) for node, (_, due) in windows.items()}),
        "window": _by_node({node: list(window) for node, window in windows.items()}),
        "d": _stated_times(instance, instance.matrix)
        if instance.matrix
        else travel_times(data, origin, instance.rounding),
    }
    for name in ROUTING_NAMES:
        if name in wanted and offered[name] is not None:
            data.insert(name, Layer(offered[name], origin, rank=rank))


def warn_of_opening(data: Dataset, origin: str, opens: Any, schema: Schema) -> None:
    """For a model that takes the depot's closing as `T`, but has no `open`."""
    if isinstance(opens, int | mpq) and opens > 0 and "T" in schema:
        message = f"the depot opens at {decimal_text(opens)}, but this model's vehicles may leave"
        data.warn(origin, f"{message} from 0 on, outside its hours")


def _tell_what_is_left_out(data: Dataset, instance: Instance, wanted: set[str]) -> None:
    parts = (
        ("demands", any(instance.demand.values()), {"z"}),
        ("service times", any(instance.service.values()), {"t"}),
        ("windows", instance.windows, {"ld", "ud", "window"}),
        ("depot's hours", instance.windows, {"T", "open"}),
        ("fleet", instance.fleet is not None, {"Vehicles"}),
        ("capacity", instance.capacity is not None, {"Q"}),
    )
    if left := [words for words, is_stated, names in parts if is_stated and not names & wanted]:
        data.note(instance.origin, f"the model does not take the file's {', '.join(left)}")


def _horizon(instance: Instance, data: Dataset) -> int:
    """More than one vehicle needs for all nodes, in any order."""
    if instance.matrix:
        longest = max(map(max, instance.matrix))
    else:
        extents = [
            max(axis) - min(axis) for axis in zip(*instance.coordinates.values(), strict=True)
        ]
        longest = sum(extents) * (data.reading.pace or 1)
    _, above = data.reading.spread_times or (0, 0)
    total = sum(instance.service.values()) + len(instance.nodes) * (longest + 1)
    return ceiling(total * (1 + above))


def _default_goal(data: Dataset, instance: Instance, hours: Number) -> Deferred:
    """It rules out no plan, and any shorter working time has a higher degree."""

    def resolve(target: Target) -> list[Number]:
        nodes, vehicles = target.set_named("N"), target.set_named("Vehicles")
        customers = [n for n in instance.nodes if n != instance.depot and (not nodes or n in nodes)]
        service = tidy(sum(instance.service[node] for node in customers))
        fleet = min(vehicles.size if vehicles else len(customers), len(customers))
        goal = [service, max(service, tidy(fleet * hours))]
        data.note(
            instance.origin,
            f"the goal is [{', '.join(map(decimal_text, goal))}] by default, from service alone "
            "to the whole fleet all day (--set goal=[g1,g2])",
        )
        return goal

    return Deferred(resolve)


def ask_for_fleet(data: Dataset, instance: Instance, schema: Schema) -> None:
    asks = {"Vehicles": ("fleet", "--set Vehicles=1..25"), "Q": ("capacity", "--set Q=200")}
    missing = [name for name in asks if name in schema and name not in data.layers]
    missing = [name for name in missing if schema[name].takes_data]
    if missing:
        message = f"the file gives no {' and no '.join(asks[name][0] for name in missing)}"
        hint = f"give yours, as in `{' '.join(asks[name][1] for name in missing)}`"
        if any(not schema[name].source for name in missing):
            raise InputError(message, instance.origin, hint)
        data.note(instance.origin, f"{message}; {hint}")
