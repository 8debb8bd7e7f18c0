"""Every sample in the README and the manual runs, and prints what it is said to."""

import doctest
import io
import re
import shlex
import shutil
from pathlib import Path

import pytest
from support import ROOT

BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def samples_in(page):
    blocks = [match.groups() for match in BLOCK.finditer(page.read_text("utf-8"))]
    # The `sh` blocks install the project, or time it.
    blocks = [block for block in blocks if block[0] != "sh"]
    # The tutorial's commands build on each other.
    return [("console", "", "".join(b[2] for b in blocks))] if page.stem == "tutorial" else blocks


SAMPLES = [
    pytest.param(*block, id=f"{page.stem}-{number}")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    for number, block in enumerate(samples_in(page))
]


def assert_shows(output, expected_lines):
    """The lines come in this order; `…` stands for anything."""
    lines = iter(" ".join(line.split()) for line in output.splitlines())
    for expected in expected_lines:
        pattern = ".*".join(map(re.escape, " ".join(expected.split()).split("…")))
        assert any(re.fullmatch(pattern, line) for line in lines), (
            f"{expected!r} is not in\n{output}"
        )


def run_console(fcsp, text):
    for session in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        command, *expected = session.splitlines()
        command, _, target = command.partition(" > ")
        outcome = fcsp(*shlex.split(command)[1:])
        assert outcome.status == ("infeasible: …" in expected)
        assert all(": note: " in line for line in outcome.err.splitlines())
        if target:
            Path(target).write_text(outcome.out, "utf-8")
        assert_shows(outcome.out, expected)


@pytest.mark.parametrize(("kind", "options", "text"), SAMPLES)
def test_sample(kind, options, text, fcsp, write, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    if kind == "fcsp":
        outcome = fcsp("solve", write("sample.fcsp", text), *re.findall(r"data=(\S+)", options))
        assert (outcome.status, outcome.err) == (0, "")
    elif kind == "prolog":
        assert fcsp("query", "--file", write("sample.pl", text)).status == 0
    elif kind == "repl":
        typed = [line[3:] for line in text.splitlines() if line.startswith(("?- ", "|  "))]
        monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(typed)))
        outcome = fcsp()
        assert outcome.err == ""
        assert_shows(
            outcome.out, [line for line in text.splitlines() if not line.startswith(("?- ", "|  "))]
        )
    elif kind == "pycon":
        sample = doctest.DocTestParser().get_doctest(text, {}, "sample", None, 0)
        assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(sample).failed == 0
    else:
        assert kind == "console"
        run_console(fcsp, text)
