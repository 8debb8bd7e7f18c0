"""The propagator for `result = left ∘ right`, where the operation is not linear."""

from collections.abc import Callable
from functools import partial

from gmpy2 import iroot

from fcsp.logic import domains
from fcsp.logic.domains import INF, SUP, Bound, Domain
from fcsp.logic.functions import FUNCTIONS
from fcsp.logic.terms import Term, Var, deref
from fcsp.logic.watching import MOST_BITS, ON_HOLE, Watcher, Watching, bounds_of, domain_of
from fcsp.numbers.rationals import within_limit

DIVISIONS = ("//", "div", "mod", "rem")
# Values tried at each end of a domain in one revision.
_MOST_TRIES = 64
_NATURAL: Domain = ((0, SUP),)


def value_of(name: str, left: int, right: int) -> int | None:
    """None where the operation has no integer result. `abs` and `msb` ignore `right`."""
    if name in DIVISIONS and right == 0:
        return None
    if (name == "^" and right < 0 and abs(left) != 1) or (name == "msb" and left <= 0):
        return None
    operands = (left, right) if (name, 2) in FUNCTIONS else (left,)
    return int(within_limit(FUNCTIONS[name, len(operands)](*operands)))


class Operation(Watcher):
    event = ON_HOLE

    def __init__(self, name: str, left: Term, right: Term, result: Term) -> None:
        self.name = name
        self.terms = [left, right, result]

    def revise(self, store: Watching) -> bool:
        left, right, result = map(deref, self.terms)
        if type(left) is not Var and type(right) is not Var:
            value = value_of(self.name, left, right)
            return value is not None and store.finish(self) and store.clip(result, value, value)
        if self.name in DIVISIONS and not store.exclude(right, 0):
            return False
        if self.name in _RULES and not _RULES[self.name](store, left, right, result):
            return False
        if self.name in (*DIVISIONS, "^") and (type(left) is Var) != (type(right) is Var):
            return self._shave(store, left if type(left) is Var else right)
        return True

    def _shave(self, store: Watching, variable: Term) -> bool:
        """Move the bounds of the only open operand inwards to values that give a result."""
        left, right, result = map(deref, self.terms)
        allowed, (low, high) = domain_of(result), bounds_of(variable)
        if type(deref(variable)) is not Var or not domains.is_finite(domain_of(variable)):
            return True
        if self.name == "^" and not domains.is_finite(allowed):
            return True

        def is_supported(value: int) -> bool:
            found = value_of(self.name, *(value if t is variable else t for t in (left, right)))
            return found is not None and domains.contains(allowed, found)

        stop = min(high + 1, low + _MOST_TRIES)
        low = next(filter(is_supported, range(low, stop)), stop)
        stop = max(low, high - _MOST_TRIES)
        return store.clip(variable, low, next(filter(is_supported, range(high, stop, -1)), stop))


def _largest(term: Term) -> Bound:
    low, high = bounds_of(term)
    return max(-low, high)


def _signed_parts(term: Term) -> list[Bound]:
    """The ends of the negative values, and of the positive ones."""
    halves = (domains.intersection(domain_of(term), (half,)) for half in domains.all_but(0))
    return [end for half in halves if half for end in (half[0][0], half[-1][1])]


def _products(left: Term, right: Term) -> tuple[Bound, Bound]:
    corners = [a * b for a in bounds_of(left) for b in bounds_of(right)]
    low, high = min(corners), max(corners)
    if low > 0 or high < 0:
        within_limit(low if low > 0 else high)
    return (
        INF if low is INF or low.bit_length() > MOST_BITS else low,
        SUP if high is SUP or high.bit_length() > MOST_BITS else high,
    )


