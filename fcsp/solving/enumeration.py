"""`--all`: every assignment of the declared unknowns."""

from collections.abc import Iterator

from fcsp.base.errors import InputError
from fcsp.engine.completion import Solution
from fcsp.engine.native import negate
from fcsp.lowering.pipeline import Lowered
from fcsp.model.evaluator import Evaluator
from fcsp.model.problem import Model, Unknown
from fcsp.model.terms import Kind, Linear


def all_solutions(lowered: Lowered) -> Iterator[Evaluator]:
    _check_finite(lowered)
    terms = [(variable, Linear({variable: 1})) for variable in lowered.model.variables]
    equals = lowered.encoder.selectors.equals
    while isinstance(solution := lowered.solver.solve(), Solution):
        evaluator = lowered.read(solution)
        yield evaluator
        lowered.solver.add_clause([negate(equals(term, evaluator.atoms[v])) for v, term in terms])


def check_whole(model: Model) -> None:
    for name, unknown in model.unknowns.items():
        if any(variable.kind is Kind.REAL for variable in unknown.variables):
            raise _not_finite(name, unknown, "is not whole")


def _check_finite(lowered: Lowered) -> None:
    check_whole(lowered.model)
    solver, images = lowered.solver, lowered.encoder.images.variables
    for name, unknown in lowered.model.unknowns.items():
        for variable in unknown.variables:
            if variable.extent.is_finite or solver.search.is_refuted:
                continue
            if None in (solver.lower(images[variable]), solver.upper(images[variable])):
                raise _not_finite(name, unknown, "has no bounds")


def _not_finite(name: str, unknown: Unknown, cause: str) -> InputError:
    hint = "declare it as an `int` with bounds, or as a member of a set"
    return InputError(f"`--all` needs finite domains, but `{name}` {cause}", unknown.span, hint)
