"""Neighbourhoods, bounds, restrictions and forked workers change no answer."""

import os
import random
import signal
from dataclasses import replace
from fractions import Fraction

import pytest
from gmpy2 import mpq
from instances import make_case
from processes import ENDLESS
from random_models import RandomModel
from support import ROOT, model_of, profile, solved

from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.engine.settings import Settings
from fcsp.lowering.restriction import Restriction
from fcsp.model.evaluator import Evaluator
from fcsp.model.replacement import Replacement
from fcsp.model.terms import Kind
from fcsp.routing.tuning import Tuning
from fcsp.solving import climb, prover, route_search
from fcsp.solving.best import Best
from fcsp.solving.neighbourhoods import Neighbourhoods
from fcsp.solving.pacing import PACING
from fcsp.solving.solve import Request, solve
from fcsp.solving.team import News, Team

SEEDS = range(int(os.environ.get("FCSP_TEST_SEEDS", "120")))
HURRIED = Settings(work_slice=1)
forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="workers are forked")


@pytest.fixture
def hurry(monkeypatch):
    """From its call on, searches take turns after every conflict, and workers start at once."""

    def set_up():
        monkeypatch.setattr(climb, "SLICE", 1)
        monkeypatch.setattr(prover, "SLICE", 1)
        monkeypatch.setattr(PACING, "alone_seconds", -1)

    return set_up


def job_shop(seed, jobs=6, machines=5):
    rng = random.Random(seed)
    data = {
        "on": [rng.sample(range(machines), machines) for _ in range(jobs)],
        "p": [[rng.randint(1, 30) for _ in range(machines)] for _ in range(jobs)],
    }
    return (
        f"""set J = 1..{jobs}; set M = 1..{machines}; param on[J, M]; param p[J, M];
        var s[J, M]: real in 0..5000; var span: real;
        s[j, m] + p[j, m] ≤ (if m < card(M) then s[j, m + 1] else span), ∀ j ∈ J, m ∈ M;
        s[j, m] + p[j, m] ≤ s[k, n] ∨ s[k, n] + p[k, n] ≤ s[j, m], ∀ j ∈ J, k ∈ J where j < k, m ∈ M, n ∈ M where on[j, m] = on[k, n];
        solve minimize span;""",
        data,
    )


def knapsack(seed, count=14):
    rng = random.Random(seed)
    weights = [rng.randint(10, 60) for _ in range(count)]
    data = {"w": weights, "v": [weight + rng.randint(0, 20) for weight in weights]}
    return (
        f"""set I = 1..{count}; param w[I]; param v[I]; var x[I]: bool;
        Σ(i ∈ I) w[i] × x[i] ≤ {sum(weights) // 2}; solve maximize Σ(i ∈ I) v[i] × x[i];""",
        data,
    )


def seating(seed, count=7):
    rng = random.Random(seed)
    data = {"likes": [[rng.randint(1, 9) for _ in range(count)] for _ in range(count)]}
    return (
        f"""set P = 1..{count}; param likes[P, P]; var seat[P] in P; alldifferent(seat);
        prefer likes[p, seat[p]] / 10, ∀ p ∈ P; solve leximin then minimize Σ(p ∈ P) p × seat[p];""",
        data,
    )


def staged(seed):
    model = RandomModel(f"portfolio {seed}")
    for _ in range(seed % 3):
        model.add_flexible()
    model.lines.append(f"solve {'leximin then' if seed % 3 else ''} {model.add_objective()};")
    return model.text, model.data


def essence(result):
    is_attained = result["attained"]
    return result["status"], is_attained, is_attained and (result["objective"], profile(result))


@pytest.mark.parametrize("workers", [1, pytest.param(3, marks=forks)])
@pytest.mark.parametrize(
    ("make", "seed"),
    [(make, seed) for make in (job_shop, knapsack, seating) for seed in SEEDS[::30]]
    + [(staged, seed) for seed in SEEDS[::4]],
)
def test_the_optimum_stays_and_no_bound_passes_it(make, seed, workers, hurry, monkeypatch):
    text, data = make(seed)
    plain, bounds, raise_bound = solved(text, data), [], Best.raise_bound

    def noted(best, stage, bound):
        bounds.append((best, stage, bound))
        raise_bound(best, stage, bound)

    monkeypatch.setattr(Best, "raise_bound", noted)
    hurry()
    result = solved(text, data, workers=workers, settings=HURRIED)
    assert essence(result) == essence(plain)
    if result["attained"] and result["status"] == "optimal":
        assert result["bound"] == result["objective"]
        # Only these can be optimal with no search, by the bounds that their declarations give.
        assert bounds or make is staged
        assert all(b is None or b <= best.rank[stage][0] for best, stage, b in bounds)


def test_neighbourhoods_find_better_solutions(hurry, monkeypatch):
    gains, search = [], Neighbourhoods.search

    def counted(self, *arguments):
        before = self.prover.best.count
        search(self, *arguments)
        gains.append(self.prover.best.count - before)

    monkeypatch.setattr(Neighbourhoods, "search", counted)
    hurry()
    assert solved(*knapsack(1, 20), settings=HURRIED)["status"] == "optimal" and sum(gains) > 0


