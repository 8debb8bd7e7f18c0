"""For tests that watch other processes."""

import time

# With `hard`, there is a pigeon too many, and the proof of that takes clause learning for ever.
ENDLESS = """
param hard default 1; param tag default 0;
set Holes = 1..(if hard = 1 then 30 else 2);
set Pigeons = 1..card(Holes) + hard;
var sits[Pigeons, Holes]: bool;
∃(h ∈ Holes) sits[p, h], ∀ p ∈ Pigeons;
¬sits[p, h] ∨ ¬sits[q, h], ∀ h ∈ Holes, p ∈ Pigeons, q ∈ Pigeons where p < q;
"""


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen within a minute"
        time.sleep(0.02)
    return found


def stored_points(path):
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0
