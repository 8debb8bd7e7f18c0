"""Asking a loaded model what would happen with one more constraint."""

from dataclasses import replace

from fcsp.base.budget import Budget
from fcsp.base.errors import Source
from fcsp.data.dataset import Dataset
from fcsp.language.compiler import Compiler
from fcsp.language.grounding import Grounder, Objective
from fcsp.language.loading import Placed, statements_of
from fcsp.language.parser import parse_expression
from fcsp.model.problem import Aim
from fcsp.model.values import Value, is_known
from fcsp.solving.results import Result
from fcsp.solving.solve import Request, solve


class Study:
    """A model, its data, and the statements added since. Each question grounds them afresh."""

    def __init__(self, source: Source, data: Dataset, budget: Budget) -> None:
        self.base = statements_of(source, budget)
        self.data = data
        self.additions: list[Source] = []
        self.grounder = Grounder(data, budget)
        self.grounder.run(self.base)
        # The unknowns of the last solution, while no statement has been added or undone since.
        self.values: dict[str, Value] | None = None

    def _ground(
        self, budget: Budget, *more: Source, objective: Objective | None = None
    ) -> Grounder:
        statements: list[Placed] = [*self.base]
        for source in (*self.additions, *more):
            statements += statements_of(source, budget)
        grounder = Grounder(self.data, budget)
        grounder.run(statements, [objective] if objective else [])
        return grounder

    def add(self, statements: Source, budget: Budget) -> None:
        """A statement with an error changes nothing."""
        self.grounder, self.values = self._ground(budget, statements), None
        self.additions.append(statements)

    def undo(self) -> Source:
        undone = self.additions.pop()
        self.grounder, self.values = self._ground(Budget()), None
        return undone

    def solve(self, request: Request, budget: Budget) -> Result:
        result = solve(self.grounder.model, replace(request, explains=True), budget)
        self.values = result.answer.values if result.answer else None
        return result

    def extreme(self, aim: Aim, expression: Source, request: Request, budget: Budget) -> Result:
        """Over all solutions of the hard constraints, whatever the model's stages prefer."""
        model = self._ground(budget, objective=Objective(aim, expression)).model
        return solve(replace(model, stages=model.stages[:1], outputs={}), request, budget)

    def why_not(self, statement: Source, request: Request, budget: Budget) -> Result:
        """A solution with the statement, or the conflict that it is part of."""
        return solve(self._ground(budget, statement).model, replace(request, explains=True), budget)

    def value_of(self, expression: Source, budget: Budget) -> Value:
        """In the last solution; None if it needs one and there is none."""
        context = self.grounder.context
        compiler = Compiler(context, expression)
        node = parse_expression(expression, budget)
        code = compiler.value(node)
        compiler.depth_of(node)
        with context.solved(self.values or {}, budget):
            value = code(compiler.new_frame())
        return value if is_known(value) else None
