"""Ways to run fcsp from a test."""

import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from fcsp.base.budget import Budget
from fcsp.base.errors import InputError, Source
from fcsp.data.dataset import Dataset, Layer, parse_json
from fcsp.language.grounding import ground
from fcsp.solving.solve import Request, solve

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests" / "cases"
COMMAND = [sys.executable, "-P", "-m", "fcsp"]


def model_of(text, data=None):
    dataset = Dataset()
    for name, value in parse_json(Source("data.json", json.dumps(data or {}))).items():
        dataset.add(name, Layer(value, "data.json"))
    return ground(Source("model.fcsp", text), dataset, Budget(60))


def solved(text, data=None, seconds=60, **request):
    """The result as `--json` prints it."""
    result = solve(model_of(text, data), Request(**request), Budget(seconds))
    for error in result.output_errors.values():
        raise error
    return result.as_json()


def value_of(expression, declarations=""):
    return solved(f"{declarations}\noutput it = {expression};")["outputs"]["it"]


def error_of(text, data=None):
    with pytest.raises(InputError) as caught:
        solved(text, data)
    return str(caught.value)


def profile(result):
    return sorted(Fraction(entry["degree"]) for entry in result["degrees"])


def run_process(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        timeout=120,
        **options,
    )


def example(name):
    return json.loads((ROOT / "examples" / f"{name}.json").read_text("utf-8"))


def shipped(model, data, more=""):
    """Solve a shipped model, with more statements if given."""
    return solved(f'include "{model}.fcsp"; {more}', data)
