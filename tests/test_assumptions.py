"""Sequences of solves under assumptions, with every learned clause, core and solution checked."""

import os
import random
from fractions import Fraction

import pytest
from checking import CORE, BruteForceSolver, CheckingSolver

from fcsp.base.budget import Budget
from fcsp.engine.completion import Solution
from fcsp.engine.goals import Minimize
from fcsp.engine.native import FALSE, TRUE, literal_of, negate, view_of
from fcsp.engine.search import LEARNED
from fcsp.engine.settings import Settings
from fcsp.engine.solver import Refutation

SEQUENCES = 5 * int(os.environ.get("FCSP_TEST_SEEDS", "120"))
BATCH = 100
ORACLES = pytest.mark.parametrize("oracle", [BruteForceSolver, CheckingSolver])


class RandomSequence:
    """A tiny problem that stays feasible, since all its constraints hold at a hidden point."""

    def __init__(self, seed, oracle):
        self.rng = rng = random.Random(seed)
        settings = Settings(
            seed=rng.randrange(3),
            restart_unit=rng.choice([1, 20]),
            first_clause_allowance=rng.choice([1, 2000]),
            clause_allowance_growth=1,
        )
        self.solver = solver = oracle(1, settings, Budget())
        real_count = rng.choice([0, 0, 1, 2])
        self.booleans = solver.new_booleans(8 - 2 * real_count)
        self.hidden = {solver.decode(literal)[1]: rng.randint(0, 1) for literal in self.booleans}
        self.tops = {solver.new_integer(0, 5): 5, solver.new_integer(0, 3, rng.random() < 0.3): 3}
        self.tops |= {solver.new_real(0, 2): 2 for _ in range(real_count)}
        self.hidden |= {variable: rng.randint(0, top) for variable, top in self.tops.items()}
        self.hidden[0] = 0
        self.searched = [variable for variable in self.tops if variable not in solver.relaxed]
        # Assumptions that are likely to end in a conflict.
        self.leads = []
        for _ in range(rng.randint(4, 24)):
            self.add_constraint()

    def bound(self, variables):
        """On a real it may be strict."""
        variable = self.rng.choice(variables)
        top = self.tops[variable] * (2 if variable in self.solver.reals else 1)
        literal = literal_of(2 * variable, self.rng.randrange(top))
        return self.rng.choice([literal, negate(literal)])

    def literal(self, variables):
        if self.rng.random() < 0.35:
            return self.bound(variables)
        literal = self.rng.choice(self.booleans)
        return self.rng.choice([literal, negate(literal)])

    def is_true(self, literal):
        return self.solver.meaning(literal, self.hidden.get)

    def add_constraint(self):
        rng, solver = self.rng, self.solver
        drawn = [self.literal(self.searched) for _ in range(rng.choice([2, 3, 4, 4, 5]))]
        literals = list({view_of(literal) >> 1: literal for literal in drawn}.values())
        kind = rng.random()
        if kind < 0.2:
            self.add_row(literals[0])
        elif kind < 0.22:
            if sum(map(self.is_true, literals)) <= 1:
                solver.add_at_most_one(literals)
        elif kind < 0.35:
            self.add_chain()
        elif len(literals) > 1:
            self.add_clause(literals, is_veiled=kind < 0.8)

    def add_clause(self, literals, is_veiled=False):
        """A veiled clause is split on a Boolean, so that it takes a conflict to find it."""
        if any(map(self.is_true, literals)):
            veil = self.rng.choice(self.booleans)
            for last in (veil, negate(veil)) if is_veiled else (FALSE,):
                self.solver.add_clause([*literals, last])

    def add_chain(self):
        """From one bound to another and on to a conflict, which then meets an integer twice."""
        variable = self.rng.choice(self.searched)
        first, second = (self.bound([variable]) for _ in range(2))
        a, b, c = (self.literal(self.searched) for _ in range(3))
        self.add_clause([negate(first), a])
        self.add_clause([negate(a), negate(b), second])
        self.add_clause([negate(literal) for literal in (a, b, c, second)], is_veiled=True)
        self.leads.append([first, b, c])

    def add_row(self, guard):
        rng = self.rng
        variables = rng.sample(list(self.tops), min(len(self.tops), rng.choice([1, 2, 2, 3])))
        terms = {variable: rng.choice([-2, -1, -1, 1, 1, 3]) for variable in variables}
        limit = sum(factor * self.hidden[variable] for variable, factor in terms.items())
        limit += Fraction(rng.randint(1, 4) if self.is_true(guard) else rng.randint(-6, 2), 2)
        self.solver.add_row(guard, terms, limit, rng.random() < 0.3)

    def assumptions(self):
        """Mostly led by a bound, since the first level is treated apart."""
        rng, variables = self.rng, list(self.tops)
        literals = [self.bound(variables)] * (rng.random() < 0.7)
        if self.leads and rng.random() < 0.3:
            literals = list(rng.choice(self.leads))
        literals += [self.literal(variables) for _ in range(rng.randint(0, 4))]
        if literals and rng.random() < 0.3:
            again = rng.choice(literals)
            at_root = literal_of(2 * variables[0], self.solver.upper(variables[0]))
            odd = rng.choice([again, again, negate(again), at_root, at_root, TRUE, FALSE])
            literals.insert(rng.randint(0, len(literals)), odd)
        return literals

    def run(self):
        """Return the kinds of inference that were checked."""
        rng = self.rng
        for _ in range(12):
            goal = Minimize(rng.choice(list(self.tops))) if rng.random() < 0.2 else None
            conflicts = 1 if rng.random() < 0.1 else 1000
            outcome = self.solver.solve(self.assumptions(), goal, conflicts)
            assert outcome is not None or conflicts == 1
            if rng.random() < 0.3:
                self.add_constraint()
        assert isinstance(self.solver.solve(), Solution)
        return self.solver.causes


