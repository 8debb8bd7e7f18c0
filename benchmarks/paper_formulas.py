"""The papers' own formulas in fcsp, against the same constraints posted to Z3.

    python benchmarks/paper_formulas.py [MODEL.fcsp ...]

Z3 gets fcsp's ground model, formula by formula. Its time is given with and without posting;
fcsp's runs from reading the model to the checked answer. Each figure is a median of five runs.
"""

import json
import statistics
import subprocess
import sys
import time
from fractions import Fraction
from pathlib import Path

from z3_peer import Z3Model

from fcsp.base.budget import Budget
from fcsp.cli.options import read_data
from fcsp.language.grounding import ground
from fcsp.language.loading import read_model

CASES = Path(__file__).resolve().parents[1] / "tests" / "cases" / "models"
RUNS = 5


def run_fcsp(files):
    command = [sys.executable, "-P", "-m", "fcsp", "solve", *files, "--json"]
    result = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)
    degrees = sorted(Fraction(entry["degree"]) for entry in result["degrees"])
    return None if result["status"] == "infeasible" else degrees, result["stats"]["seconds"]


def run_z3(model):
    began = time.perf_counter()
    peer = Z3Model(model)
    posted = time.perf_counter()
    degrees = peer.leximin()
    return degrees, time.perf_counter() - began, time.perf_counter() - posted


def main():
    print("| model | fcsp (s) | Z3, posting and solving (s) | Z3, solving alone (s) |")
    print("|---|---|---|---|")
    for path in map(Path, sys.argv[1:] or sorted(CASES.glob("paper_*.fcsp"))):
        files = [str(file) for file in (path, path.with_suffix(".json")) if file.exists()]
        model = ground(read_model(files[0]), read_data(files[1:], []), Budget())
        ours, seconds = zip(*(run_fcsp(files) for _ in range(RUNS)), strict=True)
        theirs, whole, solving = zip(*(run_z3(model) for _ in range(RUNS)), strict=True)
        if ours != theirs:
            sys.exit(f"{path.name}: fcsp says {ours[0]}, Z3 says {theirs[0]}")
        medians = (f"{statistics.median(times):.3f}" for times in (seconds, whole, solving))
        print(f"| {path.stem} | {' | '.join(medians)} |", flush=True)


if __name__ == "__main__":
    main()