def _times(store: Watching, left: Term, right: Term, result: Term) -> bool:
    if left is right:
        return _power(store, left, 2, result)
    if not store.clip(result, *_products(left, right)):
        return False
    for factor, other in ((left, right), (right, left)):
        if domains.contains(domain_of(result), 0) and domains.contains(domain_of(other), 0):
            continue
        if not store.exclude(other, 0):
            return False
        corners = [(a, b) for a in bounds_of(result) for b in _signed_parts(other)]
        low, high = min(-(-a // b) for a, b in corners), max(a // b for a, b in corners)
        if not store.clip(factor, low, high):
            return False
    return True


def _raised(base: Bound, exponent: Bound) -> Bound:
    """For operands that are not negative; SUP where the power is too long."""
    if exponent == 0 or base in (0, 1):
        return 1 if exponent == 0 else base
    if SUP in (base, exponent) or (base.bit_length() - 1) * exponent > MOST_BITS // 2:
        return SUP
    return base**exponent


def _root(number: Bound, degree: int, is_rounded_up: bool) -> Bound:
    if number < 0:
        return -_root(-number, degree, not is_rounded_up)
    if number is SUP:
        return SUP
    root, is_exact = iroot(number, min(degree, number.bit_length() + 1))
    return int(root) + (is_rounded_up and not is_exact)


def _power(store: Watching, base: Term, exponent: Term, result: Term) -> bool:
    has_unit = any(domains.contains(domain_of(base), unit) for unit in (1, -1))
    if not has_unit and not store.narrow(exponent, _NATURAL):
        return False
    (low, high), (fewest, most) = bounds_of(base), bounds_of(exponent)
    if fewest == most and most > 0:
        return _fixed_power(store, base, most, result)
    if most < 0 and not store.narrow(base, ((-1, -1), (1, 1))):
        return False
    largest = _raised(max(1, -low, high), max(0, most))
    least = _raised(low, max(0, fewest)) if low > 0 else 0 if low == 0 else -largest
    if not store.clip(result, 1 if least is SUP else least, largest):
        return False
    if (largest := _largest(result)) is SUP:
        return True
    if (low > 1 or high < -1) and not store.clip(exponent, 0, largest.bit_length()):
        return False
    return fewest < 1 or store.clip(base, -largest, largest)


def _fixed_power(store: Watching, base: Term, exponent: int, result: Term) -> bool:
    is_even = exponent % 2 == 0
    domain = _magnitudes(domain_of(base)) if is_even else domain_of(base)
    low, high = (
        _raised(end, exponent) if end >= 0 else -_raised(-end, exponent)
        for end in (domain[0][0], domain[-1][1])
    )
    if not store.clip(result, 0 if low is SUP else low, 0 if high is INF else high):
        return False
    low, high = bounds_of(result)
    roots = domains.interval(_root(low, exponent, True), _root(high, exponent, False))
    return store.narrow(base, _both_signs(roots) if is_even else roots)


def _both_signs(domain: Domain) -> Domain:
    return domains.union([*domain, *domains.mapped(domain, -1)])


def _magnitudes(domain: Domain) -> Domain:
    return domains.intersection(_both_signs(domain), _NATURAL)


def _magnitude(store: Watching, operand: Term, _: Term, result: Term) -> bool:
    return store.narrow(result, _magnitudes(domain_of(operand))) and store.narrow(
        operand, _both_signs(domain_of(result))
    )


def _quotient(is_floor: bool, store: Watching, left: Term, right: Term, result: Term) -> bool:
    corners = [(a, b) for a in bounds_of(left) for b in _signed_parts(right)]
    # An endless divisor gives 0 here, where the floor can be -1.
    found = [a // b if is_floor or (a < 0) == (b < 0) else -(-a // b) for a, b in corners]
    if is_floor and any(b in (INF, SUP) and (a < 0) != (b < 0) and a != 0 for a, b in corners):
        found.append(-1)
    if not store.clip(result, min(found), max(found)):
        return False
    low, high = _products(result, right)
    if is_floor:
        least, most = _remainders(right)
        return store.clip(left, low + least, high + most)
    most = _largest(right) - 1
    return store.clip(left, low if low > 0 else low - most, high if high < 0 else high + most)


def _remainders(divisor: Term) -> tuple[Bound, Bound]:
    low, high = bounds_of(divisor)
    return min(0, low + 1), max(0, high - 1)


def _remainder(store: Watching, left: Term, right: Term, result: Term) -> bool:
    (low, high), most = bounds_of(left), _largest(right) - 1
    return store.clip(result, max(min(0, low), -most), min(max(0, high), most))


def _extreme(is_max: bool, store: Watching, left: Term, right: Term, result: Term) -> bool:
    ends = map(max if is_max else min, bounds_of(left), bounds_of(right))
    if not store.clip(result, *ends):
        return False
    low, high = bounds_of(result)
    for one, other in ((left, right), (right, left)):
        if not store.clip(one, *((INF, high) if is_max else (low, SUP))):
            return False
        is_out = not domains.intersection(domain_of(one), domain_of(result))
        if is_out and not store.narrow(other, domain_of(result)):
            return False
    return True


def _bitwise(store: Watching, left: Term, right: Term, result: Term) -> bool:
    if (largest := max(_largest(left), _largest(right))) is SUP:
        return True
    beyond = 1 << largest.bit_length()
    is_natural = bounds_of(left)[0] >= 0 and bounds_of(right)[0] >= 0
    return store.clip(result, 0 if is_natural else -beyond, beyond - 1)


_RULES: dict[str, Callable[[Watching, Term, Term, Term], bool]] = {
    "*": _times,
    "^": _power,
    "abs": _magnitude,
    "//": partial(_quotient, False),
    "div": partial(_quotient, True),
    "mod": lambda store, _, right, result: store.clip(result, *_remainders(right)),
    "rem": _remainder,
    "min": partial(_extreme, False),
    "max": partial(_extreme, True),
    **dict.fromkeys(("/\\", "\\/", "xor"), _bitwise),
}
