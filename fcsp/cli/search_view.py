"""What `fcsp check --search` prints."""

from typing import Any

from fcsp.base.budget import Budget
from fcsp.base.errors import count_of
from fcsp.model.problem import Model
from fcsp.structure.clauses import Role
from fcsp.structure.report import report_on

_HEADINGS = {
    Role.ROUTES: "read as the routes",
    Role.RESOURCE: "read as a resource",
    Role.ASSIGNMENT: "read as who goes where",
    Role.DEFINITION: "read as a definition",
    Role.EVALUATED: "only evaluated",
    Role.ENGINE: "left to the engine",
}
_GOALS = {
    Role.RESOURCE: "priced in each move",
    Role.EVALUATED: "in part only evaluated",
    Role.ENGINE: "in part left to the engine",
}
_SINGULARS = {"capacities": "capacity"}


def search_json(model: Model) -> dict[str, Any]:
    report = report_on(model, Budget())
    return {
        "counts": report.counts or None,
        "labels": {role.name.lower(): report.labels.get(role, []) for role in Role},
        "goal": None if report.goal is None else report.goal.name.lower(),
    }


def search_lines(model: Model) -> list[str]:
    report = report_on(model, Budget())
    if not report.counts:
        return ["route search: no routes found, so all is left to the engine"]
    counts = [
        count_of(n, _SINGULARS.get(name, name[:-1]), name) for name, n in report.counts.items() if n
    ]
    rows = [(_HEADINGS[role], ", ".join(labels)) for role, labels in report.labels.items()]
    rows += [] if report.goal is None else [("the goal", _GOALS[report.goal])]
    width = max((len(heading) for heading, _ in rows), default=0)
    return [
        f"route search: {', '.join(counts)}",
        *(f"  {heading:<{width}}  {text}" for heading, text in rows),
    ]
