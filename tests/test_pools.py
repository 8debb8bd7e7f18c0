"""Tasks on local processes, and multi-start on top of them."""

import multiprocessing
import os
import time

import pytest
from processes import ENDLESS
from support import model_of, solved

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError, Source
from fcsp.batch.multistart import Question, best_of_starts, rank
from fcsp.batch.pools import Pool, open_pool
from fcsp.batch.tasks import Lost, pack
from fcsp.batch.venue import Venue
from fcsp.data.dataset import Dataset
from fcsp.engine.settings import Settings
from fcsp.language.loading import statements_of
from fcsp.solving.results import Status
from fcsp.solving.solve import Request, solve

STAGES = """
param cost[1..3] = [4, 2, 7];
var x: int in 0..9; var y in 1..3;
low: x is ⟨0, 2, 10⟩; high: x is ⟨0, 8, 10⟩;
output costs = cost;
solve minimize cost[y] then leximin then maximize y;
"""


def square_or_die(fatal, number, budget):
    if number in fatal:
        os._exit(9)
    return number**2


@pytest.mark.parametrize("workers", [1, 3])
def test_a_task_that_kills_its_worker_loses_no_other(workers):
    warnings = []
    with open_pool(Venue(workers, warn=warnings.append), square_or_die, {2, 3}, 9) as pool:
        results = list(pool.results(range(9), Budget(60)))
    assert sorted(number for number, _ in results) == list(range(9))
    for number, result in results:
        assert isinstance(result, Lost) if number in (2, 3) else result == number**2
    assert "a worker process died" in warnings[0]


def large_result(_, number, budget):
    return bytes([number]) * 5_000_000


def test_a_worker_that_dies_while_it_sends_its_result():
    with open_pool(Venue(1), large_result, None, 1) as pool:
        future = pool.submit(pack(7))
        # The result has begun to arrive, and does not fit into the pipe.
        assert pool.finished([future], 60) == [future]
        pool.busy[future].process.kill()
        assert pool.outcome(future) is None
        assert list(pool.results([7], Budget(60))) == [(7, large_result(None, 7, None))]


def test_a_worker_that_dies_between_tasks():
    with open_pool(Venue(1), square_or_die, (), 3) as pool:
        results = pool.results([2, 3, 4], Budget(60))
        assert next(results) == (2, 4)
        pool.idle[0].process.kill()
        assert list(results) == [(3, 9), (4, 16)]


def never_answer(_, number, budget):
    time.sleep(3600 * number)


def test_a_worker_that_does_not_stop_is_ended(monkeypatch):
    monkeypatch.setattr("fcsp.batch.pools._GRACE", 0.1)
    budget = Budget()
    with open_pool(Venue(2), never_answer, None, 2) as pool:
        results = pool.results([1, 0], budget)
        assert next(results) == (0, None)
        budget.interrupt()
        assert list(results) == []
    assert multiprocessing.active_children() == []


def test_finished_starts_outlive_their_pool(monkeypatch):
    results = Pool.results

    def one_then_lost(pool, items, budget):
        start, outcome = next(results(pool, items, budget))
        outcome[0].is_complete = False
        yield start, outcome
        raise InputError("the connection to the scheduler was lost")

    monkeypatch.setattr(Pool, "results", one_then_lost)
    assert best_of(STAGES, 4)["objective"] == 2


def best_of(text, count, seconds=60, seed=0, **request):
    statements = statements_of(Source("m.fcsp", text), Budget())
    question = Question(statements, Dataset(), [], Request(settings=Settings(seed=seed), **request))
    return best_of_starts(question, count, Venue(2), Budget(seconds)).as_json()


def test_the_best_start_is_the_solve_with_its_seed():
    result = best_of(STAGES, 4, seed=10)
    stats = result.pop("stats")
    alone = solved(STAGES, settings=Settings(seed=stats["seed"]))
    del alone["stats"]
    assert result == alone
    assert stats["seed"] in (10, 11) and stats["starts"] == 1


def test_solutions_rank_by_the_stages_and_a_proof_beats_none():
    def scored(x, y, status=Status.FEASIBLE):
        found = solve(model_of(f"{STAGES} x = {x} ∧ y = {y};"), Request(), Budget(60))
        found.status = status
        return found

    rising = [scored(0, 4), scored(5, 3), scored(5, 1), scored(1, 2), scored(4, 2), scored(5, 2)]
    rising[0].status = Status.UNKNOWN
    rising.append(scored(5, 2, Status.OPTIMAL))
    ranks = list(map(rank, rising))
    assert ranks == sorted(ranks, reverse=True) and len(set(map(repr, ranks))) == len(ranks)


def test_starts_that_run_out_of_time_are_unknown():
    assert best_of(ENDLESS, 3, seconds=0.5)["status"] == "unknown"
    assert best_of(ENDLESS, 3, seconds=0)["status"] == "unknown"


def test_conflicts_lists_and_errors_come_back_from_a_start():
    conflict = best_of("var x: int; a: x > 1; b: x < 1;", 2, explains=True)["conflict"]
    assert sorted(entry["constraint"] for entry in conflict) == ["a", "b"]
    assert best_of("var x in 1..3; solve minimize x;", 1, lists_all=True)["count"] == 3
    with pytest.raises(InputError, match=r"m\.fcsp:1:13: error"):
        best_of("var x: int; y > 1;", 2)
