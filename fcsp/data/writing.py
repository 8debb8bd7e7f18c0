"""Writing a model's data as JSON that reads back the same."""

import json
from collections.abc import Mapping
from typing import Any

from gmpy2 import mpq

from fcsp.data.cells import decimal_text
from fcsp.data.dataset import Dataset
from fcsp.data.schema import Schema, nodes_name
from fcsp.data.shapes import key_of
from fcsp.model.values import Array, FiniteSet, Value
from fcsp.numbers.ofn import Ofn, samples_of


def plain_data(values: Mapping[str, Value], schema: Schema, data: Dataset) -> dict[str, Any]:
    """An array over one set is keyed by member, unless that is a range or all of the nodes."""
    content: dict[str, Any] = {}
    for name, value in values.items():
        axes = schema[name].axes
        if isinstance(value, Array) and len(axes) == 1 and axes[0] not in ("", "N"):
            pairs = zip(value.axes[0], value.entries, strict=True)
            content[name] = {key_of(member): entry for member, entry in pairs if entry is not None}
        else:
            content[name] = value.nested() if isinstance(value, Array) else value
    if content.get("Q") == {} and data.capacity is not None:
        content["Q"] = data.capacity
    if data.coordinates and not {"x", "y"} & schema.keys():
        nodes = values.get(nodes_name(schema))
        if isinstance(nodes, FiniteSet):
            points = [data.coordinates.get(node, (None, None)) for node in nodes]
            content["x"], content["y"] = [x for x, _ in points], [y for _, y in points]
    return content


def json_text(content: Mapping[str, Any]) -> str:
    """A line for each key, and for each row of a matrix."""
    writer, lines = _Writer(), []
    for name, value in content.items():
        if isinstance(value, list) and value and all(isinstance(v, list | dict) for v in value):
            text = "[\n    " + ",\n    ".join(map(writer.text, value)) + "\n  ]"
        else:
            text = writer.text(value)
        lines.append(f"  {json.dumps(name)}: {text}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


class _Writer:
    def __init__(self) -> None:
        # By identity: a matrix repeats its OFNs, and holds on to them while it is written.
        self.ofns: dict[int, str] = {}

    def text(self, value: Any) -> str:
        if type(value) is Ofn:
            if id(value) not in self.ofns:
                self.ofns[id(value)] = self.text(_shortest(value))
            return self.ofns[id(value)]
        if type(value) in (int, mpq):
            text = decimal_text(value)
            return f'"{text}"' if "/" in text else text
        if isinstance(value, dict):
            pairs = (f"{json.dumps(key)}: {self.text(item)}" for key, item in value.items())
            return "{" + ", ".join(pairs) + "}"
        if isinstance(value, list | tuple | FiniteSet):
            return "[" + ", ".join(map(self.text, value)) + "]"
        return json.dumps(value)


def _shortest(ofn: Ofn) -> Any:
    samples = samples_of(ofn)
    if len(set(samples)) == 1:
        return samples[0]
    return samples[:2] + samples[3:] if len(samples) == 4 and samples[1] == samples[2] else samples
