"""From CLP(FD) expressions and formulas to propagators."""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

from fcsp.logic import domains
from fcsp.logic.domains import BOOLEAN, INF, INTEGERS, SUP, Bound, Domain
from fcsp.logic.evaluation import whole, wrong
from fcsp.logic.fd_globals import Element
from fcsp.logic.fd_linear import Member, Sum, solutions
from fcsp.logic.fd_operations import DIVISIONS, Operation, value_of
from fcsp.logic.pacing import check_time
from fcsp.logic.terms import Struct, Term, Var, deref, fold, is_number, is_struct, operands
from fcsp.logic.watching import Watcher, Watching, bounds_of
from fcsp.numbers.rationals import within_limit

# Each as `sign * (left - right)`, whether that is 0 or else at most a limit, and if it is denied.
COMPARISONS = {
    "#=": (1, True, 0, False),
    "#\\=": (1, True, 0, True),
    "#=<": (1, False, 0, False),
    "#<": (1, False, -1, False),
    "#>=": (-1, False, 0, False),
    "#>": (-1, False, -1, False),
}
# Each as a comparison of `left + factor * right` with a number, over truth values.
CONNECTIVES = {
    "#/\\": (1, "#>=", 2),
    "#\\/": (1, "#>=", 1),
    "#==>": (-1, "#=<", 0),
    "#<==": (-1, "#>=", 0),
    "#<==>": (-1, "#=", 0),
    "#\\": (1, "#=", 1),
}
# What each adds to the negative of its operand.
_NEGATIONS = {("-", 1): 0, ("\\", 1): -1}
_SHORT_SUM = 16
_BINARY = (*DIVISIONS, "*", "^", "min", "max", "/\\", "\\/", "xor", "<<", ">>")
_OPERATIONS = {*((name, 2) for name in _BINARY), ("abs", 1), ("msb", 1)}


class ImpossibleError(Exception):
    """A part of the goal has failed."""


class Linear(NamedTuple):
    factors: dict[Var, int]
    constant: int = 0

    def plus(self, other: Linear, scale: int) -> Linear:
        """It takes over this one's factors, so that a long sum takes linear time."""
        for variable, factor in other.factors.items():
            if total := self.factors.pop(variable, 0) + scale * factor:
                self.factors[variable] = int(within_limit(total))
        return Linear(self.factors, int(within_limit(self.constant + scale * other.constant)))


def require(holds: bool) -> None:
    if not holds:
        raise ImpossibleError


def parse_domain(term: Term) -> Domain:
    def end(part: Term) -> Bound:
        part = deref(part)
        return INF if part == "inf" else SUP if part == "sup" else whole(part)

    intervals: list[tuple[Bound, Bound]] = []
    for part in operands(term, "\\/"):
        if not (is_number(part) or is_struct(part, "..", 2)):
            raise wrong("a domain such as `1..9`", part)
        intervals += domains.interval(*map(end, getattr(part, "args", (part, part))))
    return domains.union(intervals)


