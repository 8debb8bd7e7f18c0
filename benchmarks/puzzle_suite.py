"""Finite domains in queries, against SWI-Prolog's clpfd on the same program."""

import json
import random
from pathlib import Path

from answers import deadline_for
from duels import Side, duel, duel_paragraphs
from measuring import FCSP
from reporting import Report

_PROGRAM = Path(__file__).with_name("puzzles.pl")
# A grid with 17 clues, and an easy one.
_HARD_GRID = ".......1.4.........2...........5.4.7..8...3....1.9....3..4..2...5.1........8.6..."
_EASY_GRID = "53..7....6..195....98....6.8...6...34..8.3..17...2...6.6....28....419..5....8..79"


def _jobs(jobs, machines):
    rng = random.Random(1)
    routes = [rng.sample(range(machines), machines) for _ in range(jobs)]
    return str([[f"{m}-{rng.randint(1, 9)}" for m in route] for route in routes]).replace("'", "")


# By name: the goal, and a tiny one.
_PUZZLES = {
    "queens": ("queens(12, R)", "queens(6, R)"),
    "sudoku": (f"sudoku('{_HARD_GRID}', R)", f"sudoku('{_EASY_GRID}', R)"),
    "cryptarithm": (
        "cryptarithm(16, [donald, gerald, robert], R)",
        "cryptarithm(10, [send, more, money], R)",
    ),
    "magic square": ("magic(4, 2, R)", "magic(3, 9, R)"),
    "Golomb ruler": ("golomb(8, R)", "golomb(4, R)"),
    "job shop": (f"job_shop({_jobs(7, 6)}, R)", f"job_shop({_jobs(2, 2)}, R)"),
}


def _our_answer(run):
    return json.loads(json.loads(run.out)["answers"][0]["bindings"]["R"]), run.seconds


def against_clpfd(options):
    duels = []
    for name, (full, tiny) in _PUZZLES.items():
        goal = tiny if options.tiny else full
        ours = Side([*FCSP, "query", "--file", _PROGRAM, "--json", goal], _our_answer)
        swipl = ["swipl", "-q", "-O", "-g", f"{goal}, write(R)", "-t", "halt", _PROGRAM]
        theirs = Side(swipl, lambda run: (json.loads(run.out), run.seconds))
        duels.append(duel(name, ours, theirs, 1, deadline_for(options.time_limit)))
    method = (
        "Both run `benchmarks/puzzles.pl`, and must give the same solutions in the same order. "
        "Whole processes, one run each."
    )
    paragraphs = [method, *duel_paragraphs(duels, "puzzle", "clpfd")]
    return Report("Puzzles, against clpfd", paragraphs, any(one.has_fault for one in duels))
