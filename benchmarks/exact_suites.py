"""The papers' formulas against Z3, fixed routes against clpq, and the time to start."""

import json
import re
import sys
import tempfile
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from answers import deadline_for
from checker import by_vehicle, entry
from duels import Side, duel, duel_paragraphs
from instances import make
from measuring import FCSP, script
from reporting import Report

_MODELS = Path(__file__).resolve().parents[1] / "tests" / "cases" / "models"
_RUNS = 5
_START_RUNS = 21


def _report(title, method, duels, subject, peer):
    paragraphs = [method, *duel_paragraphs(duels, subject, peer)]
    return Report(title, paragraphs, any(one.has_fault for one in duels))


def _fcsp_degrees(run):
    result = json.loads(run.out)
    degrees = sorted(Fraction(entry["degree"]) for entry in result["degrees"])
    is_cut_short = result["status"] == "unknown" or (degrees and result["status"] != "optimal")
    answer = "infeasible" if result["status"] == "infeasible" else degrees
    return None if is_cut_short else answer, result["stats"]["seconds"]


def _z3_degrees(run):
    result = json.loads(run.out)
    degrees = result["degrees"]
    return "infeasible" if degrees is None else list(map(Fraction, degrees)), result["seconds"]


def against_z3(options):
    runs, duels = 1 if options.tiny else _RUNS, []
    for path in sorted(_MODELS.glob("paper_mip*.fcsp" if options.tiny else "paper_*.fcsp")):
        files = [path, path.with_suffix(".json")]
        limits = ["--time-limit", options.time_limit, "--workers", options.workers]
        ours = Side([*FCSP, "solve", *files, *limits, "--json"], _fcsp_degrees)
        theirs = Side([*script("z3_peer.py"), *files], _z3_degrees)
        duels.append(duel(path.stem, ours, theirs, runs, deadline_for(options.time_limit)))
    method = (
        "Z3 gets fcsp's ground model, and leximin is one `Optimize` call for each rank. Its time "
        "covers posting and solving; fcsp's covers reading and grounding too. Both must give the "
        f"same verdict and degrees. Medians of {runs}."
    )
    return _report("The papers' own formulas, against Z3", method, duels, "model", "Z3")


def _schedule_rule(customers):
    """A rule `degrees/1` for the improved schedule of a generated instance's hidden routes."""
    data, plan = make("fuzzy_vrptw", customers + 1, max(1, customers // 10))
    shapes = {f"T{node}": window for node, window in data["window"].items()}
    rules, spans = [], []
    for vehicle, rows in by_vehicle(plan).items():
        nodes = [row["node"] for row in rows]
        names = [f"S{vehicle}", *(f"T{node}" for node in nodes[1:-1]), f"F{vehicle}"]
        shapes |= {names[0]: data["open"], names[-1]: data["open"]}
        spans.append(f"({names[-1]} - {names[0]})")
        for (before, after), (i, j) in zip(pairwise(names), pairwise(nodes), strict=True):
            rules.append(f"{after} >= {before} + {entry(data, 't', i) + entry(data, 'd', i, j)}")
    rules.append(f"G = {' + '.join(spans)}")
    shapes["G"] = [0, 0, *data["goal"]]
    goals = [f"fuzzy({name}, {shape})" for name, shape in shapes.items()]
    goals += [f"fconstr(FC, [{', '.join(shapes)}], ({', '.join(rules)}))", "poss(FC, _, V)"]
    return f"degrees(Ls) :- {', '.join(goals)}, findall(L, member(f(_, L), V), Ls).\n"


def _rationals(text):
    """A Prolog list, with a half written 0r1/2 by fcsp and 1r2 by SWI-Prolog."""
    items = re.sub(r"\b0r", "", text).replace("r", "/").strip("[] \n").split(",")
    return list(map(Fraction, items))


def against_clpq(options):
    def fcsp_answer(run):
        return _rationals(json.loads(run.out)["answers"][0]["bindings"]["Ls"]), run.seconds

    duels = []
    peer = Path(__file__).with_name("clpq_peer.pl").read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder:
        query, program = Path(folder, "query.pl"), Path(folder, "peer.pl")
        for customers in (5,) if options.tiny else (25, 50, 100):
            rule = _schedule_rule(customers)
            query.write_text(f"{rule}?- degrees(Ls).\n")
            program.write_text(f":- encoding(utf8).\n{peer}{rule}", "utf-8")
            ours = Side([*FCSP, "query", "--file", query, "--json"], fcsp_answer)
            swipl = ["swipl", "-q", "-g", "degrees(Ls), print(Ls)", "-t", "halt", program]
            theirs = Side(swipl, lambda run: (_rationals(run.out), run.seconds))
            deadline = deadline_for(options.time_limit)
            duels.append(duel(f"{customers} customers", ours, theirs, 1, deadline))
    method = (
        "`poss` for fixed routes. Both must give the same degrees. Whole processes, one run each."
    )
    return _report("The improved schedule, against clpq", method, duels, "routes", "clpq")


def start_up(options):
    runs = 1 if options.tiny else _START_RUNS
    ours = Side(
        [*FCSP, "solve", _MODELS / "improved_solution.fcsp", "--json"],
        lambda run: (json.loads(run.out)["outputs"]["point"], run.seconds),
    )
    importing = "from ortools.sat.python import cp_model; print(1)"
    theirs = Side([sys.executable, "-c", importing], lambda run: (int(run.out), run.seconds))
    deadline = deadline_for(options.time_limit)
    race = duel("Example 2", ours, theirs, runs, deadline, expected=[1, "5/2", "5/2"])
    method = (
        "`fcsp solve` on Example 2 of Kobylański and Kulej, against Python only importing "
        f"`ortools.sat.python.cp_model`. Whole processes, medians of {runs}."
    )
    return _report("Start-up", method, [race], "model", "importing CP-SAT")
