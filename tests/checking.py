"""The checking mode: a solver that has Z3 confirm every explanation as the engine gives it.

An explanation from a propagator of linear constraints must follow from the linear constraints
alone, so that it cannot pass just because the whole problem is infeasible.
"""

import itertools
from fractions import Fraction

import z3

from fcsp.engine.native import INFINITY, bound_of, view_of
from fcsp.engine.solver import Solver


class CheckingSolver(Solver):
    def __init__(self, scale, settings, budget):
        self.linear, self.everything = z3.Solver(), z3.Solver()
        self.checked, self.declared, self.causes = set(), set(), set()
        super().__init__(scale, settings, budget)
        self.search.learning.audit = self.check

    def term(self, variable):
        is_real = variable in self.reals
        term = z3.Real(f"v{variable}") if is_real else z3.ToReal(z3.Int(f"v{variable}"))
        return term if variable else z3.RealVal(0)

    def meaning(self, literal):
        return self.bounded(view_of(literal), bound_of(literal))

    def bounded(self, view, bound):
        term = -self.term(view >> 1) if view & 1 else self.term(view >> 1)
        if view >> 1 not in self.reals:
            return term <= bound
        limit = z3.RealVal(str(Fraction((bound + 1) >> 1, self.scale)))
        return term < limit if bound & 1 else term <= limit

    def check(self, cause, premises, conclusion):
        if (key := (*sorted(premises), conclusion)) in self.checked:
            return
        self.checked.add(key)
        reasoner = self.search.reasoners[cause] if cause >= 0 else None
        self.causes.add(type(reasoner).__name__ if reasoner else cause)
        theory = (
            self.linear
            if reasoner in (self.differences, self.rows, self.indices)
            else self.everything
        )
        for view in range(len(self.trail.snapshot())):
            bound = self.trail.root_bound(view)
            if bound != INFINITY and (view, bound) not in self.declared:
                self.declared.add((view, bound))
                self.note(self.bounded(view, bound), is_linear=True)
        verdict = theory.check(*map(self.meaning, premises), z3.Not(self.meaning(conclusion)))
        assert verdict == z3.unsat, (
            f"{list(map(self.meaning, premises))} does not imply {self.meaning(conclusion)}"
        )

    def note(self, formula, is_linear=False):
        self.everything.add(formula)
        if is_linear:
            self.linear.add(formula)

    def inequality(self, total, limit, is_strict):
        return total < z3.RealVal(str(limit)) if is_strict else total <= z3.RealVal(str(limit))

    def add_clause(self, literals):
        self.note(z3.Or(list(map(self.meaning, literals))))
        super().add_clause(literals)

    def add_at_most_one(self, literals):
        if literals:
            self.note(z3.AtMost(*map(self.meaning, literals), 1))
        super().add_at_most_one(literals)

    def add_row(self, guard, terms, limit, is_strict=False):
        total = z3.Sum(
            [z3.RealVal(str(k)) * self.term(v) for v, k in terms.items()] or [z3.RealVal(0)]
        )
        self.note(
            z3.Implies(self.meaning(guard), self.inequality(total, limit, is_strict)),
            is_linear=True,
        )
        super().add_row(guard, terms, limit, is_strict)

    def add_real_difference(self, guard, target, source, limit, is_strict):
        difference = self.inequality(self.term(target) - self.term(source), limit, is_strict)
        self.note(z3.Implies(self.meaning(guard), difference), is_linear=True)
        super().add_real_difference(guard, target, source, limit, is_strict)

    def add_indexed(self, cases, targets, sources, limits, is_strict):
        self.linear.add(z3.Or(list(map(self.meaning, cases))))
        for case, target, source, limit in zip(cases, targets, sources, limits, strict=True):
            holds = self.inequality(self.term(target) - self.term(source), limit, is_strict)
            self.note(z3.Implies(self.meaning(case), holds), is_linear=True)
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
                rules.append(z3.Implies(self.meaning(arcs[tail][head]), follows))
        self.note(z3.Implies(self.meaning(guard), z3.And(rules)))
        super().add_routes(guard, arcs, homes)
