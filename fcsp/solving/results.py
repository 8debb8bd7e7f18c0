"""What solving gives, and its JSON form."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple

from gmpy2 import mpq

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError
from fcsp.data.dataset import Dataset
from fcsp.data.shapes import key_of
from fcsp.model.evaluator import Evaluator
from fcsp.model.problem import Membership, Model, Origin
from fcsp.model.values import Array, FiniteSet, Value
from fcsp.numbers import rationals
from fcsp.numbers.ofn import Ofn, samples_of
from fcsp.numbers.rationals import Number
from fcsp.solving.wording import described

FORMAT = 1
MOST_WORDED_DEGREES = 40

_PLAIN = frozenset((int, bool, str, type(None)))


class Status(Enum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    UNKNOWN = "unknown"


class ChosenPoint(NamedTuple):
    """Where a solution puts the `e` of `e is A`."""

    origin: Origin
    shape: Ofn
    value: Number


def chosen_points(model: Model, evaluator: Evaluator) -> list[ChosenPoint]:
    points = []
    for origin, degree, _ in model.preferences:
        if isinstance(degree, Membership):
            position = int(evaluator.number(degree.index))
            if (
                0 <= position < len(degree.shapes)
                and (shape := degree.shapes[position]) is not None
            ):
                points.append(ChosenPoint(origin, shape, evaluator.number(degree.term)))
    return points


@dataclass
class Answer:
    """One solution that has passed the evaluator."""

    values: dict[str, Value]
    outputs: dict[str, Value]
    degrees: list[tuple[Origin, Number]]
    points: list[ChosenPoint] = field(default_factory=list)


@dataclass
class Result:
    status: Status = Status.UNKNOWN
    answer: Answer | None = None
    objective: Number | None = None
    is_attained: bool = True
    # Of workers that were lost on the way.
    warnings: list[str] = field(default_factory=list)
    # No solution has a better objective, or a higher least degree, and is optimal before that.
    bound: Number | None = None
    degree_bound: Number | None = None
    # The solution's value for each `minimize` and `maximize`, and its place among solutions.
    objectives: list[Number] = field(default_factory=list)
    rank: list[list[Number]] = field(default_factory=list)
    conflict: list[Origin] | None = None
    # With `--all`.
    solutions: list[Answer] | None = None
    # False if the time ran out before all solutions were listed, or the conflict was minimal.
    is_complete: bool = True
    # Outputs that could not be computed. The solution itself stands.
    output_errors: dict[str, InputError] = field(default_factory=dict)
    stats: dict[str, float] = field(default_factory=dict)
    # More keys for the JSON, from `about_data`.
    about_data: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def out_of_time(cls, budget: Budget) -> "Result":
        """For a model that was not even ground in time."""
        return cls(is_complete=False, stats={"seconds": round(budget.elapsed(), 6)})

    @property
    def degree(self) -> Number | None:
        return (
            min((degree for _, degree in self.answer.degrees), default=None)
            if self.answer
            else None
        )

    def as_json(self) -> dict[str, Any]:
        answer = self.answer or Answer({}, {}, [])
        content = {
            "format": FORMAT,
            "status": self.status.value,
            "objective": as_json(self.objective),
            "attained": self.is_attained if self.answer else None,
            "bound": as_json(self.bound),
            "degree": as_json(self.degree),
            "degree_bound": as_json(self.degree_bound),
            **_answer_json(answer),
        }
        if answer.points:
            content["memberships"] = [
                origin_json(origin) | {"shape": as_json(shape), "value": as_json(value)}
                for origin, shape, value in answer.points
            ]
        if worded := _least_degrees_in_words(answer):
            content["wording"] = worded
        if self.conflict is not None:
            content["conflict"] = [origin_json(origin) for origin in self.conflict]
            content["wording"] = wording_json(self.conflict)
        if self.solutions is not None:
            content["count"] = len(self.solutions)
            content["solutions"] = [_answer_json(solution) for solution in self.solutions]
        if self.conflict is not None or self.solutions is not None:
            content["complete"] = self.is_complete
        return content | {"stats": self.stats} | self.about_data


def about_data(data: Dataset) -> dict[str, Any]:
    """The keys that the data adds to a result's JSON, once it has been fitted to a model."""
    places = [{"node": node, "x": x, "y": y} for node, (x, y) in data.coordinates.items()]
    found = {"places": as_json(places), "notes": data.notes}
    return {key: value for key, value in found.items() if value}


def _answer_json(answer: Answer) -> dict[str, Any]:
    return {
        "degrees": [origin_json(origin) | {"degree": as_json(d)} for origin, d in answer.degrees],
        "outputs": as_json(answer.outputs),
        "values": as_json(answer.values),
    }


def origin_json(origin: Origin) -> dict[str, Any]:
    return {"constraint": origin.label, "index": as_json(origin.index)}


def _least_degrees_in_words(answer: Answer) -> list[dict[str, Any]]:
    """Without places and statements: how a model is spelt must not change a solution's JSON."""
    least = sorted(answer.degrees, key=lambda pair: pair[1])[:MOST_WORDED_DEGREES]
    entries = wording_json([origin for origin, _ in least])
    return [
        {key: e[key] for key in ("constraint", "index", "words")} for e in entries if e["words"]
    ]


def wording_json(origins: list[Origin]) -> list[dict[str, Any]]:
    pairs = zip(origins, described(origins), strict=True)
    return [origin_json(origin) | wording._asdict() for origin, wording in pairs]


def as_json(value: Value) -> Any:
    if type(value) in _PLAIN:
        return value
    if isinstance(value, mpq):
        return int(value) if value.denominator == 1 else rationals.show(value)
    if isinstance(value, Ofn):
        return [as_json(sample) for sample in samples_of(value)]
    if isinstance(value, Array):
        return as_json(value.nested())
    if isinstance(value, dict):
        return {key_of(name): as_json(item) for name, item in value.items()}
    if isinstance(value, list | tuple | FiniteSet | range):
        items = list(value)
        return items if _PLAIN.issuperset(map(type, items)) else [as_json(item) for item in items]
    return value
