"""The engine's tunables."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Settings:
    seed: int = 0
    activity_decay: float = 0.95
    # Conflicts between restarts, times the Luby sequence.
    restart_unit: int = 20
    # Learned clauses kept before half are forgotten, and how that number grows each time.
    first_clause_allowance: int = 2000
    clause_allowance_growth: int = 200
    # Integers with more values are branched on by the simplex, which does not try them one by one.
    widest_searched_integer: int = 5000
    # Units of work, roughly events, between two looks at the clock.
    work_slice: int = 5000

    def __post_init__(self) -> None:
        if not 0 < self.activity_decay < 1:
            raise ValueError("activity_decay must lie between 0 and 1")
        if min(self.restart_unit, self.first_clause_allowance, self.work_slice) < 1:
            raise ValueError("restart_unit, first_clause_allowance and work_slice must be positive")
