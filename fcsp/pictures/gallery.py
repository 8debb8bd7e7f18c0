"""Which pictures a result has, and each of them as the content of a file."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError, count_of
from fcsp.pictures import gantt, routes, shapes
from fcsp.pictures.canvas import Canvas, drawing, pdf_of
from fcsp.pictures.document import Change, Document, Runs, Tours, read_runs
from fcsp.plans.simulation import Simulation

# Up to this many rows, a plan is shown stop by stop and over two cycles.
_SMALL_PLAN = 60


@dataclass(frozen=True)
class Gallery:
    document: Document
    # By default, 2 for a small plan and 1 for a large one.
    cycles: int | None = None
    # If there are any, only these are drawn.
    vehicles: frozenset[Hashable] = frozenset()
    # Counted from 1.
    event: int | None = None
    run_count: int = 10_000

    @cached_property
    def tours(self) -> Tours:
        if self.document.tours is None:
            raise InputError(self.document.no_plan)
        tours = self.document.tours.items()
        return {v: tour for v, tour in tours if not self.vehicles or v in self.vehicles}

    @property
    def is_large(self) -> bool:
        return sum(map(len, self.tours.values())) > _SMALL_PLAN

    @property
    def _cycles(self) -> int:
        return self.cycles or (1 if self.is_large else 2)

    @cached_property
    def runs(self) -> Runs:
        """The result's simulation, or else a new one of its whole plan."""
        if self.document.runs is not None:
            return self.document.runs
        if self.document.tours is None:
            raise InputError(self.document.no_plan)
        if not self.run_count:
            raise InputError("with `--runs 0`, nothing is simulated")
        plan = [row.columns for tour in self.document.tours.values() for row in tour]
        return read_runs(Simulation(plan).run(self.run_count, 0, Budget()).as_json())

    def gantt(self, page: Tours | None = None) -> Canvas:
        return gantt.stop_chart(self.document, page or self.tours, self._cycles)

    def gantt_pages(self) -> list[Tours]:
        return [*gantt.pages_of(self.tours)] if self.is_large else [self.tours]

    def fleet(self) -> Canvas:
        return gantt.fleet_chart(self.document, self.tours, self._cycles)

    def routes(self) -> Canvas:
        return routes.route_map(self.document, self.tours)

    def membership(self) -> Canvas:
        if not self.document.points:
            hint = "they come from constraints `e is A`; solve again if the result is an old one"
            raise InputError("this result has no `memberships`", hint=hint)
        return shapes.membership_chart(self.document)

    def simulation(self) -> Canvas:
        if not shapes.uncertain_times(self.runs, self.vehicles):
            raise InputError("all times are certain, so there is no histogram to draw")
        return shapes.simulation_chart(self.document, self.runs, self.vehicles)

    def change(self, change: Change) -> Canvas:
        if change.before is None:
            hint = "name it with `--before PLAN.json`"
            raise InputError("this result does not hold the plan before the event", hint=hint)
        return gantt.change_chart(self.document, change, self.vehicles)

    def chosen_event(self) -> Canvas:
        changes = self.document.changes
        if not changes:
            hint = "plot what `fcsp replan --json` prints, or compare with `--before PLAN.json`"
            raise InputError("this result has no events", hint=hint)
        if self.event is not None and self.event > len(changes):
            raise InputError(f"this result has only {count_of(len(changes), 'event')}", "--event")
        return self.change(changes[(self.event or len(changes)) - 1])

    def file(self, suffix: str, picture: str | None) -> tuple[bytes, list[str]]:
        """The content of an SVG, PNG or PDF file, and notes on it for the user."""
        with drawing() as notes:
            if suffix == ".pdf":
                content = pdf_of(self._pages(picture))
            else:
                canvas = self._painter(picture)()
                content = canvas.png() if suffix == ".png" else canvas.svg().encode()
        return content, [] if suffix == ".svg" else notes

    def _painter(self, picture: str | None) -> Callable[[], Canvas]:
        painters = {
            "gantt": self.gantt,
            "fleet": self.fleet,
            "routes": self.routes,
            "membership": self.membership,
            "simulation": self.simulation,
            "event": self.chosen_event,
        }
        return painters[picture or self._main_picture()]

    def _main_picture(self) -> str:
        document = self.document
        if self.event or (document.changes and document.changes[-1].before is not None):
            return "event"
        if document.tours is not None:
            return "fleet" if self.is_large else "gantt"
        if document.runs is None and not document.points:
            hint = "`--report FILE.html` shows any result"
            raise InputError(f"nothing can be drawn: {document.no_plan}", hint=hint)
        return "simulation" if document.runs else "membership"

    def _pages(self, picture: str | None) -> list[Canvas]:
        """Without a choice, every picture that there is."""
        if picture == "gantt":
            return [*map(self.gantt, self.gantt_pages())]
        if picture or self.event or self.document.tours is None:
            return [self._painter(picture)()]
        pages = [self.change(c) for c in self.document.changes if c.before is not None]
        pages += [self.fleet(), *map(self.gantt, self.gantt_pages()), self.routes()]
        for painter in (self.membership, self.simulation):
            with suppress(InputError):
                pages.append(painter())
        return pages
