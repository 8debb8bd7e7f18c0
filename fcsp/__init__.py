"""A constraint language for planning under uncertainty.

The names in `__all__`, here and in `fcsp.dsl`, are public. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fcsp.base.errors import InputError
from fcsp.numbers.ofn import Ofn

if TYPE_CHECKING:
    from fcsp.api.models import Problem, Replanning, Simulation, Step, load, parse, simulate
    from fcsp.api.queries import Answer, Answers, Compound, Unbound, query
    from fcsp.api.results import Constraint, Result, Solution

__all__ = [
    "Answer", "Answers", "Compound", "Constraint", "InputError", "Ofn", "Problem", "Replanning",
    "Result", "Simulation", "Solution", "Step", "Unbound", "__version__", "load", "parse", "query",
    "simulate",
]  # fmt: skip
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    """The API is imported when it is first used, so that the command starts without it."""
    for module in ("results", "models", "queries") if name in __all__ else ():
        if found := getattr(import_module(f"fcsp.api.{module}"), name, None):
            return found
    raise AttributeError(f"module 'fcsp' has no attribute {name!r}")
