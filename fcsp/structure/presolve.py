"""Passes from facts to simpler facts, which make different wordings alike."""

from collections.abc import Sequence
from typing import Final

from gmpy2 import mpq

from fcsp.base.budget import Budget
from fcsp.model.formulas import Comparison, Equivalence, Not, Relation, Truth, equal
from fcsp.model.problem import Constraint
from fcsp.model.replacement import Replacement
from fcsp.model.terms import (
    Atom,
    Element,
    Floor,
    Linear,
    Maximum,
    Scalar,
    Table,
    Variable,
    element,
    extent_of,
    scaled,
    weighted_sum,
)
from fcsp.numbers.rationals import ceiling, floor, quotient
from fcsp.structure.clauses import Fact, Role, Roles, Row, row_of
from fcsp.structure.graph import RouteGraph
from fcsp.structure.profiles import positions_left, sole_variable, test_of, values_of

# Less than any tick: a strict bound on a real is moved in by this much.
SLIVER: Final = mpq(1, 1 << 90)
_MOST_SPLITS: Final = 5000


def without_names(
    constraints: Sequence[Constraint],
    graph: RouteGraph,
    definitions: dict[Atom, Scalar],
    roles: Roles,
    budget: Budget,
) -> Sequence[Constraint]:
    """Put in what a variable stands for, where it only names something about the arcs.

    Examples are `visited[i] ⇔ next[i] ≠ i` and `y[i, k] = Σ(j) x[i, j, k]`.
    """
    rest = []
    for constraint in constraints:
        formula = constraint.formula
        if type(formula) is Equivalence:
            is_name = _name_truth(formula, graph, definitions)
        else:
            is_name = type(formula) is Comparison and _name_term(formula, graph, definitions)
        if is_name:
            roles.note(constraint.origin, Role.DEFINITION)
            rest += _bounds_of(*next(reversed(definitions.items())), constraint)
        else:
            rest.append(constraint)
    if not definitions:
        return constraints
    replacement = Replacement(definitions)
    budget.check()
    return [Constraint(origin, replacement.formula(formula)) for origin, formula in rest]


def _bounds_of(variable: Atom, definition: Scalar, constraint: Constraint) -> list[Constraint]:
    """The declared ones that its definition does not keep by itself."""
    lower, upper, _ = variable.extent
    least, most, _ = extent_of(definition)
    rows = (
        []
        if lower is None or (least is not None and least >= lower)
        else [Linear({variable: -1}, lower)]
    )
    rows += (
        []
        if upper is None or (most is not None and most <= upper)
        else [Linear({variable: 1}, -upper)]
    )
    return [Constraint(constraint.origin, Comparison(row, Relation.AT_MOST)) for row in rows]


def _is_about_arcs(atom: Atom, graph: RouteGraph) -> bool:
    return atom in graph.arcs or sole_variable(atom) in graph.choices


def _name_truth(formula: Equivalence, graph: RouteGraph, definitions: dict[Atom, Scalar]) -> bool:
    for name, meaning in ((formula.left, formula.right), (formula.right, formula.left)):
        if type(name) is Not:
            name, meaning = name.operand, Not(meaning)
        if type(name) is Truth and sole_variable(meaning) in graph.choices:
            is_new = name.variable not in definitions
            definitions.setdefault(name.variable, meaning.as_term())
            return is_new
    return False


def _name_term(formula: Comparison, graph: RouteGraph, definitions: dict[Atom, Scalar]) -> bool:
    if formula.relation is not Relation.EQUAL or len(formula.term.terms) < 2:
        return False
    name: Atom | None = None
    for atom in formula.term.terms:
        if not _is_about_arcs(atom, graph):
            if name is not None or type(atom) is not Variable or atom in definitions:
                return False
            name = atom
    if name is not None:
        definitions[name] = solved_for(formula.term, name)
    return name is not None


def solved_for(term: Linear, atom: Atom) -> Scalar:
    """The value of an atom at which a sum is 0."""
    rest = {other: factor for other, factor in term.terms.items() if other is not atom}
    return scaled(
        Linear(rest, term.constant) if rest else term.constant, quotient(-1, term.terms[atom])
    )


def without_decided_tests(facts: list[Fact], graph: RouteGraph) -> list[Fact]:
    """Drop the tests of a choice that its own unit clauses decide, where a clause has several."""
    denied: dict[Atom, set[int]] = {}
    for fact in facts if len(graph.choices) > graph.size else ():
        test = test_of(*fact.literals[0]) if len(fact.literals) == 1 else None
        if test is not None and test.variable in graph.choices:
            count = len(graph.choices[test.variable].ends)
            denied.setdefault(test.variable, set()).update(positions_left([test], count))
    if not denied:
        return facts
    kept = []
    for fact in facts:
        literals = []
        for signed in fact.literals:
            test = test_of(*signed) if len(fact.literals) > 1 else None
            if test is not None and test.variable in denied:
                count = len(values_of(test.variable) or ())
                live = len(test.positions - denied[test.variable])
                if live in (0, count - len(denied[test.variable])):
                    if bool(live) == test.is_positive:
                        break
                    continue
            literals.append(signed)
        else:
            kept.append(Fact(literals, fact.origin, fact.ordinal))
    return kept


