"""`catch` and `throw`. The limits on time and steps cannot be caught."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fcsp.base.errors import InputError
from fcsp.logic.evaluation import GoalError, wrong
from fcsp.logic.registry import is_unbound, library
from fcsp.logic.terms import Struct, Term, copy

if TYPE_CHECKING:
    from fcsp.logic.machine import Machine


class ThrownError(InputError):
    def __init__(self, message: str, ball: Term) -> None:
        super().__init__(message)
        self.ball = ball


class Catch:
    """A goal that does nothing. While it is still to be proved, its `catch` is in force."""

    def __init__(self, machine: Machine, catcher: Term, recovery: Term) -> None:
        self.mark = len(machine.trail)
        self.height = len(machine.choices)
        self.catcher = catcher
        self.recovery = recovery

    def __call__(self) -> bool:
        return True


def ball_of(error: InputError) -> Term:
    """A copy, which outlasts the undoing of bindings."""
    if isinstance(error, ThrownError):
        return copy(error.ball, {})
    formal = error.formal if isinstance(error, GoalError) else "system_error"
    return copy(Struct("error", [formal, error.message]), {})


@library("catch", 3)
def _catch(machine: Machine, goal: Term, catcher: Term, recovery: Term) -> Term:
    return Struct(",", [Struct("call", [goal]), Catch(machine, catcher, recovery)])


@library("throw", 1)
def _throw(machine: Machine, ball: Term) -> bool:
    if is_unbound(ball):
        raise wrong("a term to throw", ball)
    raise ThrownError(f"`{machine.describe(ball)}` was thrown, and nothing caught it", ball)
