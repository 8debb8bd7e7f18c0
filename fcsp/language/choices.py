"""Values that depend on an unknown choice among finitely many positions."""

from collections.abc import Callable, Hashable, Iterable, Sequence

from fcsp.base import limits
from fcsp.base.budget import paced
from fcsp.base.errors import InputError
from fcsp.language import arithmetic
from fcsp.model import formulas, terms
from fcsp.model.formulas import Among, Formula, Not, Proposition
from fcsp.model.terms import Indicator, Linear, Scalar, Table
from fcsp.model.values import (
    Bag,
    Cases,
    FiniteSet,
    Options,
    Region,
    SetTerm,
    Value,
    is_known,
    is_plain_member,
    kind_of,
)
from fcsp.numbers.rationals import ceiling, floor

_MOST_ENUMERATED = limits.ENTRIES // 100


def chooses(index: Linear, positions: Iterable[int], count: int) -> Formula:
    """Whether an index that lies in range(count) is at one of the positions."""
    chosen = frozenset(positions)
    if len(chosen) == count:
        return True
    atom = index.lone_atom()
    if isinstance(atom, Indicator) and len(chosen) == 1:
        return atom.formula if 1 in chosen else formulas.negation(atom.formula)
    if len(chosen) > max(1, count // 2):
        return formulas.negation(formulas.among(index, frozenset(range(count)) - chosen))
    return formulas.among(index, chosen)


def cases_where(cases: Cases, holds: Callable[[Value], object]) -> Formula:
    values = cases.options.values
    each = paced(values, len(values))
    positions = [p for p, value in enumerate(each) if value is not None and holds(value)]
    return chooses(cases.index, positions, len(values))


def as_formula(value: Value) -> Formula:
    if isinstance(value, (bool, Proposition)):
        return value
    if isinstance(value, Cases) and value.options.types <= {bool, type(None)}:
        return cases_where(value, bool)
    error = arithmetic.expected("a truth value", value)
    if arithmetic.is_numeric(value):
        error.hint = "compare it with something, as in `… ≥ 1`"
    raise error


def position_in(value: Value, members: FiniteSet) -> tuple[Scalar, Formula]:
    """The position of a value in a set, and whether it is a member at all."""
    if is_known(value):
        is_member = isinstance(value, Hashable) and value in members
        return (enumerable(members).positions[value], True) if is_member else (0, False)
    if isinstance(value, Cases):
        if value.options is members.options:
            return value.index, True
        positions = [members.positions.get(option) for option in value.options.values]
        index = arithmetic.crisp(Cases(value.index, Options(positions)))
        return index, cases_where(value, members.__contains__)
    term = arithmetic.crisp(value)
    extent = terms.extent_of(term)
    if members.as_range and extent.denominator == 1:
        first, last = members.as_range[0], members.as_range[-1]
        is_above = extent.lower is not None and extent.lower >= first
        is_below = extent.upper is not None and extent.upper <= last
        inside = [
            is_above or formulas.at_most(first, term),
            is_below or formulas.at_most(term, last),
        ]
        return terms.minus(term, first), formulas.conjunction(inside)
    hits = [arithmetic.is_numeric(m) and formulas.equal(term, m) for m in enumerable(members)]
    position = terms.weighted_sum((p, formulas.as_term(hit)) for p, hit in enumerate(hits))
    return position, formulas.disjunction(hits)


def as_cases(value: Value) -> Value:
    """A known value as it is, and a whole unknown with few values as a choice among them."""
    if isinstance(value, Cases) or is_known(value):
        return value
    if isinstance(value, Proposition):
        return Cases(value.as_term(), Options([False, True]))
    if isinstance(value, Linear):
        lower, upper, denominator = extent = terms.extent_of(value)
        if (
            lower is not None
            and upper is not None
            and denominator == 1
            and extent.size <= _MOST_ENUMERATED
        ):
            first = ceiling(lower)
            index = Linear(value.terms, value.constant - first)
            return Cases(index, Options(range(first, floor(upper) + 1)))
    raise InputError(f"this needs unknowns with few values, but found {kind_of(value)} with many")


def codes_of(values: Sequence[Value]) -> tuple[list[Scalar | None], Options]:
    """Number the values of constants and cases alike, so that equal values get equal codes."""
    shared = {id(value.options): value.options for value in values if isinstance(value, Cases)}
    constants = [value for value in values if value is not None and not isinstance(value, Cases)]
    everything = [*(v for options in shared.values() for v in options.values), *constants]
    if not all(isinstance(value, Hashable) for value in everything):
        raise InputError("an unknown cannot choose among lists or records of other unknowns")
    universe = FiniteSet(value for value in everything if value is not None)
    options = next((o for o in shared.values() if tuple(o.values) == universe.members), None)
    codes = [
        None
        if value is None
        else value.index
        if isinstance(value, Cases) and value.options is options
        else position_in(value, universe)[0]
        for value in values
    ]
    return codes, options or universe.options


def members_of(value: Value) -> dict[Hashable, Formula]:
    """Each possible member of a set, and when it is one."""
    if isinstance(value, SetTerm):
        return value.conditions
    if isinstance(value, FiniteSet):
        return dict.fromkeys(enumerable(value), True)
    if isinstance(value, Cases) and value.options.types <= {FiniteSet, type(None)}:
        count = len(value.options.values)
        by_member = value.options.positions_by_member
        return {member: chooses(value.index, found, count) for member, found in by_member.items()}
    if isinstance(value, Bag):
        ways: dict[Hashable, list[Formula]] = {}
        for item in map(as_cases, value.items):
            if not isinstance(item, Cases):
                ways.setdefault(item, []).append(True)
                continue
            for member, found in item.options.positions_by_value.items():
                way = chooses(item.index, found, len(item.options.values))
                ways.setdefault(member, []).append(way)
        return {member: formulas.disjunction(found) for member, found in ways.items()}
    error = arithmetic.expected("a set", value)
    if isinstance(value, tuple) and len(value) == 2:
        error.hint = "an open interval is written `(a; b)`"
    raise error


def check_set_size(size: int) -> None:
    if size > limits.ENTRIES:
        raise InputError(f"this set has more than the limit of {limits.ENTRIES:,} members")


def check_list_size(size: int) -> None:
    if size > limits.ENTRIES:
        raise InputError(f"this has more than the limit of {limits.ENTRIES:,} entries")


def enumerable(members: FiniteSet) -> FiniteSet:
    check_set_size(members.size)
    return members


def selector(entries: Sequence[Value]) -> Callable[[Linear], Value]:
    """A function from an unknown position to the entry there. None is a gap."""
    options = Options(entries)
    if options.types == {int} or all(map(is_known, entries)):
        return lambda index: Cases(index, options)
    present = [entry for entry in entries if entry is not None]
    if all(isinstance(entry, (bool, Proposition)) for entry in present):
        return lambda index: formulas.disjunction(
            formulas.conjunction([chooses(index, [position], len(entries)), entry])
            for position, entry in enumerate(entries)
            if entry is not None
        )
    if all(type(entry) is Region for entry in present):
        return lambda index: _region_at(index, entries)
    if all(kind_of(entry) == "a set" for entry in present):
        return _set_selector(entries)
    if all(map(arithmetic.is_numeric, present)) and not _are_from_one_set(present):
        tables = arithmetic.tables_of(entries)
        return lambda index: arithmetic.from_samples([terms.element(index, t) for t in tables])
    if all(isinstance(entry, Cases) or is_known(entry) for entry in present):
        codes, universe = codes_of(entries)
        [table] = arithmetic.tables_of(codes)
        return lambda index: _case_at(index, table, universe)
    if len({type(entry) for entry in present}) == 1 and isinstance(present[0], (tuple, list)):
        return _sequence_selector(entries, present)
    kinds = " and ".join(sorted({kind_of(entry) for entry in present}))
    raise InputError(f"an unknown cannot choose between {kinds}")


def _are_from_one_set(values: Sequence[Value]) -> bool:
    """Members of one set, some of them unknown: the choice among them is a member of it too."""
    options = next((value.options for value in values if isinstance(value, Cases)), None)
    return (
        options is not None
        and options.are_a_set
        and all(
            value.options is options
            if isinstance(value, Cases)
            else is_plain_member(value) and value in options.positions_by_value
            for value in values
        )
    )


def _case_at(index: Linear, codes: Table, options: Options) -> Value:
    code = terms.element(index, codes)
    return Cases(code, options) if isinstance(code, Linear) else options.values[int(code)]


def _region_at(index: Linear, entries: Sequence[Value]) -> Region:
    def contains(item: Value) -> Formula:
        return formulas.disjunction(
            formulas.conjunction([chooses(index, [position], len(entries)), entry.contains(item)])
            for position, entry in enumerate(entries)
            if entry is not None
        )

    return Region(contains, None, None, False, False)


def _set_selector(entries: Sequence[Value]) -> Callable[[Linear], Value]:
    sets = [{} if entry is None else members_of(entry) for entry in entries]
    universe = dict.fromkeys(member for members in sets for member in members)
    parts = {m: selector([s.get(m, False) for s in paced(sets, len(sets))]) for m in universe}
    return lambda index: SetTerm({m: as_formula(part(index)) for m, part in parts.items()})


def _sequence_selector(entries: Sequence[Value], present: list[Value]) -> Callable[[Linear], Value]:
    if len(set(map(len, present))) > 1:
        raise InputError("an unknown cannot choose between lists of different lengths")
    parts = [selector([e and e[k] for e in entries]) for k in range(len(present[0]))]
    return lambda index: type(present[0])(part(index) for part in parts)


def either(condition: Proposition, then: Value, otherwise: Value) -> Value:
    if isinstance(then, (bool, Proposition)) and isinstance(otherwise, (bool, Proposition)):
        unless = formulas.disjunction([condition, otherwise])
        return formulas.conjunction([formulas.implication(condition, then), unless])
    merged = _either_by_case(condition, then, otherwise)
    return selector([otherwise, then])(condition.as_term()) if merged is None else merged


def _either_by_case(condition: Proposition, then: Value, otherwise: Value) -> Cases | None:
    """`if next[i] = i then 0 else d[i, next[i]]` hangs on one index, and stays one lookup."""
    if isinstance(condition, Not):
        condition, then, otherwise = condition.operand, otherwise, then
    chosen = [side for side in (then, otherwise) if not is_known(side)]
    if not isinstance(condition, Among) or not chosen or then is None or otherwise is None:
        return None
    if not all(type(side) is Cases and side.index is condition.term for side in chosen):
        return None
    count = len(chosen[0].options.values)
    values = list(otherwise.options.values) if type(otherwise) is Cases else [otherwise] * count
    for position in condition.values & set(range(count)):
        values[position] = then.options.values[position] if type(then) is Cases else then
    return Cases(condition.term, Options(values))
