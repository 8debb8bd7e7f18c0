"""What there is to draw in the JSON of `solve`, `replan` or `simulate`, checked once."""

from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias, TypeVar

from fcsp.base.errors import InputError, did_you_mean
from fcsp.data.shapes import read_member, read_number, read_ofn
from fcsp.numbers.ofn import Ofn
from fcsp.numbers.rationals import Number, exact
from fcsp.pictures.texts import TimeFormat, plain
from fcsp.plans.rows import WINDOW_COLUMNS, Row, tours_of
from fcsp.solving.results import FORMAT

Tours: TypeAlias = dict[Hashable, list[Row]]
Entry = TypeVar("Entry")

# Beyond this, sums and differences of floats may overflow.
_LARGEST = 10**100


@dataclass(frozen=True)
class Constraint:
    """A ground constraint. Older results have only its label and index."""

    label: str
    index: list[Any]
    place: str
    statement: str
    words: str
    given: dict[str, str]

    @property
    def name(self) -> str:
        return self.label + (plain(self.index) if self.index else "")


class Degree(NamedTuple):
    constraint: Constraint
    degree: Number


class Point(NamedTuple):
    constraint: Constraint
    shape: Ofn
    value: Number


class Histogram(NamedTuple):
    vehicle: Hashable
    node: Hashable
    event: str
    predicted: Ofn
    counts: list[int]


class Runs(NamedTuple):
    """A simulation's findings."""

    runs: int
    collisions: int
    late: int
    outside: int
    histograms: list[Histogram]


class Change(NamedTuple):
    """A replanning step or, without `at`, just two plans."""

    before: Tours | None
    after: Tours
    at: Number | None = None
    node: Hashable = None
    status: str = ""
    conflict: list[Constraint] | None = None


@dataclass(frozen=True)
class Document:
    title: str
    times: TimeFormat
    status: str = ""
    objective: Number | None = None
    is_complete: bool = True
    is_attained: bool = True
    tours: Tours | None = None
    # Why `tours` is None.
    no_plan: str = ""
    # Each vehicle's number in the palette, which stays as it is when others are left out.
    ranks: dict[Hashable, int] = field(default_factory=dict)
    places: dict[Hashable, tuple[float, float]] = field(default_factory=dict)
    # Least first.
    degrees: list[Degree] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    conflict: list[Constraint] | None = None
    changes: list[Change] = field(default_factory=list)
    pending: list[Hashable] = field(default_factory=list)
    runs: Runs | None = None
    # The other outputs or, if there are none at all, the unknowns.
    outputs: dict[str, Any] = field(default_factory=dict)

    def chosen_vehicles(self, names: Collection[str]) -> frozenset[Hashable]:
        known = {plain(vehicle): vehicle for vehicle in self.ranks}
        for name in names:
            if name not in known:
                hint = did_you_mean(name, known) or f"the vehicles are: {', '.join(known)}"
                raise InputError(f"the plan has no vehicle `{name}`", "--vehicle", hint)
        return frozenset(known[name] for name in names)


def read_document(
    content: Any, title: str, times: TimeFormat, before: Tours | None = None
) -> Document:
    """`before` is a plan to compare with, or the one from which a replanning started."""
    if not isinstance(content, dict) or not content.keys() & {"outputs", "histograms"}:
        hint = "save what `fcsp solve`, `replan` or `simulate` prints with `--json`"
        raise InputError("this is no result of fcsp", hint=hint)
    if str(content.get("format", FORMAT)) != str(FORMAT):
        raise InputError(
            f"this has format {plain(content['format'])}, but this fcsp reads format {FORMAT}"
        )
    outputs = _key(content, "outputs", dict) or _key(content, "values", dict) or {}
    tours, no_plan = _plan_of(content, outputs)
    constraint = _constraint_reader(content)
    degrees = _entries(content, "degrees", lambda e: Degree(constraint(e), _number(e["degree"])))
    document = Document(
        plain(title),
        times,
        status=plain(content.get("status")),
        objective=_key(content, "objective", read_number),
        is_complete=content.get("complete") is not False,
        is_attained=content.get("attained") is not False,
        tours=tours,
        no_plan=no_plan,
        places=dict(_entries(content, "places", _place)),
        degrees=sorted(degrees, key=lambda entry: entry.degree),
        points=_entries(content, "memberships", lambda e: _point(constraint(e), e)),
        conflict=_conflict(content),
        changes=_changes(content, tours, before),
        pending=_entries(content, "pending", read_member),
        runs=read_runs(content) if "histograms" in content else None,
        outputs={name: v for name, v in outputs.items() if name != "plan" or tours is None},
    )
    return replace(document, ranks=_ranks(document))


def read_tours(plan: Any) -> Tours:
    tours = tours_of(plan)
    for row in (row for tour in tours.values() for row in tour):
        bounds = [row.time(column) for column in (*WINDOW_COLUMNS, "period")]
        for time in (row.start, row.end, row.leave, *bounds):
            if time is not None:
                _drawable(time)
    return tours


def read_runs(content: dict[str, Any]) -> Runs:
    runs, collisions, late, outside = (
        _key(content, name, _count) or 0 for name in ("runs", "collisions", "late", "outside")
    )
    return Runs(runs, collisions, late, outside, _entries(content, "histograms", _histogram))


