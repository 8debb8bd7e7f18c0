"""Each model under `cases/` has its right answer on a `#>` line."""

import json
from fractions import Fraction

import pytest
from support import CASES

EXIT_STATUS = {"optimal": 0, "feasible": 0, "infeasible": 1, "unbounded": 1}


@pytest.mark.parametrize("path", sorted(CASES.glob("*/*.fcsp")), ids=lambda path: path.stem)
def test_case(path, fcsp):
    expected = json.loads(path.read_text("utf-8").partition("#>")[2])
    data = [file for file in [path.with_suffix(".json")] if file.exists()]
    outcome = fcsp("solve", path, *data, *expected.pop("args", []), "--json")
    if "error" in expected:
        assert outcome.status == 2
        lines = expected["error"]["line"]
        assert not lines or any(f"{path.name}:{line}:" in outcome.err for line in lines)
        assert all(word in outcome.err for word in expected["error"]["mentions"])
        return
    result = outcome.json
    result["profile"] = sorted((entry["degree"] for entry in result["degrees"]), key=Fraction)
    result["conflict"] = sorted([c["constraint"], *c["index"]] for c in result.get("conflict", []))
    assert {key: result[key] for key in expected} == expected
    assert outcome.status == EXIT_STATUS[result["status"]]
