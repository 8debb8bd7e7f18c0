"""`--explain`: constraints that cannot hold together, none of which can be left out."""

from collections.abc import Iterator

from fcsp.engine.native import negate
from fcsp.engine.solver import Refutation
from fcsp.lowering.pipeline import Lowered
from fcsp.model.problem import Origin


def shrinking_conflicts(lowered: Lowered) -> Iterator[list[Origin]]:
    """Ever smaller conflicts of an infeasible, guarded model; the last one is minimal.

    Each member is left out in turn. If the rest can hold, it is needed; if not, the proof names
    the members that it used, and all others go too.
    """
    solver = lowered.solver
    constraints = dict(zip(lowered.guards, lowered.model.constraints, strict=True))
    needed: list[int] = []
    doubtful, left_out = list(constraints), None
    while True:
        outcome = solver.solve(doubtful)
        if isinstance(outcome, Refutation):
            used = set(outcome.core)
            for guard in [*doubtful, left_out]:
                if guard is not None and guard not in used:
                    solver.add_clause([negate(guard)])
            doubtful = [guard for guard in doubtful if guard in used]
            members = sorted([*needed, *doubtful])
            yield [constraints[guard].origin for guard in members]
        else:
            assert left_out is not None, "the model has a solution after all"
            needed.append(left_out)
            solver.add_clause([left_out])
        if not doubtful:
            return
        left_out = doubtful.pop()
