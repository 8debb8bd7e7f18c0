"""`--all`: every assignment of the declared unknowns."""

from collections.abc import Iterator

from fcsp.base.errors import InputError
from fcsp.engine.completion import Solution
from fcsp.engine.native import negate
from fcsp.lowering.pipeline import Lowered
from fcsp.model.evaluator import Evaluator
from fcsp.model.terms import Kind, Linear


def all_solutions(lowered: Lowered) -> Iterator[Evaluator]:
    _check_finite(lowered)
    terms = [(variable, Linear({variable: 1})) for variable in lowered.model.variables]
    equals = lowered.encoder.selectors.equals
    while isinstance(solution := lowered.solver.solve(), Solution):
        evaluator = lowered.read(solution)
        yield evaluator
        lowered.solver.add_clause([negate(equals(term, evaluator.atoms[v])) for v, term in terms])


def _check_finite(lowered: Lowered) -> None:
    solver, images = lowered.solver, lowered.encoder.images.variables
    for name, unknown in lowered.model.unknowns.items():
        for variable in unknown.variables:
            if variable.kind is Kind.REAL:
                cause = "is not whole"
            elif variable.extent.is_finite or solver.search.is_refuted:
                continue
            elif None in (solver.lower(images[variable]), solver.upper(images[variable])):
                cause = "has no bounds"
            else:
                continue
            hint = "declare it as an `int` with bounds, or as a member of a set"
            raise InputError(
                f"`--all` needs finite domains, but `{name}` {cause}", unknown.span, hint
            )
