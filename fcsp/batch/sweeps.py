"""Solving a model at every point of a grid."""

import hashlib
from collections.abc import Generator, Iterable, Sequence
from typing import Any, NamedTuple

from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.base.errors import InputError, Source
from fcsp.batch.grid import Axis, points_of
from fcsp.batch.model_texts import model_texts
from fcsp.batch.point_data import ground_point
from fcsp.batch.pools import open_pool
from fcsp.batch.tasks import Lost
from fcsp.batch.venue import Venue
from fcsp.data.dataset import Dataset
from fcsp.engine.settings import Settings
from fcsp.language.grounding import Objective
from fcsp.language.loading import Placed
from fcsp.language.outputs import LateOutputError
from fcsp.model.values import Array, FiniteSet, Value
from fcsp.solving.results import Result, as_json
from fcsp.solving.solve import Request, solve

# A point's result in JSON form.
Row = dict[str, Any]

ERROR = "error"
PENDING = "pending"
# JSON writes the text 1/2 like the fraction. Under this key a solved point lists, for each output,
# the positions of its texts with a slash. Rows stored by version 0.1.0 lack it.
TEXTS = "texts"


class Sweep(NamedTuple):
    statements: Sequence[Placed]
    data: Dataset
    axes: Sequence[Axis]
    objectives: Sequence[Objective]
    # For each point.
    time_limit: float | None
    seed: int

    def identity(self, model: Source) -> dict[str, str]:
        """A digest of each thing that the results depend on. `model` has the statements."""
        # Without the layers' origins, so that their files may move.
        layers = [(n, [x.value for x in found]) for n, found in sorted(self.data.layers.items())]
        parts = {
            "model": model_texts(model),
            "data": vars(self.data) | {"layers": layers},
            "grid": [(axis.label, as_json(axis.values)) for axis in self.axes],
            "goals": [(aim.value, source.text) for aim, source in self.objectives],
            "time limit": self.time_limit,
            "seed": self.seed,
        }
        return {name: digest(part) for name, part in parts.items()}


class Outcome(NamedTuple):
    # None if the point was interrupted.
    row: Row | None
    warnings: Sequence[str] = ()
    # Whether running the point again may give something else.
    is_transient: bool = False


def digest(content: object) -> str:
    return hashlib.sha256(ascii(content).encode()).hexdigest()[:16]


def row_without_result(status: str, error: str | None = None) -> Row:
    return _row(Result()) | {"status": status, "error": error}


def solve_points(
    sweep: Sweep, done: Iterable[int], venue: Venue, budget: Budget
) -> Generator[tuple[int, Outcome], None, None]:
    """The outcomes of the other points, by their number in the grid, as they finish."""
    skipped = set(done)
    items = [item for item in enumerate(points_of(sweep.axes)) if item[0] not in skipped]
    if not items:
        return
    with open_pool(venue, _solve_point, sweep, len(items)) as pool:
        for (number, _), outcome in pool.results(items, budget):
            yield (
                number,
                _failure(f"error: {outcome.cause}") if isinstance(outcome, Lost) else outcome,
            )


def _failure(message: str) -> Outcome:
    return Outcome(row_without_result(ERROR, message), is_transient=True)


def _solve_point(sweep: Sweep, item: tuple[int, tuple[Any, ...]], whole: Budget) -> Outcome:
    budget = Budget(sweep.time_limit, whole)
    point = list(zip(sweep.axes, item[1], strict=True))
    warnings: list[str] = []
    try:
        model = ground_point(sweep.statements, sweep.data, point, sweep.objectives, budget)
        warnings = [*sweep.data.notes, *model.warnings]
        result = solve(model, Request(settings=Settings(seed=sweep.seed)), budget)
    except OutOfTimeError:
        result = Result.out_of_time(budget)
    except InputError as error:
        return Outcome(row_without_result(ERROR, str(error)))
    except (MemoryError, OverflowError, RecursionError):
        return _failure("error: the model is too large for the engine or for this machine")
    except Exception as error:
        # Even a fault in fcsp must not cost the other points.
        return _failure(f"internal error: {error!r}; please report this with the model")
    is_late = any(isinstance(error, LateOutputError) for error in result.output_errors.values())
    is_cut_short = whole.is_interrupted and (is_late or not result.is_complete)
    outputs = result.answer.outputs if result.answer else {}
    texts = {name: found for name, value in outputs.items() if (found := _slashed_texts(value))}
    return Outcome(None if is_cut_short else _row(result) | {TEXTS: texts}, warnings)


def _slashed_texts(output: Value) -> list[int]:
    """A single value has position 0."""
    if isinstance(output, Array):
        output = output.nested()
    items = output if isinstance(output, list | tuple | FiniteSet) else [output]
    return [n for n, item in enumerate(items) if isinstance(item, str) and "/" in item]


def _row(result: Result) -> Row:
    return {
        "status": result.status.value,
        "objective": as_json(result.objective),
        "attained": result.is_attained if result.answer else None,
        "objectives": as_json(result.objectives),
        "degree": as_json(result.degree),
        "outputs": as_json(result.answer.outputs) if result.answer else {},
        "stats": result.stats,
        "error": "\n".join(map(str, result.output_errors.values())) or None,
    }
