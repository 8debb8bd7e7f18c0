"""Bounds pass both ways between the integer domains and the linear store."""

from fcsp.logic.bindings import Bindings
from fcsp.logic.domains import INF, Bound
from fcsp.logic.store import Form
from fcsp.logic.terms import Var
from fcsp.logic.watching import bounds_of
from fcsp.numbers.rationals import ceiling

# Rounding can move bounds for ever. Stopping early is safe, since values always pass.
_MOST_ROUNDS = 8


def exchange(bindings: Bindings) -> bool:
    """After False, the caller must undo."""
    for _ in range(_MOST_ROUNDS if bindings.shared else 0):
        mark = len(bindings.trail)
        is_consistent = all(
            variable.ref is not None or _share(bindings, variable, sign)
            for variable in [*bindings.shared]
            for sign in (1, -1)
        )
        if not bindings.settle(is_consistent):
            return False
        if len(bindings.trail) == mark:
            break
    return True


def _share(bindings: Bindings, variable: Var, sign: int) -> bool:
    """Give both sides the better lower bound of `sign * variable`."""
    store, form = bindings.store, bindings.form_of(variable).times(sign)
    least, own = store.infimum(form), sign * bounds_of(variable)[sign < 0]
    best: Bound = own if least is None else max(own, ceiling(least))
    if best is INF:
        return True
    if best == least:
        mark, due = len(bindings.trail), dict(bindings.due)
        if not store.post(form.plus(Form({}, -best)), "="):
            best += 1
        bindings.undo_to(mark)
        bindings.due = due
    if best != least and not store.post(Form({}, best).plus(form, -1), "≤"):
        return False
    return bindings.clip(variable, *((best, -INF) if sign > 0 else (INF, -best)))