class Poster:
    """Posts the parts of one goal. Its methods raise ImpossibleError on failure."""

    def __init__(self, store: Watching, goal: Term) -> None:
        self.store = store
        self.goal = goal
        # Within a reified comparison: the truth values that say that its operations are defined.
        self.guards: list[Term] | None = None

    def add(self, watcher: Watcher) -> None:
        check_time()
        watcher.goal = self.goal
        self.store.watch(watcher, watcher.terms)
        self.store.due[watcher] = None

    def integer(self, term: Term, domain: Domain = INTEGERS) -> Term:
        """An integer, or a variable that takes only integers from now on."""
        term = deref(term)
        if type(term) is not Var:
            term = whole(term)
        elif domain is INTEGERS and term.domain is not None:
            return term
        require(self.store.narrow(term, domain))
        return deref(term)

    def linear(self, term: Term) -> Linear:
        """Short sums are so common that they skip the general walk."""
        factors: dict[Var, int] = {}
        constant, visits, pending = 0, 0, [(term, 1)]
        while pending:
            term, sign = pending.pop()
            term, visits = deref(term), visits + 1
            if type(term) is int:
                constant += sign * term
            elif type(term) is Var and term.domain is not None and term not in factors:
                factors[term] = sign
            elif visits < _SHORT_SUM and _is_one_of(term, ("+", "-")):
                pending.append((term.args[1], sign if term.name == "+" else -sign))
                pending.append((term.args[0], sign))
            else:
                factors, constant = Linear(factors, constant).plus(fold(term, self._combine), sign)
        return Linear(factors, constant)

    def _combine(self, term: Term, parts: list[Linear]) -> Linear:
        if type(term) is Var or is_number(term):
            term = self.integer(term)
            return Linear({term: 1}) if type(term) is Var else Linear({}, term)
        key: tuple[Term, int] = (getattr(term, "name", term), len(parts))
        if key in (("+", 2), ("-", 2)):
            return parts[0].plus(parts[1], 1 if key[0] == "+" else -1)
        if key in _NEGATIONS:
            return Linear({}, _NEGATIONS[key]).plus(parts[0], -1)
        if key in (("+", 1), ("?", 1), ("#", 1)):
            return parts[0]
        if key == ("*", 2) and not (parts[0].factors and parts[1].factors):
            scale, other = parts[::-1] if parts[0].factors else parts
            return Linear({}).plus(other, scale.constant)
        if key not in _OPERATIONS:
            error = wrong("an integer expression", term)
            error.hint = "integer division is `//` or `div`" if key == ("/", 2) else ""
            raise error
        arguments = [self.variable(part) for part in parts]
        return self._combine(self._operate(key[0], arguments[0], arguments[-1]), [])

    def _operate(self, name: str, left: Term, right: Term) -> Term:
        if name == "*" and left is right:
            name, right = "^", 2
        if self.guards is not None and (condition := _when_defined(name, left, right)):
            # Where the operation is undefined, it works on 1 and the comparison is false.
            guards, stand_in = self.guards, self.integer(Var())
            guards.append(self.truth(condition))
            self.guards = guards
            position = self.variable(self.linear(Struct("+", [guards[-1], 1])))
            self.add(Element(self.integer(position, ((1, 2),)), [1, right], stand_in))
            left, right = stand_in if name == "msb" else left, stand_in
        if type(left) is not Var and type(right) is not Var:
            value = value_of(name, left, right)
            require(value is not None)
            return value
        self.add(Operation(name, left, right, result := self.integer(Var())))
        return result

    def variable(self, form: Linear) -> Term:
        """An integer or a variable that equals the form."""
        if not form.factors:
            return form.constant
        if not form.constant and [*form.factors.values()] == [1]:
            return next(iter(form.factors))
        result = self.integer(Var())
        self.add(Sum({**form.factors, result: -1}, True, -form.constant, 1))
        return result

    def compare(self, name: str, left: Term, right: Term) -> None:
        if name == "#\\=" and self._keep_distance(deref(left), deref(right)):
            return
        sign, is_equation, limit, is_denied = COMPARISONS[name]
        factors, constant = self.linear(Struct("-", [left, right][::sign]))
        limit -= constant
        if not factors:
            require((limit == 0 if is_equation else limit >= 0) != is_denied)
        elif len(factors) == 1:
            [(variable, factor)] = factors.items()
            allowed = solutions(factor, is_equation, limit)
            self.integer(variable, domains.complement(allowed) if is_denied else allowed)
        elif name == "#=" and not limit and sorted(factors.values()) == [-1, 1]:
            self.equate(*factors)
        else:
            self.add(Sum(factors, is_equation, limit, int(not is_denied)))

    def equate(self, left: Term, right: Term) -> None:
        left, right = deref(left), deref(right)
        is_open = type(left) is Var or type(right) is Var
        require(left == right or (is_open and self.store.bind(left, right)))

    def _keep_distance(self, left: Term, right: Term) -> bool:
        """Post `abs(E) #\\= N` as two disequations, which need no variable for E."""
        if type(left) is int:
            left, right = right, left
        if not (is_struct(left, "abs", 1) and type(right) is int and right >= 0):
            return False
        factors, constant = self.linear(left.args[0])
        for distance in {right, -right}:
            self.add(Sum(factors, True, distance - constant, 0))
        return True

    def formula(self, term: Term) -> None:
        """Require a formula."""
        for part in operands(term, "#/\\"):
            if _is_one_of(part, COMPARISONS):
                self.compare(part.name, *part.args)
            elif is_struct(part, "#<==>", 2):
                self.equate(*map(self.truth, part.args))
            elif not (is_struct(part, "#\\/", 2) and self._unite(part)):
                self.equate(self.truth(part), 1)

    def _unite(self, disjunction: Term) -> bool:
        """Post alternatives that each compare the same variable with an integer as its domain."""
        variables, intervals = set(), list[tuple[Bound, Bound]]()
        for part in operands(disjunction, "#\\/"):
            if is_struct(part, "in", 2):
                variables.add(deref(part.args[0]))
                intervals += parse_domain(part.args[1])
            elif _is_one_of(part, COMPARISONS) and type(deref(part.args[1])) is int:
                sign, is_equation, limit, is_denied = COMPARISONS[part.name]
                allowed = solutions(sign, is_equation, limit + sign * deref(part.args[1]))
                variables.add(deref(part.args[0]))
                intervals += domains.complement(allowed) if is_denied else allowed
            else:
                return False
        if [*map(type, variables)] != [Var]:
            return False
        self.integer(variables.pop(), domains.union(intervals))
        return True

    def truth(self, term: Term) -> Term:
        """0, 1, or a variable that is 1 exactly if the formula holds."""
        check_time()
        term = deref(term)
        if type(term) is Var or (type(term) is int and 0 <= term <= 1):
            return self.integer(term, BOOLEAN)
        if _is_one_of(term, COMPARISONS):
            return self._reified(term.name, *term.args)
        if is_struct(term, "in", 2):
            truth = self.integer(Var(), BOOLEAN)
            self.add(Member(self.integer(term.args[0]), parse_domain(term.args[1]), truth))
            return truth
        if is_struct(term, "#\\", 1):
            return self._reified("#=<", self.truth(term.args[0]), 0)
        if not _is_one_of(term, CONNECTIVES):
            raise wrong("a constraint that can be reified, 0 or 1", term)
        factor, name, number = CONNECTIVES[term.name]
        left, right = map(self.truth, term.args)
        return self._reified(name, Struct("+" if factor > 0 else "-", [left, right]), number)

    def _reified(self, name: str, left: Term, right: Term) -> Term:
        sign, is_equation, limit, is_denied = COMPARISONS[name]
        guards: list[Term] = []
        self.guards = guards
        factors, constant = self.linear(Struct("-", [left, right][::sign]))
        self.guards = None
        truth = self.integer(Var(), BOOLEAN)
        self.add(Sum(factors, is_equation, limit - constant, truth))
        if is_denied:
            truth = self._reified("#=<", truth, 0)
        for guard in guards:
            truth = self._reified("#>=", Struct("+", [truth, guard]), 2)
        return truth


def _is_one_of(term: Term, names: Container[str]) -> bool:
    return type(term) is Struct and term.name in names and len(term.args) == 2


def _when_defined(name: str, left: Term, right: Term) -> Term:
    """The formula that says that an operation has a value, or None if it always has."""
    low, high = bounds_of(right)
    if name in DIVISIONS and low <= 0 <= high:
        return Struct("#\\=", [right, 0])
    if name == "^" and low < 0:
        is_unit = Struct("#=", [Struct("abs", [left]), 1])
        return Struct("#\\/", [Struct("#>=", [right, 0]), is_unit])
    return Struct("#>", [left, 0]) if name == "msb" else None