def solved_until(text, data, is_enough, **request):
    """The time runs out when the progress is enough, whatever the clock says."""
    budget = Budget(3600)

    def watch(progress):
        if is_enough(progress):
            budget.interrupt()

    return solve(model_of(text, data), Request(on_progress=watch, **request), budget)


def test_a_run_that_is_cut_short_reports_a_bound():
    text, data = job_shop(0, 25, 15)
    result = solved_until(text, data, lambda progress: progress.solutions >= 3).as_json()
    longest_job = max(map(sum, data["p"]))
    assert result["status"] == "feasible"
    assert longest_job <= Fraction(result["bound"]) < result["objective"]
    assert 0 < result["stats"]["first_solution_seconds"] < result["stats"]["seconds"]


@forks
@pytest.mark.parametrize(
    ("end", "cause"),
    [
        (lambda: os.kill(os.getpid(), signal.SIGKILL), "killed by signal 9"),
        (lambda: 1 // 0, "ZeroDivisionError"),
    ],
)
def test_a_lost_worker_is_reported_and_proves_nothing(end, cause, hurry, monkeypatch):
    children, start = [], Team.start

    def start_and_lose_one(team, work):
        start(team, lambda: end() if team.worker == 1 else work())
        children.extend(team.children)
        os.waitid(os.P_PID, children[0], os.WEXITED | os.WNOWAIT)

    monkeypatch.setattr(Team, "start", start_and_lose_one)
    hurry()
    result = solved_until(ENDLESS, {}, lambda progress: children, workers=3)
    [warning] = result.warnings
    assert (
        result.as_json()["status"] == "unknown" and "worker 2 of 3" in warning and cause in warning
    )
    assert len(children) == 2
    for child in children:
        with pytest.raises(ProcessLookupError):
            os.kill(child, 0)


@forks
def test_news_reaches_the_other_workers_once():
    team = Team(3, variables=2)
    team.start(lambda: team.post(News([team.worker, 7], [[1]], [None])))
    team.wait(60)
    assert sorted(news.values for news in team.read()) == [[1, 7], [2, 7]]
    assert not list(team.read())


@pytest.mark.parametrize("seed", SEEDS)
def test_a_restriction_means_what_the_model_does(seed):
    rng, random_model = random.Random(seed), RandomModel(f"restriction {seed}")
    random_model.add_flexible()
    model = model_of(random_model.text, random_model.data)

    def any_value(variable):
        lower = -5 if variable.lower is None else variable.lower
        upper = 5 if variable.upper is None else variable.upper
        value = lower + (upper - lower) * rng.randint(0, 8) / mpq(8)
        return int(value) if variable.kind is not Kind.REAL else value

    for _ in range(5):
        values = {variable: any_value(variable) for variable in model.variables}
        fixed = {variable: value for variable, value in values.items() if rng.random() < 0.6}
        restriction = Restriction(replace(model, constraints=[]), fixed, Budget())
        replacement = Replacement(fixed)
        whole, rest = (
            Evaluator(values),
            Evaluator({v: x for v, x in values.items() if v not in fixed}),
        )
        for _, formula in model.constraints:
            assert rest.holds(replacement.formula(formula)) == whole.holds(formula)
        assert [*map(rest.degree, restriction.model.preferences)] == [
            *map(whole.degree, model.preferences)
        ]


@forks
def test_hints_get_their_full_try_when_workers_are_due(hurry):
    hurry()
    text = "var x[1..3000]: bool; x[i] ∨ x[i + 1], ∀ i ∈ 1..2999; hint x[1] ∧ ¬x[2]; output it = [x[1], x[2]];"
    assert solved(text, seconds=20, workers=2, settings=HURRIED)["outputs"]["it"] == [True, False]


def test_a_last_completion_that_runs_out_of_time_does_not_lose_all_progress(monkeypatch):
    """Good routes take longer to complete than the first ones, from which the time is guessed."""
    complete, calls = route_search.complete, []

    def complete_in_the_first_round_only(*arguments):
        if calls and searches[0].iterations > 2 * Tuning().first_round * 70:
            raise OutOfTimeError
        calls.append(complete(*arguments))
        return calls[-1]

    searches, advance = [], route_search.RouteSearch.step
    monkeypatch.setattr(route_search, "complete", complete_in_the_first_round_only)
    monkeypatch.setattr(PACING, "huge_size", 100)
    monkeypatch.setattr(
        route_search.RouteSearch, "step", lambda self: searches.append(self) or advance(self)
    )
    model = (ROOT / "models" / "fuzzy_vrptw.fcsp").read_text("utf-8")
    result = solved(model, make_case("fuzzy_vrptw", 71, 7)["data"], seconds=600)
    first = min(map(calls[0].solution.degree, searches[0].model.preferences))
    assert result["status"] == "feasible" and Fraction(result["degree"]) > first + Fraction(1, 10)


def test_a_value_outside_its_domain_leaves_no_model():
    model = model_of("var x: int in 2..3; var y: int in 0..9; y ≥ x;")
    assert Restriction(model, {model.variables[0]: 1}, Budget()).model is None
    assert len(Restriction(model, {model.variables[0]: 2}, Budget()).model.constraints) == 1
