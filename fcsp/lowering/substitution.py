"""Changes of variables that turn a paper's equations into differences."""

from collections.abc import Iterable, Sequence

from fcsp.base.budget import Budget
from fcsp.model.formulas import Comparison, Proposition, Relation
from fcsp.model.terms import Atom, Element, Kind, Linear, Scalar, Variable, scaled, weighted_sum
from fcsp.numbers.rationals import quotient


def is_real(atom: Atom) -> bool:
    return type(atom) is Variable and atom.kind is Kind.REAL


def substituted(term: Linear, definitions: dict[Atom, Linear]) -> Scalar:
    if not any(atom in definitions for atom in term.terms):
        return term
    parts = [(k, definitions.get(atom) or Linear({atom: 1})) for atom, k in term.terms.items()]
    return weighted_sum([*parts, (1, term.constant)])


def aliases(facts: Iterable[Proposition], budget: Budget) -> dict[Atom, Linear]:
    """Reals that an equation makes another real plus a constant, or a lookup in the data."""
    definitions: dict[Atom, Linear] = {}
    for fact in facts:
        if type(fact) is not Comparison or fact.relation is not Relation.EQUAL:
            continue
        if len(fact.term.terms) != 2:
            continue
        budget.check()
        for atom in fact.term.terms:
            _shorten(atom, definitions)
        term = substituted(fact.term, definitions)
        if not isinstance(term, Linear) or len(term.terms) != 2:
            continue
        for (atom, coefficient), (other, factor) in (pair := [*term.terms.items()], pair[::-1]):
            if is_real(atom) and ((is_real(other) and factor == -coefficient) or _is_datum(other)):
                definition = scaled(
                    Linear({other: factor}, term.constant), quotient(-1, coefficient)
                )
                assert isinstance(definition, Linear)
                definitions[atom] = definition
                break
    for atom in definitions:
        _shorten(atom, definitions)
    return definitions


def _is_datum(atom: Atom) -> bool:
    if not isinstance(atom, Element) or not atom.table.is_constant:
        return False
    return all(type(part) is Variable and not is_real(part) for part in atom.index.terms)


def _shorten(atom: Atom, definitions: dict[Atom, Linear]) -> None:
    """Make a chain of aliases point at its end."""
    chain = []
    while atom in definitions:
        chain.append(atom)
        [atom] = definitions[atom].terms
    for link in reversed(chain[:-1]):
        resolved = substituted(definitions[link], definitions)
        assert isinstance(resolved, Linear)
        definitions[link] = resolved


def absorb_slacks(
    compared: Sequence[Linear],
    variables: Sequence[Variable],
    definitions: dict[Atom, Linear],
    budget: Budget,
) -> list[Variable]:
    """Where a real `w` always comes with the same `y`, make `y + w` one variable.

    `y[j] = y[i] + d + w[i]` then says that an arrival is a departure plus `d`, and `w ≥ 0` that a
    departure follows an arrival. Extends `definitions`, and returns the new variables.
    """
    if all(len(term.terms) < 3 for term in compared):
        return []
    companions, troubled = _companions(compared, definitions, budget)
    slacks: dict[Atom, Linear] = {}
    sums = []
    taken: set[Atom] = set()
    for variable in reversed(variables):
        if variable in troubled and variable not in taken:
            options = [atom for atom in companions[variable] if atom not in taken]
            if options:
                sums.append(Variable(Kind.REAL, None, None))
                slacks[variable] = Linear({sums[-1]: 1, options[0]: -1})
                taken.update((variable, options[0]))
    for atom, definition in definitions.items():
        resolved = substituted(definition, slacks)
        assert isinstance(resolved, Linear)
        definitions[atom] = resolved
    definitions.update(slacks)
    return sums[::-1]


def _companions(
    compared: Sequence[Linear], definitions: dict[Atom, Linear], budget: Budget
) -> tuple[dict[Atom, list[Atom]], set[Atom]]:
    """For each real, those that stand beside it with its coefficient whenever it is not alone.

    Also the reals in sums that are too long for a difference, but only by such pairs.
    """
    companions: dict[Atom, list[Atom]] = {}
    troubled: set[Atom] = set()
    for position, original in enumerate(compared):
        if not position % 1024:
            budget.check()
        term = substituted(original, definitions)
        if not isinstance(term, Linear) or len(term.terms) < 2:
            continue
        terms = term.terms
        reals = [atom for atom in terms if is_real(atom)]
        count = len(reals) + sum(type(a) is Element and not a.table.is_constant for a in terms)
        if count < 2:
            continue
        if 3 <= count <= 4:
            troubled.update(reals)
        for atom in reals:
            candidates = companions.get(atom, reals if count <= 4 else None)
            if candidates is not None and (candidates or atom not in companions):
                coefficient = terms[atom]
                companions[atom] = [
                    c for c in candidates if c is not atom and terms.get(c) == coefficient
                ]
    return companions, troubled
