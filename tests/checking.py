"""The checking mode: solvers that have an oracle confirm each inference as the engine makes it.

That covers every explanation, learned clause, bound at the root and core. A solution must meet
its assumptions. The oracle is Z3, or for tiny domains a list of all solutions, which is far faster.
"""

import itertools
import math
import operator
from fractions import Fraction

import numpy as np
import z3

from fcsp.engine.completion import Solution
from fcsp.engine.native import FALSE, INFINITY, bound_of, literal_of, negate, view_of
from fcsp.engine.search import LEARNED
from fcsp.engine.solver import Refutation, Solver

CORE = "core"
ROOT = "root"


class AuditedSolver(Solver):
    """What is checked, and when. A subclass is the oracle."""

    def __init__(self, scale, settings, budget):
        self.checked, self.causes, self.root_literals = set(), set(), set()
        super().__init__(scale, settings, budget)
        self.search.learning.audit = self.check

    def implies(self, reasoner, premises, conclusion):
        raise NotImplementedError

    def check(self, cause, premises, conclusion):
        is_reasoner = cause not in (CORE, ROOT) and cause >= 0
        reasoner = self.search.reasoners[cause] if is_reasoner else None
        name = type(reasoner).__name__ if reasoner else {LEARNED: "learned"}.get(cause, cause)
        self.causes.add(name)
        if (key := (*sorted(premises), conclusion)) not in self.checked:
            assert self.implies(reasoner, premises, conclusion), (
                f"{name}: {list(map(self.text, premises))} does not imply {self.text(conclusion)}"
            )
            self.checked.add(key)

    def check_root(self):
        """Return the bounds at the root that are new. The engine gives no reasons for those."""
        bounds = enumerate(map(self.trail.root_bound, range(len(self.trail.snapshot()))))
        literals = [literal_of(view, bound) for view, bound in bounds if bound != INFINITY]
        new = [literal for literal in literals if literal not in self.root_literals]
        self.root_literals.update(new)
        for literal in new:
            self.check(ROOT, [], literal)
        return new

    def solve(self, assumptions=(), *arguments, **options):
        outcome = super().solve(assumptions, *arguments, **options)
        self.check_root()
        if isinstance(outcome, Refutation):
            assert set(outcome.core) <= set(assumptions), "the core holds what was not assumed"
            self.check(CORE, outcome.core, FALSE)
        elif isinstance(outcome, Solution):
            for literal in assumptions:
                assert self.meaning(literal, outcome.value), (
                    f"the solution breaks the assumption {self.text(literal)}"
                )
        return outcome

    def decode(self, literal):
        """As `sign * variable <= limit`, and whether that is strict."""
        view, bound = view_of(literal), bound_of(literal)
        variable, sign = view >> 1, -1 if view & 1 else 1
        if variable not in self.reals:
            return sign, variable, bound, False
        return sign, variable, Fraction((bound + 1) >> 1, self.scale), bool(bound & 1)

    def meaning(self, literal, value_of):
        sign, variable, limit, is_strict = self.decode(literal)
        return self.inequality(sign * value_of(variable), limit, is_strict)

    def inequality(self, total, limit, is_strict):
        return (operator.lt if is_strict else operator.le)(total, limit)

    def text(self, literal):
        sign, variable, limit, is_strict = self.decode(literal)
        return f"{'-' * (sign < 0)}v{variable} {'<' if is_strict else '<='} {limit}"


class BruteForceSolver(AuditedSolver):
    """For clauses, groups and rows over a few bounded variables.

    Reals are tried at a few values between the engine's grid points. An inference that is wrong
    only elsewhere passes, but a sound one never fails.
    """

    _PARTS = 3

    def __init__(self, scale, settings, budget):
        self.unit = scale * self._PARTS
        # The solutions: a row for each variable, a column for each solution, in 1/unit.
        self.points = np.zeros((1, 1), np.int16)
        self.clauses, self.linear_rows = [], []
        super().__init__(scale, settings, budget)

    def implies(self, reasoner, premises, conclusion):
        return self._any_holds([*map(negate, premises), conclusion]).all()

    def solve(self, *arguments, **options):
        outcome = super().solve(*arguments, **options)
        if isinstance(outcome, Solution):
            for clause in self.clauses:
                assert any(self.meaning(literal, outcome.value) for literal in clause)
            for guard, terms, limit, is_strict in self.linear_rows:
                if self.meaning(guard, outcome.value):
                    total = sum(factor * outcome.value(v) for v, factor in terms.items())
                    assert self.inequality(total, limit, is_strict)
        return outcome

    def _within(self, total, limit, is_strict):
        units = limit * self.unit
        return total <= (math.ceil(units) - 1 if is_strict else math.floor(units))

    def _any_holds(self, literals):
        holds = np.zeros(self.points.shape[1], bool)
        for sign, variable, limit, is_strict in map(self.decode, literals):
            holds |= self._within(sign * self.points[variable], limit, is_strict)
        return holds

    def _add_values(self, lower, upper, step):
        values = np.arange(lower * self.unit, upper * self.unit + 1, step, np.int16)
        count = self.points.shape[1]
        self.points = np.vstack([np.tile(self.points, len(values)), values.repeat(count)])

    def new_booleans(self, count, *arguments, **options):
        for _ in range(count):
            self._add_values(0, 1, self.unit)
        return super().new_booleans(count, *arguments, **options)

    def new_integer(self, lower, upper, is_derived=False):
        self._add_values(lower, upper, self.unit)
        return super().new_integer(lower, upper, is_derived)

    def new_real(self, lower, upper):
        self._add_values(lower, upper, 1)
        return super().new_real(lower, upper)

    def _note_clause(self, literals):
        self.clauses.append(literals)
        self.points = self.points.compress(self._any_holds(literals), axis=1)

    def add_clause(self, literals):
        self._note_clause(literals)
        super().add_clause(literals)

    def add_at_most_one(self, literals):
        for pair in itertools.combinations(map(negate, literals), 2):
            self._note_clause(pair)
        super().add_at_most_one(literals)

    def add_row(self, guard, terms, limit, is_strict=False):
        self.linear_rows.append((guard, terms, limit, is_strict))
        total = sum(factor * self.points[variable] for variable, factor in terms.items())
        holds = self._any_holds([negate(guard)]) | self._within(total, limit, is_strict)
        self.points = self.points.compress(holds, axis=1)
        super().add_row(guard, terms, limit, is_strict)


