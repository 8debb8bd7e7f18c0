"""The REPL, on a pipe and in a real pseudo-terminal."""

import io
import os
import re
import select
import sys
import time

import pytest
from support import COMMAND

from fcsp.cli.session import HELP

MODEL = "param top default 9; var x: real; var y: real; low: x ≥ 2; gap: y ≥ x + 3; cap: y < top; solve minimize y;"


@pytest.fixture
def piped(fcsp, monkeypatch):
    def run(*lines):
        monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(lines)))
        return fcsp()

    return run


def test_answers_rules_and_errors_on_a_pipe(piped, write):
    rules = write("r.pl", "p(1). p(2).")
    outcome = piped(
        f":consult {rules}",
        "p(X),",
        "  X > 0.",
        ";",
        ";",
        "nope.",
        ":hlp",
        "q(X) :- p(X), X > 1.",
        "q(X)",
    )
    assert outcome.out.splitlines()[1:] == ["X = 1 ;", "X = 2", "no", "yes", "X = 2"]
    assert "no predicate `nope/0`" in outcome.err
    assert "did you mean `help`" in outcome.err


def test_pasted_prompts_on_a_pipe(piped):
    outcome = piped(
        ":- import const_linear",
        "| ?-clpr: {X+Y=:=5}, sup(X+Y, Z)",
        "[user] ?- A $= 1.",
        "halt.",
        "fail.",
    )
    assert outcome == (0, "Z = 5,\n{Y = 5 - X}\nA = 1\n", "")


def test_the_queries_in_the_help_have_answers(piped):
    examples = HELP.partition("Commands")[0].splitlines()[1:]
    outcome = piped(*examples)
    assert outcome.err == ""
    assert "no" not in outcome.out.splitlines()


def test_what_if(piped, write):
    commands = [
        ":range x",
        "x ≥ 4;",
        ":add x ≥ z;",
        ":solve",
        ":eval x + y",
        ":whynot y ≤ 6",
        ":undo",
        ":whynot y ≤ 6",
        ":show",
    ]
    outcome = piped(":solve", f":load {write('m.fcsp', MODEL)} top=8", *commands)
    lines = [" ".join(line.split()) for line in outcome.out.splitlines()]
    wanted = ["least: 2", "greatest: 5, not attained", "added", "objective = 7", "x + y = 11"]
    wanted += [
        "line 1 added 1:1 x ≥ 4;",
        "line 1 asked:1 y ≤ 6;",
        "undid x ≥ 4;",
        "It can hold:",
        "nothing is added",
    ]
    assert [line for line in lines if line in wanted] == wanted
    assert "no model is loaded" in outcome.err
    assert "`z` is not declared" in outcome.err


class Terminal:
    def __init__(self, home):
        import pty

        self.pid, self.screen = pty.fork()
        if self.pid == 0:
            os.execve(
                COMMAND[0],
                COMMAND,
                os.environ
                | {"TERM": "xterm", "XDG_CACHE_HOME": str(home), "PROMPT_TOOLKIT_NO_CPR": "1"},
            )
        self.raw = ""

    def expect(self, text):
        """Read until the text has been shown and the prompt waits again."""
        shown, deadline = b"", time.monotonic() + 60
        while not re.search(
            re.escape(text) + r".*\x1b\[\?2004h.*\?-", shown.decode(errors="replace"), re.DOTALL
        ):
            self.read_more(deadline, shown)
            shown += os.read(self.screen, 4096)
        self.raw += shown.decode(errors="replace")

    def wait_for(self, text):
        shown, deadline = b"", time.monotonic() + 60
        while text.encode() not in shown:
            self.read_more(deadline, shown)
            shown += os.read(self.screen, 4096)

    def read_more(self, deadline, shown):
        assert select.select([self.screen], [], [], max(0, deadline - time.monotonic()))[0], shown

    def send(self, keys):
        os.write(self.screen, keys.encode())


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_in_a_terminal(tmp_path):
    terminal = Terminal(tmp_path)
    terminal.expect("Ctrl-D quits")
    terminal.send("member(X, [7, 8]),\rY is X * 6.\r")
    terminal.expect("Y = 42 ;")
    assert re.search(r"\x1b\[[\d;]*38;5;\d+[\d;]*mmember", terminal.raw), "no highlighting"
    terminal.send(";\r")
    terminal.expect("Y = 48")
    terminal.send("X $=< 11, linear_maxi\t")
    terminal.wait_for("mize")
    terminal.send("(X, Top).\r")
    terminal.expect("Top = 11")
    terminal.send("write(go), write(ing), nl, repeat, fail.\r")
    terminal.wait_for("going")
    terminal.send("\x03")
    terminal.expect("stopped by Ctrl-C")
    terminal.send("\x1b[A")
    terminal.wait_for("repeat")
    terminal.send("\x1b[A\r")
    terminal.expect("Top = 11")
    terminal.send("\x04")
    assert os.waitstatus_to_exitcode(os.waitpid(terminal.pid, 0)[1]) == 0
    assert "linear_maximize" in (tmp_path / "fcsp" / "history").read_text()