def _plan_of(content: dict[str, Any], outputs: dict[str, Any]) -> tuple[Tours | None, str]:
    if "plan" not in outputs:
        if content.get("status") in ("infeasible", "unbounded", "unknown"):
            return None, f"there is no plan, because the status is {content['status']}"
        return None, "there is no `output plan` in this result"
    try:
        return read_tours(outputs["plan"]), ""
    except InputError as error:
        # A model is free to call something else `plan`.
        return None, error.message


def _key(content: dict[str, Any], key: str, read: Callable[[Any], Entry]) -> Entry | None:
    return None if content.get(key) is None else _read(content[key], read, f"`{key}`")


def _entries(content: dict[str, Any], key: str, read: Callable[[Any], Entry]) -> list[Entry]:
    entries = content.get(key) or []
    if not isinstance(entries, list):
        raise InputError(f"`{key}` must be a list")
    return [_read(entry, read, f"`{key}`, entry {n}") for n, entry in enumerate(entries, 1)]


def _read(raw: Any, read: Callable[[Any], Entry], what: str) -> Entry:
    try:
        return read(raw)
    except InputError as error:
        raise InputError(f"{what}: {error.message}") from None
    except KeyError as error:
        raise InputError(f"{what}: `{error.args[0]}` is missing") from None
    except (TypeError, ValueError, AttributeError):
        raise InputError(f"{what} is not as fcsp writes it") from None


def _drawable(ofn: Ofn) -> Ofn:
    if max(-ofn.lo, ofn.hi) > _LARGEST:
        raise InputError("numbers beyond 1e100 cannot be drawn")
    return ofn


def _number(raw: Any) -> Number:
    number = exact(raw) if isinstance(raw, float) else read_number(raw)
    _drawable(Ofn(number))
    return number


def _count(raw: Any) -> int:
    if type(raw) is not int or not 0 <= raw <= _LARGEST:
        raise InputError(f"expected a count, but found {plain(raw)[:60]}")
    return raw


def _place(entry: dict[str, Any]) -> tuple[Hashable, tuple[float, float]]:
    return read_member(entry["node"]), (float(_number(entry["x"])), float(_number(entry["y"])))


def _shape(raw: Any) -> Ofn:
    shape = _drawable(read_ofn(raw))
    if not shape.is_proper:
        raise InputError(f"{shape} is improper, so it has no membership function")
    return shape


def _point(constraint: Constraint, entry: dict[str, Any]) -> Point:
    return Point(constraint, _shape(entry["shape"]), _number(entry["value"]))


def _histogram(entry: dict[str, Any]) -> Histogram:
    return Histogram(
        read_member(entry["vehicle"]),
        read_member(entry["node"]),
        plain(entry["event"]),
        _drawable(read_ofn(entry["predicted"])),
        [_count(count) for count in entry["counts"]] or [0],
    )


def _constraint(entry: dict[str, Any]) -> Constraint:
    place, statement, words = (plain(entry.get(key)) for key in ("place", "statement", "words"))
    given = {plain(name): plain(value) for name, value in entry.get("given", {}).items()}
    return Constraint(plain(entry["constraint"]), [*entry["index"]], place, statement, words, given)


def _constraint_reader(content: dict[str, Any]) -> Callable[[Any], Constraint]:
    """Reads a label and an index, and adds what `wording` says of them."""
    worded: dict[str, Constraint] = {}
    for constraint in _entries(content, "wording", _constraint):
        # Two statements may share a label, and then it is unknown which is meant.
        if worded.setdefault(constraint.name, constraint) is not constraint:
            worded[constraint.name] = Constraint(constraint.label, constraint.index, "", "", "", {})

    def read(entry: Any) -> Constraint:
        bare = _constraint(entry)
        return worded.get(bare.name, bare)

    return read


def _conflict(content: dict[str, Any]) -> list[Constraint] | None:
    if content.get("conflict") is None:
        return None
    return _entries(content, "wording" if "wording" in content else "conflict", _constraint)


def _changes(content: dict[str, Any], tours: Tours | None, before: Tours | None) -> list[Change]:
    if "steps" not in content:
        return [] if before is None or tours is None else [Change(before, tours)]
    changes = _entries(content, "steps", _step)
    previous = _key(content, "initial_plan", read_tours) if before is None else before
    for number, change in enumerate(changes):
        if change.before is None:
            changes[number] = change._replace(before=previous)
        previous = change.after
    return changes


def _step(step: dict[str, Any]) -> Change:
    return Change(
        _key(step, "cycle_start", read_tours),
        read_tours(step["plan"]),
        _number(step["at"]),
        _key(step, "node", read_member),
        plain(step["status"]) + ", too late" * (step.get("too_late") is True),
        _conflict(step),
    )


def _ranks(document: Document) -> dict[Hashable, int]:
    plans = [document.tours, *(plan for c in document.changes for plan in (c.after, c.before))]
    vehicles = [vehicle for plan in plans for vehicle in plan or ()]
    vehicles += [h.vehicle for h in document.runs.histograms] if document.runs else []
    return {vehicle: rank for rank, vehicle in enumerate(dict.fromkeys(vehicles))}
