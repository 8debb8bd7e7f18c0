"""The examples from outside routing, as `fcsp examples` copies them out, against brute force."""

from fractions import Fraction
from itertools import combinations, product

import pytest
from support import profile


@pytest.fixture
def result_of(fcsp, tmp_path):
    def run(name):
        assert name in fcsp("examples").out
        assert fcsp("examples", name, tmp_path).status == 0
        outcome = fcsp("solve", tmp_path / f"{name}.fcsp", "--json")
        assert (outcome.json["status"], outcome.err) == ("optimal", "")
        return outcome.json

    return run


def test_no_two_jobs_can_want_one_machine(result_of):
    steps = [row for row in result_of("job_shop")["outputs"]["plan"] if row["node"] != "store"]
    rivals = [(a, b) for a, b in combinations(steps, 2) if a["node"] == b["node"]]
    assert len(rivals) == 9
    assert all(
        max(a["end"]) <= min(b["start"]) or max(b["end"]) <= min(a["start"]) for a, b in rivals
    )


def test_no_timetable_is_better(result_of):
    profiles = []
    for slots in product(range(4), repeat=6):
        a, b, c, d, e, f = slots
        shared = [(a, b), (a, c), (b, c), (d, e), (e, f), (a, f)]
        if all(x != y for x, y in shared) and max(map(slots.count, slots)) <= 2:
            wishes = [
                (f < 2, 9),
                (d % 2 == 0, 4),
                (a == 0, 2),
                *((x // 2 != y // 2, 6) for x, y in shared),
            ]
            profiles.append(sorted(1 if holds else 1 - Fraction(rho, 10) for holds, rho in wishes))
    assert profile(result_of("timetabling")) == max(profiles)


def test_the_money_levels_the_two_heirs_without_the_house(result_of):
    # Ben has 25 + 15 m and Cleo 35 + 20 (1 − m), which are equal at m = 6/7.
    assert profile(result_of("fair_division")) == [Fraction(53, 140)] * 2 + [Fraction(1, 2)]
