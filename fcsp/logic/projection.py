"""What the store says about some variables alone, with nothing redundant.

Equations eliminate hidden variables first, and Fourier-Motzkin elimination removes the others.
"""

from collections.abc import Iterable, Sequence

from fcsp.base.budget import Budget
from fcsp.engine.simplex import Simplex
from fcsp.logic.pacing import check_time, paced
from fcsp.logic.store import Fact, Form, Store, Waiting
from fcsp.numbers.rationals import magnitude, quotient


def connected(store: Store, columns: Iterable[int]) -> list[Fact]:
    """The facts that bear on these columns."""
    facts = store.current_facts()
    by_column: dict[int, list[int]] = {}
    for number, fact in enumerate(paced(facts)):
        for column in fact.form.terms:
            by_column.setdefault(column, []).append(number)
    pending, reached = list(columns), set()
    while pending:
        check_time()
        for number in by_column.pop(pending.pop(), ()):
            if number not in reached:
                reached.add(number)
                pending += facts[number].form.terms
    return [facts[number] for number in sorted(reached)]


def project(
    store: Store, visible: Sequence[int], budget: Budget
) -> tuple[list[tuple[int, Form]], list[Fact], list[Waiting]]:
    """Solved equations, then other facts, then waiting products.

    A hidden variable stays only where a product or a disequation cannot do without it.
    """
    products = [Waiting(*map(store.reduced, product)) for product in store.waiting.values()]
    facts = connected(store, [*visible, *(c for p in products for form in p for c in form.terms)])
    solved = _solve([fact.form for fact in facts if fact.relation == "="], visible, budget)
    products = [Waiting(*(_substituted(form, solved) for form in product)) for product in products]
    facts = [Fact(_substituted(f.form, solved), f.relation) for f in facts if f.relation != "="]
    bounds = [fact for fact in facts if fact.form.terms and fact.relation != "≠"]
    kept = {*visible, *(column for p in products for form in p for column in form.terms)}
    holes = _holes(
        [f.form for f in facts if f.form.terms and f.relation == "≠"], bounds, kept, budget
    )
    kept.update(column for hole in holes for column in hole.form.terms)
    bounds = _shadow(bounds, kept, budget)
    equations = [(column, solved[column]) for column in visible if column in solved]
    return equations, [*bounds, *holes], products


def _substituted(form: Form, solved: dict[int, Form]) -> Form:
    check_time()
    result = Form({c: k for c, k in form.terms.items() if c not in solved}, form.constant)
    for column in form.terms.keys() & solved.keys():
        check_time()
        result = result.plus(solved[column], form.terms[column])
    return result


def _solve(equations: list[Form], visible: Sequence[int], budget: Budget) -> dict[int, Form]:
    """Solve for hidden variables where possible, and else for the last visible one."""
    ranks = {column: rank for rank, column in enumerate(visible)}
    solved: dict[int, Form] = {}
    users: dict[int, set[int]] = {}
    for equation in equations:
        budget.check()
        form = _substituted(equation, solved)
        if not form.terms:
            continue
        column = max(form.terms, key=lambda c: (c not in ranks, ranks.get(c, c)))
        value = Form({column: 1}).plus(form, quotient(-1, form.terms[column]))
        changed = [*users.pop(column, ()), column]
        solved[column] = value
        for user in changed[:-1]:
            solved[user] = _substituted(solved[user], {column: value})
        for other in value.terms:
            users.setdefault(other, set()).update(changed)
    return solved


class _Polyhedron:
    def __init__(self, facts: Iterable[Fact], budget: Budget) -> None:
        self.simplex = Simplex(budget)
        self.columns: dict[int, int] = {}
        self.slacks = [self.add(fact) for fact in facts]

    def add(self, fact: Fact) -> int:
        check_time()
        for column in fact.form.terms.keys() - self.columns.keys():
            self.columns[column] = self.simplex.add_variable()
        slack = self.simplex.add_sum((self.columns[c], k) for c, k in fact.form.terms.items())
        self.simplex.set_upper(slack, (-fact.form.constant, -(fact.relation == "<")))
        return slack

    def allows(self, *facts: Fact) -> bool:
        slacks = [self.add(fact) for fact in facts]
        is_feasible = self.simplex.check()
        for slack in slacks:
            self.simplex.discard(slack)
        return is_feasible


def _shadow(bounds: list[Fact], kept: set[int], budget: Budget) -> list[Fact]:
    bounds = _irredundant(bounds, budget)
    while hidden := {column for fact in bounds for column in fact.form.terms} - kept:
        bounds = _eliminated(bounds, hidden, budget)
    return bounds


def _holes(forms: list[Form], bounds: list[Fact], kept: set[int], budget: Budget) -> list[Fact]:
    """The disequations that still say something. One at the boundary makes a bound strict."""
    region, crossing = _Polyhedron(bounds, budget), {}
    for form in forms:
        unit = form.times(quotient(1, form.terms[min(form.terms)]))
        open_sides = [side for side in _sides(unit) if region.allows(side)]
        if len(open_sides) == 1:
            bounds += open_sides
            region.add(open_sides[0])
        else:
            crossing[frozenset(unit.terms.items()), unit.constant] = unit
    return [Fact(form, "≠") for form in crossing.values() if _shows(form, bounds, kept, budget)]


def _sides(form: Form) -> list[Fact]:
    return [Fact(side, "<") for side in (form, form.times(-1))]


def _shows(form: Form, bounds: list[Fact], kept: set[int], budget: Budget) -> bool:
    """Whether some values of the kept variables can be had only where the form is 0."""
    if form.terms.keys() <= kept:
        return True
    region = _Polyhedron(bounds, budget)
    below, above = (
        [
            Fact(f.form.times(-1), "≤" if f.relation == "<" else "<")
            for f in _shadow([*bounds, side], kept, budget)
        ]
        for side in _sides(form)
    )
    return any(region.allows(first, second) for first in below for second in above)


def _irredundant(facts: list[Fact], budget: Budget) -> list[Fact]:
    """Drop each fact that the others imply."""
    region = _Polyhedron(facts, budget)
    simplex, needed = region.simplex, []
    for fact, slack in zip(facts, region.slacks, strict=True):
        budget.check()
        bound, simplex.upper[slack] = simplex.upper[slack], None
        assert bound is not None
        simplex.set_lower(slack, (bound[0], bound[1] + 1))
        is_needed = simplex.check()
        simplex.lower[slack] = None
        if is_needed:
            needed.append(fact)
            simplex.set_upper(slack, bound)
        else:
            simplex.discard(slack)
    return needed


def _eliminated(facts: list[Fact], hidden: set[int], budget: Budget) -> list[Fact]:
    """Eliminate the hidden variable that adds the fewest facts."""
    sides: dict[int, tuple[list[Fact], list[Fact]]] = {
        column: ([], []) for column in sorted(hidden)
    }
    budget.check()
    for fact in paced(facts):
        for column in fact.form.terms.keys() & hidden:
            sides[column][fact.form.terms[column] > 0].append(fact)
    column = min(sides, key=lambda c: (len(sides[c][0]) - 1) * (len(sides[c][1]) - 1))
    others = [fact for fact in facts if column not in fact.form.terms]
    joined = []
    for lower in sides[column][0]:
        for upper in sides[column][1]:
            budget.check()
            weight = quotient(magnitude(lower.form.terms[column]), upper.form.terms[column])
            form = lower.form.plus(upper.form, weight)
            if form.terms:
                joined.append(Fact(form, "<" if "<" in (lower.relation, upper.relation) else "≤"))
    return _irredundant([*others, *joined], budget) if joined else others
