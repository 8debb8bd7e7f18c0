"""The route search reads a model by its meaning, so each wording of a problem gives one network."""

from fractions import Fraction

import family_maker
import pytest
from route_checking import search_on, searched
from support import ROOT, model_of, solved

from fcsp.routing.method import Method

WORDINGS = ROOT / "benchmarks" / "wordings"
# These have a rule that is no resource: a ghost vehicle, and a load as a sum over who is aboard.
UNREAD = [("giant_tour", "pcvrptw"), ("labels", "pdptw")]
READ = [
    (path.parent.name, path.stem)
    for path in sorted(WORDINGS.glob("*/*.fcsp"))
    if path.stem in family_maker.FAMILIES and (path.parent.name, path.stem) not in UNREAD
]


def text_of(wording, family):
    return f'include "{(WORDINGS / wording / family).as_posix()}.fcsp";'


def shape_of(search):
    network = search.rounds.network
    return {
        "sites": search.rounds.sites,
        "vehicles": network.vehicles,
        "resources": len(network.resources),
        "demands": {tuple(sorted(set(own.demands) - {0})) for own in network.capacities} - {(1,)},
        "pairs": sorted((*sorted(pair[:2]), pair.is_ordered) for pair in network.pairs),
        "releases": sorted(time for own in network.resources for time in own.releases.values()),
    }


@pytest.mark.parametrize(("wording", "family"), [case for case in READ if case[0] != "successors"])
def test_each_wording_gives_the_same_network_and_routes(wording, family):
    data = family_maker.make(family, 16, 3)[0]
    own, plain = (searched(text_of(name, family), data, 8000) for name in (wording, "successors"))
    assert shape_of(own) == shape_of(plain)
    assert own.best.rank == plain.best.rank and not own.rejections


@pytest.mark.parametrize("family", family_maker.FAMILIES)
def test_a_hundred_customers_cost_no_more_than_the_planted_plan(family):
    data, planted, _ = family_maker.make(family, 100, 0)
    search = searched(text_of("successors", family), data, 19_000)
    assert search.best.rank[0][0] <= planted and not search.rejections


def test_neighbours_are_near_and_not_alike_in_demand():
    """On a line, with demands that alternate, the best tours serve runs of neighbours."""
    customers = range(1, 121)
    data = {
        "Places": [0, *customers], "Customers": [*customers], "Vehicles": [*range(121, 133)],
        "place": [*customers] + [0] * 12, "demand": [1 + 8 * (i % 2) for i in customers], "Q": 50,
        "d": [[abs(i - j) for j in range(121)] for i in range(121)],
    }  # fmt: skip
    assert searched(text_of("successors", "cvrp"), data, 30_000).best.rank == [[1560]]


