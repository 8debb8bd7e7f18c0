"""The sizes past which input is refused. `docs/language.md` lists them for users."""

import sys
from typing import Final

MODEL_BYTES: Final = 16 * 2**20
DATA_BYTES: Final = 256 * 2**20
NESTING: Final = 200
INCLUDE_DEPTH: Final = 32
DIGITS: Final = 10_000
LEVELS: Final = 1000
UNKNOWNS: Final = 4_000_000
CONSTRAINTS: Final = 5_000_000
# Members of a set, entries of an array, bindings of one quantifier.
ENTRIES: Final = 20_000_000
# Bindings of all quantifiers, and calls of definitions, together.
STEPS: Final = 200_000_000
# For queries.
QUERY_STEPS: Final = 10_000_000
STORE_VARIABLES: Final = 500_000
ANSWERS: Final = 10_000
TERM_PIECES: Final = 10_000_000

_FRAMES_PER_NESTING: Final = 40


def allow_nesting() -> None:
    """Make sure that Python's stack holds the deepest expression that NESTING lets in."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + NESTING * _FRAMES_PER_NESTING))
