"""Running a command in a process of its own, for its time and peak memory. Linux only.

A child's peak starts at its parent's, so this small script stands between the harness and it.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

FCSP = [sys.executable, "-P", "-m", "fcsp"]
_SAMPLE_SECONDS = 0.1


class Measured(NamedTuple):
    out: str
    err: str
    status: int
    seconds: float
    megabytes: float
    is_killed: bool

    @property
    def failure(self):
        """Why it gave no answer."""
        lines = self.err.strip().splitlines() or [f"exit status {self.status}"]
        cause = next((line for line in lines if "error:" in line), lines[-1])
        return f"killed after {self.seconds:.0f} s" if self.is_killed else cause[-200:]


def script(name):
    return [sys.executable, Path(__file__).with_name(name)]


def measure(command, deadline):
    """The command and its children are killed after `deadline` seconds."""
    with tempfile.NamedTemporaryFile("r") as figures:
        launcher = [sys.executable, "-S", __file__, figures.name, deadline, *command]
        run = subprocess.run(
            list(map(str, launcher)), stdin=subprocess.DEVNULL, capture_output=True,
            encoding="utf-8", errors="replace", check=False,
        )  # fmt: skip
        return Measured(run.stdout, run.stderr, *json.loads(figures.read() or "[1, 0, 0, false]"))


def _family(leader):
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if os.getsid(int(folder.name)) == leader:
                yield folder


def _kilobytes(folder):
    """The proportional set size, in which pages that forked processes share count once."""
    with contextlib.suppress(OSError):
        for line in (folder / "smaps_rollup").read_text().splitlines():
            if line.startswith("Pss:"):
                return int(line.split()[1])
    return 0


def _kill(leader):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def _launch(deadline, command):
    began, is_done, is_killed, samples = (
        time.perf_counter(),
        threading.Event(),
        threading.Event(),
        [],
    )
    leader = subprocess.Popen(command, start_new_session=True)

    def watch():
        while not is_done.wait(_SAMPLE_SECONDS):
            # The kernel knows the exact peak of a lone process.
            if len(family := list(_family(leader.pid))) > 1:
                samples.append(sum(map(_kilobytes, family)))
            if time.perf_counter() > began + deadline:
                is_killed.set()
                _kill(leader.pid)

    threading.Thread(target=watch, daemon=True).start()
    try:
        _, status, usage = os.wait4(leader.pid, 0)
        seconds = time.perf_counter() - began
    finally:
        is_done.set()
        _kill(leader.pid)
    megabytes = max([usage.ru_maxrss, *samples]) / 1024
    return os.waitstatus_to_exitcode(status), seconds, megabytes, is_killed.is_set()


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps(_launch(float(sys.argv[2]), sys.argv[3:])))
