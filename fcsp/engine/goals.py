"""What the simplex optimises once the search has made its discrete choices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from fcsp.engine.rise import Rise
from fcsp.engine.simplex import Simplex, Value


@dataclass(frozen=True, slots=True)
class Minimize:
    variable: int

    def pursue(self, simplex: Simplex, column: Callable[[int], int]) -> list[Value] | None:
        """The least value, or None if there is no bound."""
        least = simplex.keep_minimum({column(self.variable): 1})
        return None if least is None else [least]


@dataclass(frozen=True, slots=True)
class Leximin:
    """Raise the least of some variables between 0 and 1, then the next least, and so on."""

    variables: Sequence[int]
    is_least_only: bool = False

    def pursue(self, simplex: Simplex, column: Callable[[int], int]) -> list[Value] | None:
        """The best values, least first, up to the first that is only approached."""
        degrees = [column(variable) for variable in self.variables]
        levels = raise_degrees(simplex, degrees, self.is_least_only)
        return levels[:1] if self.is_least_only else levels


Goal: TypeAlias = Minimize | Leximin


def raise_degrees(simplex: Simplex, degrees: Sequence[int], is_least_only: bool) -> list[Value]:
    """Leximin on a feasible store (Dubois and Fortemps' improved solution).

    Each round maximises a level below all open degrees. Every degree with a positive dual is
    saturated: it equals the level in all optimal solutions, and leaves the open ones. Other
    bounds with a dual stay tight from then on, so the tableau shrinks with each round.
    """
    level = simplex.add_variable(
        min((simplex.values[degree] for degree in degrees), default=(1, 0))
    )
    simplex.set_upper(level, (1, 0))
    margins = {simplex.add_sum([(degree, 1), (level, -1)]): degree for degree in degrees}
    for margin, degree in margins.items():
        simplex.set_lower(margin, (0, 0))
        # Degrees then rise with the level, without a degenerate step for each.
        if degree not in simplex.rows:
            simplex.pivot(margin, degree)
    levels: list[Value] = []
    rise = Rise(simplex, level, (1, 0))
    while margins:
        tight = rise.push()
        reached = rise.reached
        if is_least_only or reached == (1, 0) or reached[1] != 0:
            break
        saturated = [margin for margin in tight if margin in margins]
        for variable in tight:
            if variable not in margins and variable not in simplex.rows:
                simplex.freeze(variable)
        for margin in saturated:
            degree = margins.pop(margin)
            simplex.set_lower(degree, reached)
            if margin in simplex.rows.get(degree, ()):
                rise.exchange(degree, margin, reached)
                simplex.freeze(degree)
            simplex.discard(margin)
            rise.review((margin, degree))
        levels += [reached] * len(saturated)
    rise.settle()
    for margin, degree in margins.items():
        simplex.set_lower(degree, rise.reached)
        simplex.discard(margin)
    return levels + [rise.reached] * (min(1, len(margins)) if rise.reached[1] else len(margins))
