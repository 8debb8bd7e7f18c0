"""Run fcsp beside its peers, check every answer, and print the results as Markdown.

Needs Linux, `pip install ".[benchmark]"`, and SWI-Prolog for clpq and clpfd. The exit status is
1 if fcsp gave a wrong answer, or failed for a reason other than time.
"""

import argparse
import contextlib
import importlib.metadata
import math
import os
import platform
import re
import shutil
import sys
from pathlib import Path

import instances
from distance_suite import on_distance
from exact_suites import against_clpq, against_z3, start_up
from measuring import FCSP, measure
from puzzle_suite import against_clpfd
from routing_suites import against_cpsat, against_pyvrp, scaling

SUITES = {
    "cpsat": against_cpsat,
    "pyvrp": against_pyvrp,
    "distance": on_distance,
    "scaling": scaling,
    "z3": against_z3,
    "clpq": against_clpq,
    "clpfd": against_clpfd,
    "startup": start_up,
}
_INTERRUPTED = 130


def read_options():
    parser = argparse.ArgumentParser(description=__doc__)
    option = parser.add_argument
    option("--suites", nargs="+", choices=SUITES, default=list(SUITES), help="default: all")
    option(
        "--instances",
        nargs="+",
        type=Path,
        metavar="FOLDER",
        help="for cpsat and pyvrp, in place of generated ones",
    )
    option("--only", default="", metavar="REGEX", help="the instances to run, by GROUP/NAME")
    option("--time-limit", type=float, default=30, metavar="S", help="for each run; default: 30")
    option(
        "--workers",
        type=int,
        default=len(os.sched_getaffinity(0)),
        metavar="N",
        help="for fcsp and CP-SAT; default: all cores",
    )
    option("--tiny", action="store_true", help="tiny sizes, to try the harness out")
    options = parser.parse_args()
    if not 0 < options.time_limit < math.inf or options.workers < 1:
        parser.error("--time-limit and --workers must be positive")
    try:
        if options.instances:
            found = [one for folder in options.instances for one in instances.in_folder(folder)]
        else:
            found = instances.generated(instances.TINY_SIZES if options.tiny else instances.SIZES)
        options.instances = [i for i in found if re.search(options.only, f"{i.group}/{i.name}")]
    except (ValueError, re.error) as error:
        parser.error(str(error))
    if not options.instances:
        parser.error(f"no instance matches --only {options.only}")
    return options


def setting(options):
    """The machine and the versions."""
    programs = [
        measure([*FCSP, "--version"], 60).out.strip(),
        f"Python {platform.python_version()}",
    ]
    for package in ("ortools", "pyvrp", "z3-solver"):
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            programs.append(f"{package} {importlib.metadata.version(package)}")
    if shutil.which("swipl"):
        programs.append(measure(["swipl", "--version"], 60).out.partition(" for ")[0])
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (
        f"Measured on {processor[1] if processor else platform.machine()} with "
        f"`--workers {options.workers}`: {', '.join(programs)}. "
        "Each solver runs in a process of its own, whose peak memory includes its children's."
    )


def main():
    options = read_options()
    # An unmeasured run, after which the grammar's tables and the shipped models are in the cache.
    for model in sorted({instance.model for instance in options.instances}):
        measure([*FCSP, "latex", model], 60)
    print(setting(options), flush=True)
    has_fault = False
    for name in options.suites:
        if report := SUITES[name](options):
            print(f"\n{report}", flush=True)
            has_fault |= report.has_fault
    return int(has_fault)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
