"""`minimize` and `maximize`: ask for better until that is refuted."""

from fcsp.engine.goals import Minimize
from fcsp.engine.native import TRUE, negate
from fcsp.engine.simplex import Value
from fcsp.model.terms import Scalar
from fcsp.numbers.rationals import Number
from fcsp.solving.climb import Climb
from fcsp.solving.prover import Paused, Prover


def minimize(prover: Prover, cost: Scalar) -> Paused[tuple[Number, bool]]:
    """Return the optimum and whether it is attained, and keep it for later stages."""
    solver = prover.solver
    variable, unit = prover.lowered.objective(cost)
    goal = Minimize(variable)
    is_better = solver.new_boolean()

    def reached() -> Value:
        """The best cost, or the cost that its discrete choices approach if that is less."""
        evaluator, solution = prover.best.evaluator, prover.solution
        assert evaluator is not None
        actual: Value = (evaluator.number(cost), 0)
        if solution is None or not solution.optimum:
            return actual
        [(limit, delta)] = solution.optimum
        return min(actual, (limit * unit, int(delta > 0)))

    def ask(target: Number) -> int:
        guard = solver.new_boolean()
        solver.add_row(guard, {variable: unit}, target)
        return guard

    yield from prover.find_first(goal)
    best = reached()
    climb = Climb(prover, goal, is_better, ask, has_bound=True)
    while True:
        solver.add_row(is_better, {variable: unit}, best[0], is_strict=not best[1])
        if solver.search.settle() and (least := solver.lower(variable)) is not None:
            prover.best.raise_bound(prover.stage, min(least * unit, best[0]))
        if not (yield from climb.step(best[0])):
            break
        best = min(best, reached())
    solver.add_clause([negate(is_better)])
    solver.add_row(TRUE, {variable: unit}, best[0])
    return best[0], not best[1]
