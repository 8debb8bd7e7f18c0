"""Propagators for global constraints. Those that need a graph borrow the engine's filter."""

from fcsp.engine.global_filters import CircuitFilter, MatchingFilter
from fcsp.engine.labeler import Labeler
from fcsp.logic import domains
from fcsp.logic.pacing import paced
from fcsp.logic.terms import Term, Var, deref
from fcsp.logic.watching import ON_HOLE, ON_VALUE, Watcher, Watching, domain_of

# Matching takes time for each pair of a variable and a value.
MOST_MATCHED = 4096


class Different(Watcher):
    """With `is_matched`, every value that is left belongs to an assignment of different values."""

    def __init__(self, terms: list[Term], is_matched: bool) -> None:
        self.terms = terms
        self.is_matched = is_matched
        self.event = ON_HOLE if is_matched else ON_VALUE

    def revise(self, store: Watching) -> bool:
        terms = [*map(deref, self.terms)]
        if len({*terms}) < len(terms):
            return False
        variables = [term for term in terms if type(term) is Var]
        if len(variables) < len(terms):
            taken = domains.union((term, term) for term in terms if type(term) is not Var)
            left = domains.complement(taken)
            store.set(self, "terms", variables)
            if not all(store.narrow(variable, left) for variable in paced(variables)):
                return False
        if len(variables) < 2:
            return store.finish(self)
        return not self.is_matched or _match(store, variables)


def _match(store: Watching, terms: list[Term]) -> bool:
    """Only narrow domains can run out of values, so each wide one gets a spare value instead."""
    found = [domain_of(term) for term in terms]
    is_narrow = [domains.size(domain) < len(terms) for domain in found]
    scarce = domains.union(
        part for k, domain in enumerate(found) if is_narrow[k] for part in domain
    )
    if not scarce or domains.size(scarce) + len(terms) > MOST_MATCHED:
        return True
    values = domains.values(scarce)
    numbers = {value: number for number, value in enumerate(values)}
    labeler, last = Labeler(store.budget.check), len(values) + len(terms) - 1
    offers = [
        [numbers[value] for value in domains.values(domains.intersection(domain, scarce))]
        for domain in paced(found)
    ]
    variables = [
        _variable(labeler, offer if is_narrow[k] else [*offer, len(values) + k])
        for k, offer in enumerate(paced(offers))
    ]
    labeler.add(MatchingFilter(labeler.sets, variables, 0, last))
    return labeler.propagate() and all(
        store.exclude(term, values[number])
        for term, variable, offer in paced(zip(terms, variables, offers, strict=True))
        for number in offer
        if not labeler.sets.contains(variable, number)
    )


def _variable(labeler: Labeler, values: list[int]) -> int:
    return labeler.sets.add_domain(domains.union((value, value) for value in values))


class Circuit(Watcher):
    """The successors, from 1 to their count, close no short cycle."""

    def __init__(self, terms: list[Term]) -> None:
        self.terms = terms

    def revise(self, store: Watching) -> bool:
        labeler = Labeler(store.budget.check)
        variables = [labeler.sets.add_domain(domain_of(term)) for term in paced(self.terms)]
        labeler.add(CircuitFilter(labeler.sets, variables))
        return labeler.propagate() and all(
            store.narrow(term, labeler.sets.domain(variable))
            for term, variable in paced(zip(self.terms, variables, strict=True))
        )


class Element(Watcher):
    """The terms are the index, which counts from 1, the items, and the value."""

    event = ON_HOLE

    def __init__(self, index: Term, items: list[Term], value: Term) -> None:
        self.terms = [index, *items, value]

    def revise(self, store: Watching) -> bool:
        index, value = deref(self.terms[0]), deref(self.terms[-1])
        if type(index) is not Var:
            item = deref(self.terms[index])
            if type(item) is Var or type(value) is Var:
                return store.finish(self) and (item is value or store.bind(item, value))
            return store.finish(self) and item == value
        offers = {
            position: domains.intersection(domain_of(self.terms[position]), domain_of(value))
            for position in paced(domains.values(domain_of(index)))
        }
        positions = domains.union((position, position) for position in offers if offers[position])
        return store.narrow(index, positions) and store.narrow(
            value, domains.union(part for offer in offers.values() for part in offer)
        )


class Table(Watcher):
    event = ON_HOLE

    def __init__(self, terms: list[Term], rows: list[tuple[int, ...]]) -> None:
        self.terms = terms
        self.rows = rows

    def revise(self, store: Watching) -> bool:
        rows, terms = self.rows, [*map(deref, self.terms)]
        for column, term in enumerate(terms):
            domain, twin = domain_of(term), terms.index(term)
            rows = [
                row
                for row in paced(rows)
                if row[column] == row[twin] and domains.contains(domain, row[column])
            ]
        store.set(self, "rows", rows)
        if len({term for term in terms if type(term) is Var}) < 2:
            store.finish(self)
        return bool(rows) and all(
            store.narrow(term, domains.union({(row[column],) * 2 for row in rows}))
            for column, term in enumerate(terms)
        )