PLACES = """
set N = 0..7; set C = 1..7; set K = 1..2; param Q = 16;
param q[i ∈ N] = if i = 0 then 0 else 1 + (5 × i) mod 7;
param d[i ∈ N, j ∈ N] = abs((7 × i) mod 11 − (7 × j) mod 11) + abs((3 × i) mod 5 − (3 × j) mod 5) + (i > j);
"""
TWO_INDICES = """var x[N, N]: bool; ¬x[i, i], ∀ i ∈ N; Σ(j ∈ C) x[0, j] ≤ 2;
Σ(j ∈ N) x[i, j] = 1 ∧ Σ(j ∈ N) x[j, i] = 1, ∀ i ∈ C; solve minimize Σ(i ∈ N, j ∈ N) d[i, j] × x[i, j];"""
LABELLED = """set H = {8, 9}; set S = C ∪ H; var next[S] in S; var by[S] in H; routes(next, H);
def at[s ∈ S] = if s ∈ H then 0 else s; next[i] ≠ i, ∀ i ∈ C; by[h] = h, ∀ h ∈ H; by[next[s]] = by[s], ∀ s ∈ S;
def leg(s) = d[at[s], at[next[s]]]; var t[S]: real in 0..99; def out(s) = if s ∈ H then 0 else t[s];
param pace[H] = [1, 2];"""
LENGTH = "solve minimize Σ(s ∈ S) leg(s);"
TIMED = LABELLED + "t[next[s]] ≥ out(s) + leg(s), ∀ s ∈ S;"
MORE = {
    "a commodity flow": TWO_INDICES + """var f[N, N]: real in 0..Q; f[i, j] ≤ Q × x[i, j], ∀ i ∈ N, j ∈ N;
        Σ(j ∈ N) f[j, i] − Σ(j ∈ N) f[i, j] = q[i], ∀ i ∈ C;""",
    "lifted rows": TWO_INDICES + """var u[i ∈ C]: int in q[i]..Q;
        u[i] − u[j] + Q × x[i, j] + (Q − q[i] − q[j]) × x[j, i] ≤ Q − q[j], ∀ i ∈ C, j ∈ C where i ≠ j;""",
    "a product": TWO_INDICES + """var u[i ∈ C]: int in q[i]..Q;
        x[i, j] × (u[i] + q[j] − u[j]) ≤ 0, ∀ i ∈ C, j ∈ C where i ≠ j;""",
    "a depot to start from and one to end at": """set V = 0..8; def at(i) = i mod 8;
        set A = {(i, j) for i ∈ N, j ∈ 1..8 where i ≠ j}; var x[A, K]: bool; var w[V, K]: real in 0..40;
        Σ(k ∈ K, j ∈ V where (i, j) ∈ A) x[i, j, k] = 1, ∀ i ∈ C;
        Σ(j ∈ 1..8) x[0, j, k] = 1 ∧ Σ(i ∈ N) x[i, 8, k] = 1, ∀ k ∈ K;
        Σ(i ∈ N \\ {h}) x[i, h, k] − Σ(j ∈ (1..8) \\ {h}) x[h, j, k] = 0, ∀ h ∈ C, k ∈ K;
        w[i, k] + 1 + d[i, at(j)] − w[j, k] ≤ 99 × (1 − x[i, j, k]), ∀ (i, j) ∈ A, k ∈ K;
        Σ((i, j) ∈ A) q[i] × x[i, j, k] ≤ Q, ∀ k ∈ K;
        solve minimize Σ((i, j) ∈ A, k ∈ K) d[i, at(j)] × x[i, j, k];""",
    "routes for each vehicle": """var one[N] in N; var two[N] in N; routes(one, {0}); routes(two, {0});
        (one[i] ≠ i) + (two[i] ≠ i) = 1, ∀ i ∈ C; Σ(i ∈ C) q[i] × (one[i] ≠ i) ≤ Q; Σ(i ∈ C) q[i] × (two[i] ≠ i) ≤ Q;
        solve minimize Σ(i ∈ N) (d[i, one[i]] + d[i, two[i]]);""",
    "both neighbours": """set H = {8, 9}; set S = C ∪ H; var next[S] in S; var prev[S] in S; routes(next, H);
        def at[s ∈ S] = if s ∈ H then 0 else s; prev[next[s]] = s, ∀ s ∈ S; var u[S]: int in 0..Q;
        u[h] = 0, ∀ h ∈ H; u[i] = u[prev[i]] + q[i], ∀ i ∈ C; solve minimize Σ(s ∈ S) d[at[s], at[next[s]]];""",
    "a speed for each vehicle": LABELLED + "t[next[s]] ≥ out(s) + pace[by[s]] × leg(s), ∀ s ∈ S; t[h] ≤ 40, ∀ h ∈ H;" + LENGTH,
    "a service time for each vehicle": LABELLED + """var e[S]: real; e[h] = 0, ∀ h ∈ H; e[i] ≥ t[i] + pace[by[i]], ∀ i ∈ C;
        t[next[s]] ≥ e[s] + leg(s), ∀ s ∈ S; t[h] ≤ 36, ∀ h ∈ H;""" + LENGTH,
    "a longest route as a sum": LABELLED + "Σ(s ∈ S) leg(s) × (by[s] = h) ≤ 30, ∀ h ∈ H;" + LENGTH,
    "a break as a Boolean": LABELLED + """var rests[C]: bool; t[next[h]] ≥ leg(h), ∀ h ∈ H;
        t[next[i]] ≥ t[i] + 6 × rests[i] + leg(i), ∀ i ∈ C; rests[i] ⇒ 8 ≤ t[i] ≤ 14, ∀ i ∈ C;
        Σ(i ∈ C) rests[i] × (by[i] = h) ≥ 1, ∀ h ∈ H; t[h] ≤ 40, ∀ h ∈ H;""" + LENGTH,
    "overtime": TIMED + "solve minimize Σ(s ∈ S) leg(s) + Σ(h ∈ H) 3 × max(0, t[h] − 22);",
    "the sum of arrivals": TIMED + "solve minimize Σ(i ∈ C) q[i] × t[i];",
    "late stops counted": TIMED + "var late[C]: bool; t[i] ≤ 9 + 99 × late[i], ∀ i ∈ C; solve minimize Σ(s ∈ S) leg(s) + 7 × Σ(i ∈ C) late[i];",
    "even loads": LABELLED + "solve minimize max([Σ(i ∈ C) q[i] × (by[i] = h) for h ∈ H]) × 9 + Σ(s ∈ S) leg(s);",
    "a rule on times that sleeps": TIMED + "t[1] + t[5] + t[6] ≤ 24;" + LENGTH,
}  # fmt: skip


@pytest.mark.parametrize("name", MORE)
def test_more_wordings_and_rules_reach_the_optimum_that_the_engine_proves(name):
    # The engine takes long over Boolean arcs, and those wordings are of one problem.
    plain = MORE["both neighbours" if "var x" in MORE[name] else name]
    proved, search = solved(PLACES + plain, method=Method.ENGINE), searched(PLACES + MORE[name], {})
    assert proved["status"] == "optimal" and search.best.rank == [[Fraction(proved["objective"])]]
    assert search.rejections == ("sleeps" in name)
    assert (search.rounds.network.residual is None) == (
        name not in ("even loads", "a rule on times that sleeps")
    )


def test_a_vehicle_for_each_stop_is_assumed_where_nothing_limits_them():
    text = PLACES + MORE["a product"].replace("Σ(j ∈ C) x[0, j] ≤ 2;", "")
    assert search_on(model_of(text)).rounds.network.vehicles == 7


def test_check_says_what_is_read_and_how(fcsp, write):
    rules = """drive: t[next[s]] ≥ out(s) + leg(s), ∀ s ∈ S; apart: by[1] ≠ by[2];
        odd: t[1] + t[5] + t[6] ≤ 24; var p[1..2]: int in 0..9; loose: p[1] × p[2] = 6 + t[1];"""
    path = write("m.fcsp", PLACES + LABELLED + rules + LENGTH)
    found = fcsp("check", path, "--search", "--json").json["search"]
    roles = {label: role for role, labels in found["labels"].items() for label in labels}
    assert [roles[label] for label in ("drive", "apart", "odd")] == [
        "resource",
        "assignment",
        "evaluated",
    ]
    assert found["counts"]["stops"] == 7 and found["goal"] == "resource"
    assert "route search: 7 stops, 2 vehicles" in fcsp("check", path, "--search").out
    assert "no routes found" in fcsp("check", write("n.fcsp", "var x: bool; x;"), "--search").out
