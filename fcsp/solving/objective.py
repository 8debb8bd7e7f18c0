"""`minimize` and `maximize`: ask for better until that is refuted."""

from fcsp.engine.completion import Solution
from fcsp.engine.goals import Minimize
from fcsp.engine.native import TRUE, negate
from fcsp.engine.simplex import Value
from fcsp.model.terms import Scalar, scaled
from fcsp.numbers.rationals import Number, quotient
from fcsp.solving.incumbent import Incumbent


def optimize(incumbent: Incumbent, objective: Scalar, sign: int) -> tuple[Number, bool]:
    """Minimize `sign * objective`. Return the optimum and whether it is attained, and keep it."""
    solver, cost = incumbent.solver, scaled(objective, sign)
    variable, unit = incumbent.lowered.objective(cost)
    goal = Minimize(variable)
    is_better = solver.new_boolean()

    def reached(solution: Solution | None) -> Value:
        """The incumbent's cost, or the cost that its discrete choices approach if that is less."""
        assert incumbent.evaluator is not None
        actual: Value = (incumbent.evaluator.number(cost), 0)
        incumbent.measure = ("objective", sign * actual[0])
        if solution is None or not solution.optimum:
            return actual
        [(limit, delta)] = solution.optimum
        return min(actual, (limit * unit, int(delta > 0)))

    best = reached(incumbent.find_first(goal))
    leap: Number = 0
    while True:
        solver.add_row(is_better, {variable: unit}, best[0], is_strict=not best[1])
        conflicts = solver.search.conflicts
        solution = (
            _probe(incumbent, goal, is_better, quotient(best[0] - leap, unit)) if leap else None
        )
        has_overshot = bool(leap) and solution is None
        solution = solution or incumbent.replace([is_better], goal)
        if solution is None:
            break
        previous, best = best, reached(solution)
        leap = 0 if has_overshot else incumbent.leap(previous[0] - best[0], conflicts)
    solver.add_clause([negate(is_better)])
    solver.add_row(TRUE, {variable: unit}, best[0])
    return sign * best[0], not best[1]


def _probe(incumbent: Incumbent, goal: Minimize, is_better: int, target: Number) -> Solution | None:
    solver = incumbent.solver
    is_much_better = solver.new_boolean()
    solver.add_clause([negate(is_much_better), is_better])
    solver.add_row(is_much_better, {goal.variable: 1}, target)
    return incumbent.probe(is_much_better, goal)