def at_most_zero(row: Row) -> list[Linear]:
    """Sums that are all at most 0 where a row holds. A maximum on the small side is split."""
    found = []
    for sign in (1, -1) if row.relation is Relation.EQUAL else (row.sign,):
        for term in split_maxima(scaled(row.term, sign)):
            if not isinstance(term, Linear):
                continue
            if row.relation is Relation.BELOW:
                is_whole = all(
                    a.extent.denominator == 1 and k in (1, -1) for a, k in term.terms.items()
                )
                term = Linear(
                    term.terms, floor(term.constant) + 1 if is_whole else term.constant + SLIVER
                )
            found.append(_without_floor(term))
    return found


def split_maxima(term: Scalar) -> list[Scalar]:
    """Terms whose greatest is this one, where it has one maximum with a positive weight."""
    found: list[Scalar] = []
    pending = [term]
    while pending and len(found) + len(pending) < _MOST_SPLITS:
        own = pending.pop()
        maxima = (
            [a for a, k in own.terms.items() if type(a) is Maximum and k > 0]
            if type(own) is Linear
            else []
        )
        if type(own) is not Linear or len(maxima) != 1:
            found.append(own)
            continue
        weight = own.terms[maxima[0]]
        rest = weighted_sum([(1, own), (-weight, Linear({maxima[0]: 1}))])
        pending += [weighted_sum([(1, rest), (weight, part)]) for part in maxima[0].parts()]
    return found + pending


def _without_floor(term: Linear) -> Linear:
    """`floor(e) ≥ c` is `e ≥ ceil(c)`."""
    for atom, weight in term.terms.items():
        if len(term.terms) == 1 and type(atom) is Floor and weight < 0:
            least = ceiling(quotient(term.constant, -weight))
            return Linear(
                {a: -k for a, k in atom.argument.terms.items()}, least - atom.argument.constant
            )
    return term


def split_facts(facts: list[Fact]) -> list[Fact]:
    """A bound on a maximum becomes a bound on each of its terms."""
    found = []
    for fact in facts:
        row = row_of(*fact.literals[-1]) if fact.literals else None
        if (
            row is None
            or row.relation is not Relation.AT_MOST
            or Maximum not in map(type, row.term.terms)
        ):
            found.append(fact)
            continue
        for part in split_maxima(scaled(row.term, row.sign)):
            upper = extent_of(part).upper
            if isinstance(part, Linear) and (upper is None or upper > 0):
                literal = Comparison(part, Relation.AT_MOST), True
                found.append(Fact([*fact.literals[:-1], literal], fact.origin, fact.ordinal))
    return found


def with_codes_compared(facts: list[Fact]) -> list[Fact]:
    """`value[a[next[i]]] = value[a[i]]` is `a[next[i]] = a[i]`, if no two values are the same.

    The grounder writes the first where a label's set is not a plain range.
    """
    tables: dict[Table, Table | None] = {}
    found = []
    for fact in facts:
        formula, is_positive = fact.literals[-1] if fact.literals else (None, False)
        terms = formula.term.terms if type(formula) is Comparison else {}
        lookups = [atom for atom in terms if type(atom) is Element] if len(terms) == 2 else []
        lookups.sort(key=lambda atom: not atom.table.is_constant)
        if len(lookups) == 2 and type(formula) is Comparison and formula.relation is Relation.EQUAL:
            own, other = lookups
            values = own.table.entries
            is_plain = own.table.is_constant and not (formula.term.constant or sum(terms.values()))
            if is_plain and len(set(values)) == len(values) and own.index.lone_atom():
                code = _code_of(other, values, tables)
                if code is not None and isinstance(equation := equal(code, own.index), Comparison):
                    fact = Fact(
                        [*fact.literals[:-1], (equation, is_positive)], fact.origin, fact.ordinal
                    )
        found.append(fact)
    return found


def _code_of(
    atom: Atom | None, values: Sequence[Scalar], tables: dict[Table, Table | None]
) -> Scalar | None:
    """The place among some values of what a lookup gives."""
    if type(atom) is not Element:
        return None
    if atom.table.is_constant:
        return atom.index if atom.table.entries == values and atom.index.lone_atom() else None
    if atom.table not in tables:
        codes = [
            _code_of(e.lone_atom(), values, tables)
            for e in atom.table.entries
            if isinstance(e, Linear)
        ]
        known = [code for code in codes if code is not None]
        tables[atom.table] = Table(known) if len(known) == len(atom.table.entries) else None
    table = tables[atom.table]
    return None if table is None else element(atom.index, table)