class CheckingSolver(AuditedSolver):
    """For any model, with Z3.

    An explanation from a propagator of linear constraints must follow from the linear constraints
    alone, so that it cannot pass just because the whole problem is infeasible.
    """

    def __init__(self, scale, settings, budget):
        self.linear, self.everything = z3.Solver(), z3.Solver()
        super().__init__(scale, settings, budget)

    def term(self, variable):
        make = z3.Real if variable in self.reals else z3.Int
        return make(f"v{variable}") if variable else z3.IntVal(0)

    def formula(self, literal):
        return self.meaning(literal, self.term)

    def implies(self, reasoner, premises, conclusion):
        is_linear = reasoner in (self.differences, self.rows, self.indices)
        if is_linear:
            self.check_root()
        theory = self.linear if is_linear else self.everything
        return theory.check(*map(self.formula, [*premises, negate(conclusion)])) == z3.unsat

    def check_root(self):
        """Explanations leave out what holds at the root, so Z3 is told, once it has agreed."""
        for literal in super().check_root():
            self.note(self.formula(literal), is_linear=True)

    def note(self, formula, is_linear=False):
        self.everything.add(formula)
        if is_linear:
            self.linear.add(formula)

    def inequality(self, total, limit, is_strict):
        """In whole numbers: Z3 can stall on integers that it has to read as reals."""
        return super().inequality(total * int(limit.denominator), int(limit.numerator), is_strict)

    def _declared(self, variable, lower, upper):
        for sign, bound in ((-1, lower), (1, upper)):
            if bound is not None:
                self.note(self.inequality(sign * self.term(variable), sign * bound, False), True)
        return variable

    def new_booleans(self, count, *arguments, **options):
        literals = super().new_booleans(count, *arguments, **options)
        for literal in literals:
            self._declared(view_of(literal) >> 1, 0, 1)
        return literals

    def new_integer(self, lower, upper, is_derived=False):
        return self._declared(super().new_integer(lower, upper, is_derived), lower, upper)

    def new_real(self, lower, upper):
        return self._declared(super().new_real(lower, upper), lower, upper)

    def add_clause(self, literals):
        self.note(z3.Or(list(map(self.formula, literals))))
        super().add_clause(literals)

    def add_at_most_one(self, literals):
        if literals:
            self.note(z3.AtMost(*map(self.formula, literals), 1))
        super().add_at_most_one(literals)

    def add_row(self, guard, terms, limit, is_strict=False):
        scale = math.lcm(*(int(factor.denominator) for factor in terms.values()))
        total = z3.Sum([self.term(0), *(int(k * scale) * self.term(v) for v, k in terms.items())])
        holds = self.inequality(total, limit * scale, is_strict)
        self.note(z3.Implies(self.formula(guard), holds), is_linear=True)
        super().add_row(guard, terms, limit, is_strict)

    def add_real_difference(self, guard, target, source, limit, is_strict):
        difference = self.inequality(self.term(target) - self.term(source), limit, is_strict)
        self.note(z3.Implies(self.formula(guard), difference), is_linear=True)
        super().add_real_difference(guard, target, source, limit, is_strict)

    def add_indexed(self, cases, targets, sources, limits, is_strict):
        self.linear.add(z3.Or(list(map(self.formula, cases))))
        for case, target, source, limit in zip(cases, targets, sources, limits, strict=True):
            holds = self.inequality(self.term(target) - self.term(source), limit, is_strict)
            self.note(z3.Implies(self.formula(case), holds), is_linear=True)
        super().add_indexed(cases, targets, sources, limits, is_strict)

    def add_routes(self, guard, arcs, homes):
        """Miller, Tucker and Zemlin's positions, and a label for each node's home."""
        ranks, labels = ([z3.FreshInt() for _ in arcs] for _ in range(2))
        rules = [labels[home] == home for home in homes]
        for tail, head in itertools.permutations(range(len(arcs)), 2):
            if head in arcs[tail]:
                follows = z3.And(
                    labels[tail] == labels[head], head in homes or ranks[tail] < ranks[head]
                )
                rules.append(z3.Implies(self.formula(arcs[tail][head]), follows))
        self.note(z3.Implies(self.formula(guard), z3.And(rules)))
        super().add_routes(guard, arcs, homes)