@pytest.mark.parametrize("first", range(0, SEQUENCES, BATCH))
def test_random_sequences_against_brute_force(first):
    causes = set()
    for seed in range(first, first + BATCH):
        print("seed", seed)  # noqa: T201
        causes |= RandomSequence(seed, BruteForceSolver).run()
    assert {"learned", CORE, "Clauses", "Differences", "Rows"} <= causes


@pytest.mark.parametrize("seed", range(SEQUENCES // BATCH))
def test_random_sequence_against_z3(seed):
    RandomSequence(f"z3 {seed}", CheckingSolver).run()


@ORACLES
def test_a_clause_keeps_the_bound_that_stands_for_the_first_assumption(oracle):
    solver = oracle(1, Settings(), Budget())
    x = solver.new_integer(0, 10)
    a, b, c, d = solver.new_booleans(4)
    wide, narrow = solver.at_most(x, 8), solver.at_most(x, 3)
    solver.add_clause([negate(wide), a])
    solver.add_clause([negate(a), negate(b), narrow])
    for last in (d, negate(d)):
        solver.add_clause([*map(negate, (c, a, b, narrow)), last])
    assert sorted(solver.solve([wide, b, c]).core) == sorted([wide, b, c])
    assert solver.solve([b, c]).value(x) == 9


@ORACLES
def test_the_simplex_obeys_assumed_bounds_on_reals(oracle):
    solver = oracle(1, Settings(), Budget())
    x, y = solver.new_real(0, 9), solver.new_real(0, 9)
    solver.add_row(TRUE, {x: -1, y: -1}, -6)
    solver.add_row(TRUE, {x: -1, y: 1}, 0)
    solution = solver.solve([solver.near(y, 2)[0]], Minimize(x))
    assert (solution.value(x), solution.value(y)) == (4, 2)
    solution = solver.solve([solver.near(y, 1)[0], solver.near(x, 6)[1]], Minimize(y))
    assert solution.value(x) >= 6


def test_an_assumed_bound_keeps_a_goal_from_being_unbounded():
    solver = CheckingSolver(1, Settings(), Budget())
    x, y = solver.new_integer(None, None), solver.new_integer(None, None)
    solver.add_row(TRUE, {x: -2, y: 3}, 0)
    # The goal's bound is looked into only once an integer has been split.
    solver.splits = 1
    assert solver.solve([solver.near(y, 1)[1]], Minimize(x)).optimum == [(2, 0)]
    assert solver.solve([], Minimize(x)).optimum is None


@ORACLES
@pytest.mark.parametrize("cause", [LEARNED, CORE])
def test_the_oracles_catch_a_wrong_clause_or_core(oracle, cause):
    solver = oracle(1, Settings(), Budget())
    first, second = solver.new_booleans(2)
    solver.add_clause([negate(first), second])
    assert isinstance(solver.solve([first, negate(second)]), Refutation)
    with pytest.raises(AssertionError, match="does not imply"):
        solver.check(cause, [negate(first), second], FALSE)
