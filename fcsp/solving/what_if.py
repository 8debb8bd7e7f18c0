"""Asking a loaded model what would happen with one more constraint, or with other data."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from fcsp.base.budget import Budget
from fcsp.base.errors import Source
from fcsp.data.dataset import Dataset
from fcsp.language.compiler import Compiler
from fcsp.language.grounding import Grounder, Objective
from fcsp.language.loading import Placed, statements_of
from fcsp.language.parser import parse_expression
from fcsp.model.problem import Aim
from fcsp.model.values import Value, is_known
from fcsp.solving.results import Result, about_data
from fcsp.solving.solve import Request, solve


class Version(NamedTuple):
    """The model and its data, as loaded or after a change."""

    change: str
    statements: Sequence[Placed]
    # As it was read. Fitting it to the model is final, so that is done to copies.
    data: Dataset
    # The unknowns of its last solution.
    values: dict[str, Value] | None = None
    # Gives the JSON of its last solving or replanning.
    result: Callable[[], dict[str, Any]] | None = None


class Study:
    """A model, its data, and the changes made since. A change with an error changes nothing."""

    def __init__(self, source: Source, data: Dataset, budget: Budget) -> None:
        self.versions: list[Version] = []
        self.change(Version("", statements_of(source, budget), data), budget)

    @property
    def current(self) -> Version:
        return self.versions[-1]

    @property
    def changes(self) -> list[str]:
        return [version.change for version in self.versions[1:]]

    def change(self, version: Version, budget: Budget) -> None:
        self.grounder = _ground(version.statements, version.data.copy(), budget)
        self.versions.append(version)

    def add(self, statements: Source, budget: Budget) -> None:
        self.change(
            Version(statements.text, self._with(statements, budget), self.current.data), budget
        )

    def set(self, change: str, settings: Sequence[str], budget: Budget) -> None:
        """Each setting is a `NAME=VALUE`."""
        data = self.current.data.copy()
        for setting in settings:
            data.add_setting(setting)
        self.change(Version(change, self.current.statements, data), budget)

    def undo(self, budget: Budget) -> str:
        """What was found before the change is there again."""
        earlier = self.versions[-2]
        self.grounder = _ground(earlier.statements, earlier.data.copy(), budget)
        return self.versions.pop().change

    def _with(self, more: Source, budget: Budget) -> list[Placed]:
        return [*self.current.statements, *statements_of(more, budget)]

    def solve(self, request: Request, budget: Budget) -> Result:
        result = solve(self.grounder.model, replace(request, explains=True), budget)
        result.about_data = about_data(self.grounder.data)
        values = result.answer.values if result.answer else None
        self.versions[-1] = self.current._replace(values=values, result=result.as_json)
        return result

    def extreme(self, aim: Aim, expression: Source, request: Request, budget: Budget) -> Result:
        """Over all solutions of the hard constraints, whatever the model's stages prefer."""
        goal = Objective(aim, expression)
        model = _ground(self.current.statements, self.grounder.data, budget, goal).model
        return solve(replace(model, stages=model.stages[:1], outputs={}), request, budget)

    def why_not(self, statement: Source, request: Request, budget: Budget) -> Result:
        """A solution with the statement, or the conflict that it is part of."""
        model = _ground(self._with(statement, budget), self.grounder.data, budget).model
        return solve(model, replace(request, explains=True), budget)

    def value_of(self, expression: Source, budget: Budget) -> Value:
        """In the last solution; None if it needs one and there is none."""
        context = self.grounder.context
        compiler = Compiler(context, expression)
        node = parse_expression(expression, budget)
        code = compiler.value(node)
        compiler.depth_of(node)
        with context.solved(self.current.values or {}, budget):
            value = code(compiler.new_frame())
        return value if is_known(value) else None


def _ground(
    statements: Sequence[Placed], data: Dataset, budget: Budget, *objectives: Objective
) -> Grounder:
    grounder = Grounder(data, budget)
    grounder.run(statements, objectives)
    return grounder
