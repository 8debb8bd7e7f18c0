"""Resolution, depth first, on explicit stacks: Python's recursion limit does not apply.

What remains to be proved is a linked list of frames (goal, cut barrier, rest). A cut barrier is the
number of choice points that a `!` in the goal leaves standing.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError
from fcsp.logic import (  # noqa: F401  (they fill BUILTINS)
    atom_predicates,
    builtins,
    constraints,
    list_predicates,
    searches,
    term_predicates,
)
from fcsp.logic.bindings import Bindings
from fcsp.logic.database import Clause, Database, as_body, key_of, regrouped, signature_of
from fcsp.logic.exceptions import Catch, ball_of
from fcsp.logic.pacing import STRIDE
from fcsp.logic.printing import brief
from fcsp.logic.registry import BUILTINS, load_all
from fcsp.logic.terms import Struct, Term, Var, copy, deref, is_struct

Frame: TypeAlias = tuple[Term, int, Any] | None
# The length of the trail, what to call to get the next frames or _FAILED, and the frames that hold
# the `catch` goals around it.
Choice: TypeAlias = tuple[int, Callable[[], Any], Frame]

_FAILED: Any = object()
# Open alternatives take far more memory than steps do, so fewer are allowed.
_STEPS_A_CHOICE = 5
# So that a tiny limit on steps is reported as that.
_SPARE_CHOICES = 64


class StepLimitError(InputError):
    """The query may be running away."""


class Machine(Bindings):
    def __init__(
        self, database: Database, budget: Budget, most_steps: int, output: Callable[[str], object]
    ) -> None:
        super().__init__(budget)
        self.database = database
        self.most_steps = most_steps
        self.steps = 0
        self.output = output
        # How many characters the last line of the output has.
        self.column = 0
        self.choices: list[Choice] = []
        self.notes: dict[str, None] = {}
        self.names: dict[str, Var] = {}

    def note(self, text: str) -> None:
        self.notes[text] = None

    def write(self, text: str) -> bool:
        self.output(text)
        _, newline, last = text.rpartition("\n")
        self.column = len(last) + (0 if newline else self.column)
        return True

    def describe(self, term: Term) -> str:
        names = {
            deref(v): name for name, v in reversed(self.names.items()) if type(deref(v)) is Var
        }
        return brief(term, lambda variable: names.get(variable, "_"), 200)

    def solve(self, goal: Term) -> Iterator[None]:
        """Yield at each answer, with the bindings in place. Steps are counted for each answer."""
        frame: Any = (as_body(goal), 0, None)
        choices = self.choices
        self.budget.check()
        while True:
            self.steps += 1
            if not self.steps & 63:
                self._check_limits()
            if frame is None:
                yield
                self.budget.check()
                frame, self.steps = _FAILED, 0
                continue
            if frame is _FAILED and not choices:
                return
            try:
                if frame is _FAILED:
                    mark, resume, around = choices.pop()
                    self.undo_to(mark)
                    frame = resume()
                else:
                    around = frame[2]
                    frame = self._step(*frame)
                if self.due and not self.settle(frame is not _FAILED):
                    frame = _FAILED
            except StepLimitError:
                raise
            except InputError as error:
                frame = self._recover(error, around)

    def _recover(self, error: InputError, frame: Frame) -> Frame:
        """Go on from the innermost `catch` that takes an error, or raise it again."""
        ball = None
        self.due.clear()
        while frame is not None:
            catch, _, frame = frame
            if type(catch) is Catch:
                ball = ball_of(error) if ball is None else ball
                del self.choices[catch.height :]
                self.undo_to(catch.mark)
                if self.settle(self.unify(catch.catcher, ball)):
                    return Struct("call", [catch.recovery]), catch.height, frame
                self.undo_to(catch.mark)
        raise error

    def count_steps(self, count: int) -> None:
        """For a built-in that does the work of many steps."""
        self.steps += count
        if self.steps & 63 < count:
            self._check_limits()

    def _check_limits(self) -> None:
        self.budget.check()
        if self.steps > self.most_steps:
            message = f"the query was stopped after the limit of {self.most_steps:,} steps"
            raise StepLimitError(message, hint="if it does end, `fcsp query` takes `--max-steps`")
        if len(self.choices) > self.most_steps // _STEPS_A_CHOICE + _SPARE_CHOICES:
            limit = f"{self.most_steps // _STEPS_A_CHOICE:,} open alternatives"
            hint = "does a rule call itself before anything else?"
            raise StepLimitError(f"the query was stopped at the limit of {limit}", hint=hint)

    def _step(self, goal: Term, barrier: int, rest: Frame) -> Any:
        if callable(goal):
            return rest if goal() else _FAILED
        key = key_of(goal)
        if key == (",", 2):
            return goal.args[0], barrier, (goal.args[1], barrier, rest)
        if key in BUILTINS and key not in self.database.predicates:
            return self._after(BUILTINS[key](self, *getattr(goal, "args", ())), rest)
        if key == ("!", 0):
            del self.choices[barrier:]
            return rest
        if key in ((";", 2), ("->", 2), ("*->", 2)):
            return self._branch(goal, barrier, rest)
        clauses = self.database.clauses_of(key)
        if clauses is not None:
            return self._resolve(goal, clauses, 0, len(clauses), rest)
        load_all()
        if (meant := goal if key in BUILTINS else regrouped(goal)) is None:
            raise self.database.unknown(key)
        return meant, barrier, rest

    def _after(self, outcome: Any, rest: Frame) -> Any:
        """Go on from what a built-in predicate returned."""
        if type(outcome) is bool:
            return rest if outcome else _FAILED
        if type(outcome) is Struct or type(outcome) is str:
            return outcome, len(self.choices), rest
        alternative = next(outcome, None)
        if alternative is None:
            return _FAILED
        self.choices.append((len(self.trail), lambda: self._after(outcome, rest), rest))
        return alternative, len(self.choices), rest

    def _branch(self, goal: Struct, barrier: int, rest: Frame) -> Frame:
        height, first = len(self.choices), goal
        if goal.name == ";":
            first = goal.args[0]
            self.choices.append((len(self.trail), lambda: (goal.args[1], barrier, rest), rest))
        commit: Term = "!"
        if is_struct(first, "*->", 2):
            commit = partial(self._disable, height) if goal.name == ";" else "true"
        elif not is_struct(first, "->", 2):
            return first, barrier, rest
        return first.args[0], len(self.choices), (commit, height, (first.args[1], barrier, rest))

    def _disable(self, position: int) -> bool:
        """Drop one choice point, and keep the later ones."""
        self.choices[position] = (self.choices[position][0], lambda: _FAILED, None)
        return True

    def _resolve(
        self, goal: Term, clauses: list[Clause], position: int, end: int, rest: Frame
    ) -> Any:
        if end > STRIDE:
            self.budget.check()
        signature = signature_of(goal) if end > 1 or (end and clauses[0].tests) else []
        while position < end and not clauses[position].may_match(signature):
            position += 1
        if position == end:
            return _FAILED
        following, barrier = position + 1, len(self.choices)
        while following < end and not clauses[following].may_match(signature):
            following += 1
        if following < end:
            self.choices.append(
                (len(self.trail), lambda: self._resolve(goal, clauses, following, end, rest), rest)
            )
        clause, renaming = clauses[position], {}
        for formal, actual in zip(
            getattr(clause.head, "args", ()), getattr(goal, "args", ()), strict=True
        ):
            if type(formal) is Var and formal not in renaming:
                renaming[formal] = actual
            elif not self.unify(copy(formal, renaming), actual):
                return _FAILED
        return rest if clause.body == "true" else (copy(clause.body, renaming), barrier, rest)
