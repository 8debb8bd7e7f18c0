"""`fcsp simulate`."""

import tracemalloc
from fractions import Fraction

import pytest
import tiny_instances as tiny
from support import example, shipped

from fcsp.base.budget import Budget
from fcsp.plans.simulation import Simulation

FINDINGS = ("collisions", "late", "outside")


@pytest.fixture
def simulate(fcsp, write):
    def run(plan, runs=20_000, *more):
        return fcsp(
            "simulate",
            write("r.json", {"outputs": {"plan": plan}}),
            "--runs",
            runs,
            "--json",
            *more,
        ).json

    return run


def row(vehicle, node, start, end, leave, **columns):
    return {"vehicle": vehicle, "node": node, "start": start, "end": end, "leave": leave, **columns}


@pytest.mark.parametrize(
    "model", ["service_teams", "delivery", "milkrun", "milkrun_takt", "fuzzy_vrptw"]
)
def test_an_examples_plan_keeps_its_promises(simulate, model):
    tally = simulate(shipped(model, example(model))["outputs"]["plan"])
    assert [tally[finding] for finding in FINDINGS] == [0, 0, 0]
    assert all(sum(histogram["counts"]) == 20_000 for histogram in tally["histograms"])


def test_every_certain_plan_keeps_its_promises(simulate):
    plans = [
        shipped("milkrun", tiny.milkrun(seed) | {"certain": True})["outputs"].get("plan")
        for seed in range(30)
    ]
    tallies = [simulate(plan, 2000) for plan in plans if plan]
    assert len(tallies) > 5
    assert not any(tally[finding] for tally in tallies for finding in FINDINGS)


def test_the_sample_wise_rule_lets_trains_collide(simulate):
    data = example("milkrun_collision")
    loose, certain = (
        simulate(shipped("milkrun", data | {"certain": flag})["outputs"]["plan"])
        for flag in (False, True)
    )
    assert loose["collisions"] > 9000
    assert (loose["late"], loose["outside"], certain["collisions"]) == (0, 0, 0)


@pytest.mark.parametrize("cycles", [0, 1, -1])
def test_a_train_shifted_into_anothers_way_is_caught(simulate, cycles):
    data = example("milkrun_collision")
    plan = shipped("milkrun", data)["outputs"]["plan"]
    [second] = {row["vehicle"] for row in plan if row["node"] == 3}
    for record in plan:
        for name in ("start", "end", "leave") if record["vehicle"] == second else ():
            record[name] = [sample - 100 + cycles * data["T"] for sample in record[name]]
    assert simulate(plan)["collisions"] == 20_000


def test_draws_are_shaped_like_the_membership_function(simulate):
    time = [0, 10, 20, 40]
    plan = [row(1, 0, 0, 0, 0), row(1, 1, time, time, time, latest_end=20)]
    tally = simulate(plan, 200_000)
    # The trapezoid's three parts have the areas 5, 10 and 10.
    counts = tally["histograms"][0]["counts"]
    shares = [
        sum(counts[a:b]) / 200_000 for a, b in ((0, 5), (5, 10), (10, 20), (20, 30), (30, 40))
    ]
    assert shares == pytest.approx([0.05, 0.15, 0.4, 0.3, 0.1], abs=0.005)
    assert tally["late"] / 200_000 == pytest.approx(0.4, abs=0.005)
    assert (
        simulate(plan, 1000, "--seed", 1)
        == simulate(plan, 1000, "--seed", 1)
        != simulate(plan, 1000)
    )


def test_legs_may_touch_exactly_and_a_rushed_plan_leaves_its_supports(simulate):
    third = str(Fraction(1, 3))
    touching = [
        row(1, 0, 0, 0, 0, zones=[1]),
        row(1, 1, third, third, third),
        row(2, 0, 0, 0, third, zones=[1]),
        row(2, 2, 1, 1, 1),
    ]
    assert simulate(touching, 10)["collisions"] == 0
    rushed = [row(1, 0, 0, 0, 0), row(1, 1, [1, 9], [1, 9], 5), row(1, 0, 6, 6, 6)]
    assert simulate(rushed)["outside"] / 20_000 == pytest.approx(0.5, abs=0.02)


def test_memory_does_not_grow_with_the_runs():
    plan = shipped("milkrun", example("milkrun_collision"))["outputs"]["plan"]
    peaks = []
    for runs in (40_000, 1_000_000):
        tracemalloc.start()
        assert Simulation(plan).run(runs, 0, Budget()).runs == runs
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_a_seeds_result_does_not_depend_on_the_workers(simulate, monkeypatch):
    # The crisp leg takes nothing from the random stream.
    plan = [
        row(1, 0, 0, 0, 0),
        row(1, 1, 1, [2, 9], 9, latest_end=5),
        row(1, 0, *[[10, 12, 20]] * 3),
    ]
    alone = simulate(plan, 70_001, "--seed", 3, "--workers", 1)
    monkeypatch.setattr("fcsp.plans.simulation._LEGS_WORTH_SHARING", 1)
    for task_legs, workers in ((1, 3), (80_000, 2)):
        monkeypatch.setattr("fcsp.plans.simulation._TASK_LEGS", task_legs)
        assert simulate(plan, 70_001, "--seed", 3, "--workers", workers) == alone
    assert 0 < alone["late"] < alone["runs"] == 70_001


def test_a_small_simulation_starts_no_process(simulate, monkeypatch):
    monkeypatch.delattr("fcsp.batch.pools.open_pool")
    plan = shipped("milkrun", example("milkrun"))["outputs"]["plan"]
    assert simulate(plan, 100_000, "--workers", 2)["runs"] == 100_000


def test_readable_output_and_bad_plans(fcsp, write):
    result = write("r.json", shipped("milkrun", example("milkrun_collision")))
    assert "with a collision: 0 (0.00%)" in fcsp("simulate", result, "--runs", 100).out
    backwards = write("b.json", {"outputs": {"plan": [row(1, 0, 0, 0, 5), row(1, 1, 2, 2, 2)]}})
    assert "b.json: error: the travel time of vehicle 1 at 1" in fcsp("simulate", backwards).err
