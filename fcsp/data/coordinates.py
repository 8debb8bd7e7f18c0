"""Coordinates beside a model's data: for the map, and for travel times where none are given."""

from collections.abc import Hashable
from typing import Any

from fcsp.base.errors import InputError
from fcsp.data.dataset import Dataset, Layer
from fcsp.data.routing import travel_times
from fcsp.data.schema import Schema, nodes_name
from fcsp.data.shapes import EntryReader, Filler, key_of, read_set
from fcsp.model.values import Array, FiniteSet

# `--set` can give a range that is too long to walk.
_MOST_NODES = 1_000_000


def settle_coordinates(data: Dataset, schema: Schema, origin: str, are_used: bool) -> None:
    """`origin` is the table that gave some; with `are_used`, a routing file has made `d`."""
    has_arrays = all(name in data.layers and name not in schema for name in "xy")
    nodes = _nodes(data, schema) if has_arrays or data.coordinates else None
    declared, is_asked_for = schema.get("d"), bool(data.reading.rounding or data.reading.pace)
    # A model's own formula for `d`, as from a plant's aisles, knows better than a straight line.
    sources = ("", "optional", "default") if is_asked_for else ("", "optional")
    takes_times = declared is not None and len(declared.axes) == 2 and declared.source in sources
    given = data.layers.get("d", [])
    if has_arrays and nodes is not None:
        origin = data.layers["x"][-1].origin
        try:
            _take_arrays(data, nodes, data.layers[nodes_name(schema)])
        except InputError as error:
            if takes_times and not given:
                raise
            data.warn(origin, f"`x` and `y` are not read as coordinates: {error.message}")
    if nodes is not None:
        points = {key_of(node): point for node, point in data.coordinates.items()}
        data.coordinates = {n: points[key] for n in nodes if (key := key_of(n)) in points}
    if takes_times and data.coordinates and not given:
        data.insert("d", Layer(travel_times(data, origin, "tenth-down"), origin, rank=1))
    elif given and not given[0].rank:
        return  # an earlier replan has settled the travel times
    elif is_asked_for and not are_used:
        option = "--round" if data.reading.rounding else "--pace"
        data.warn(option, "this changes nothing, as no travel times come from coordinates")
    elif origin and data.coordinates and given and origin not in (x.origin for x in given):
        data.note(origin, f"the coordinates serve only the map: {given[0].origin} gives all roads")


def ask_for_times(data: Dataset, schema: Schema, origin: str) -> None:
    """Warn if neither the table `origin` nor other data gives `d`. A model may also `check` it."""
    times = schema.get("d")
    if times and times.source == "optional" and len(times.axes) == 2 and "d" not in data.layers:
        hint = "give coordinates `x` and `y`, or a matrix as `d=FILE`"
        data.warn(origin, "no data gives the travel times `d`", hint)


def _nodes(data: Dataset, schema: Schema) -> FiniteSet | None:
    layers = data.layers.get(nodes_name(schema))
    try:
        nodes = read_set(layers[-1].value) if layers else None
    except InputError:
        return None  # grounding says what is wrong with it
    return nodes if nodes is not None and nodes.size <= _MOST_NODES else None


def _take_arrays(data: Dataset, nodes: FiniteSet, node_layers: list[Layer]) -> None:
    layers = {name: data.layers.pop(name) for name in "xy"}
    arrays = [Array(name, [nodes], [None] * nodes.size) for name in layers]
    for array in arrays:
        keyed = [_keyed(layer, node_layers) for layer in layers[array.name]]
        Filler(array, EntryReader("real", 1)).fill_layers(keyed)
    for node, x, y in zip(nodes, arrays[0].entries, arrays[1].entries, strict=True):
        if x is not None and y is not None:
            data.coordinates[node] = x, y


def _keyed(layer: Layer, node_layers: list[Layer]) -> Layer:
    """A list follows the nodes of its own file, which `--set` or an event may have changed."""
    listed = next((other.value for other in node_layers if other.origin == layer.origin), None)
    if not (isinstance(listed, list) and isinstance(layer.value, list)):
        return layer
    if len(listed) != len(layer.value):
        return layer
    nodes = read_set(node_layers[-1].value)
    pairs: dict[Hashable, Any] = dict(zip(read_set(listed), layer.value, strict=True))
    return layer._replace(value={node: value for node, value in pairs.items() if node in nodes})
