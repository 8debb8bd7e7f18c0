"""Random linear stores: satisfiability, bounds, fixed variables and projections, in any order."""

import os
import random
import re
from fractions import Fraction

import pytest
import z3

import fcsp

NAMES = ["X", "Y", "Z", "_U", "_V"]
UNKNOWNS = {name: z3.Real(name) for name in NAMES}
SYMBOLS = {"=<": "<=", "=": "==", "=\\=": "!="}


def meaning(text):
    left, symbol, right = re.split(r" (=<|>=|=\\=|=|<|>) ", text)
    python = f"{left} {SYMBOLS.get(symbol, symbol)} {right}".replace("0r", "")
    return eval(re.sub(r"\d+", r"R(\g<0>)", python), {"R": z3.RealVal, **UNKNOWNS})


def is_possible(*formulas):
    solver = z3.Solver()
    solver.add(*formulas)
    return solver.check() == z3.sat


def random_store(rng):
    """Constraints that are often tight at one point, so that they imply equalities."""
    point, constraints = {name: rng.randint(-2, 2) for name in NAMES}, []
    for _ in range(rng.randint(2, 10)):
        terms = {
            name: rng.choice([-2, -1, -1, 1, 1, 3]) for name in rng.sample(NAMES, rng.randint(1, 3))
        }
        symbol = rng.choice(["=<"] * 8 + [">="] * 8 + ["=", "=", "<", ">", "=\\="])
        slack = rng.choice([0, 0, 0, 1, 3, -1 if rng.random() < 0.2 else 2]) * (
            -1 if ">" in symbol else 1
        )
        limit = sum(k * point[name] for name, k in terms.items()) + (slack if symbol != "=" else 0)
        constraints.append(
            f"{' + '.join(f'{k}*{name}' for name, k in terms.items())} {symbol} {limit}"
        )
    if rng.random() < 0.5:
        defined, first, second = rng.sample(NAMES, 3)
        offset = point[defined] - point[first] + 2 * point[second]
        constraints.append(f"{defined} = {first} - 2*{second} + {offset}")
    return constraints


def without_hidden(formula):
    eliminate = z3.OrElse(*(z3.TryFor(z3.Tactic(name), 2000) for name in ("qe2", "qe", "qe_rec")))
    return eliminate(z3.Exists([UNKNOWNS["_U"], UNKNOWNS["_V"]], formula)).as_expr()


def check_answer(answer, store):
    for name in NAMES[:3]:
        solver = z3.Solver()
        solver.add(store)
        solver.check()
        value = solver.model().eval(UNKNOWNS[name], model_completion=True)
        is_fixed = not is_possible(store, UNKNOWNS[name] != value)
        assert answer.bindings.get(name) == (value.as_fraction() if is_fixed else None)
    shown = [meaning(text) for text in answer.constraints]
    whole = z3.And(
        *shown, *(UNKNOWNS[name] == str(value) for name, value in answer.bindings.items())
    )
    assert not is_possible(without_hidden(whole) != without_hidden(store))
    if "=\\=" not in repr(answer):
        assert "_" not in repr(answer)
    for position, constraint in enumerate(shown):
        assert is_possible(*shown[:position], *shown[position + 1 :], z3.Not(constraint))


@pytest.mark.parametrize("seed", range(int(os.environ.get("FCSP_TEST_SEEDS", "120"))))
def test_store(seed):
    rng = random.Random(seed)
    constraints = random_store(rng)
    store = z3.And([meaning(text) for text in constraints])
    for _ in range(2):
        rng.shuffle(constraints)
        # Between the constraints come others that are posted and undone.
        detours = [
            f"{{{c}}}, ({{{', '.join(random_store(rng)[:3])}}}, fail ; true)" for c in constraints
        ]
        goal = f"_ = [X, Y, Z], {', '.join(detours)}"
        found = list(fcsp.query(goal))
        assert len(found) == is_possible(store)
        if not found:
            continue
        check_answer(found[0], store)
        cost = UNKNOWNS["X"] - 2 * UNKNOWNS["_U"]
        for answer in list(fcsp.query(f"{goal}, sup(X - 2*_U, S)")) or [None]:
            highest = answer["S"] if answer else None
            assert is_possible(
                store, cost > str(10**9 if answer is None else highest - Fraction(1, 10**9))
            )
            assert answer is None or not is_possible(store, cost > str(highest))
