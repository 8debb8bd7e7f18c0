"""A ground model posted to Z3 as it stands. It covers what the papers' formulas use.

python benchmarks/z3_peer.py MODEL.fcsp [DATA.json ...]
"""

import functools
import json
import sys
import time
from fractions import Fraction

import z3

from fcsp.base.budget import Budget
from fcsp.cli.options import read_data
from fcsp.language.grounding import ground
from fcsp.language.loading import read_model
from fcsp.lowering.degrees import degree_variable
from fcsp.model import formulas, terms


class Z3Model:
    def __init__(self, model):
        self.term = functools.cache(self._term)
        self.atom = functools.cache(self._atom)
        self.formula = functools.cache(self._formula)
        self.domains = []
        degrees = [degree_variable(preference) for preference in model.preferences]
        self.degrees = [self.atom(variable) for variable, _ in degrees]
        required = [*(c.formula for c in model.constraints), *(formula for _, formula in degrees)]
        self.solver = z3.Optimize() if degrees else z3.Solver()
        self.solver.add(*map(self.formula, required), *self.domains)

    def leximin(self):
        """The sorted degrees, or None if there is no solution."""
        if not self.degrees:
            return [] if self.solver.check() == z3.sat else None
        levels = []
        for rank in range(len(self.degrees)):
            level = z3.FreshReal()
            self.solver.add(
                z3.AtLeast(*(d >= level for d in self.degrees), len(self.degrees) - rank)
            )
            self.solver.push()
            self.solver.maximize(level)
            if self.solver.check() != z3.sat:
                return None
            best = self.solver.model()[level]
            self.solver.pop()
            self.solver.add(level == best)
            levels.append(Fraction(best.as_fraction()))
        return levels

    def _term(self, term):
        if not isinstance(term, terms.Linear):
            return z3.RealVal(str(term))
        parts = [
            self.atom(a) if k == 1 else z3.RealVal(str(k)) * self.atom(a)
            for a, k in term.terms.items()
        ]
        return z3.Sum(parts + [z3.RealVal(str(term.constant))] * bool(term.constant))

    def _atom(self, atom):
        if isinstance(atom, terms.Indicator):
            return z3.If(self.formula(atom.formula), z3.RealVal(1), z3.RealVal(0))
        if isinstance(atom, terms.Element):
            *entries, value = map(self.term, atom.table.entries)
            for position, entry in enumerate(entries):
                value = z3.If(self.term(atom.index) == position, entry, value)
            return value
        if atom.kind is terms.Kind.BOOL:
            return z3.If(z3.FreshBool(), z3.RealVal(1), z3.RealVal(0))
        unknown = z3.FreshReal() if atom.kind is terms.Kind.REAL else z3.ToReal(z3.FreshInt())
        self.domains += [unknown >= str(atom.lower)] if atom.lower is not None else []
        self.domains += [unknown <= str(atom.upper)] if atom.upper is not None else []
        return unknown

    def _formula(self, formula):
        match formula:
            case bool():
                return z3.BoolVal(formula)
            case formulas.Truth():
                return self.atom(formula.variable).arg(0)
            case formulas.Comparison():
                term = self.term(formula.term)
                compare = {"≤": term.__le__, "<": term.__lt__, "=": term.__eq__}
                return compare[formula.relation.value](0)
            case formulas.Among():
                return z3.Or([self.term(formula.term) == value for value in formula.values])
            case formulas.Not():
                return z3.Not(self.formula(formula.operand))
            case formulas.Junction():
                return (z3.And if formula.is_all else z3.Or)(
                    list(map(self.formula, formula.operands))
                )
            case formulas.Equivalence():
                return self.formula(formula.left) == self.formula(formula.right)
        return self._routes(formula)

    def _routes(self, routes):
        """Each node has a rank on its route, and the label of its home."""
        successors = list(map(self.term, routes.successors))
        ranks, labels = ([z3.FreshReal() for _ in successors] for _ in range(2))
        rules = [z3.Distinct(successors), *(labels[home] == home for home in routes.homes)]
        for tail, successor in enumerate(successors):
            for head in set(range(len(successors))) - {tail}:
                is_later = head in routes.homes or ranks[tail] < ranks[head]
                rules.append(
                    z3.Implies(successor == head, z3.And(is_later, labels[tail] == labels[head]))
                )
        return z3.And(rules)


if __name__ == "__main__":
    ground_model = ground(read_model(sys.argv[1]), read_data(sys.argv[2:], []), Budget())
    began = time.perf_counter()
    degrees = Z3Model(ground_model).leximin()
    print(json.dumps({"degrees": degrees, "seconds": time.perf_counter() - began}, default=str))
