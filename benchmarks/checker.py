"""The tests' plan checker, which shares no code with fcsp or with any peer."""

import sys
import traceback
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

from plan_checker import by_vehicle, check, check_replan, customers, entry, left_count, plus

__all__ = [
    "WrongPlanError",
    "by_vehicle",
    "changed",
    "checked",
    "customers",
    "entry",
    "left_count",
    "plus",
]


class WrongPlanError(Exception):
    """Its text is the rule that the plan breaks."""


def changed(data, changes):
    """The data after an event, which names entries by member."""

    def merged(old, new):
        if not isinstance(new, dict):
            return new
        if isinstance(old, list):
            old = dict(zip(map(str, data["N"]), old, strict=True))
        old = old or {}
        return old | {key: merged(old.get(key), value) for key, value in new.items()}

    return data | {name: merged(data.get(name), value) for name, value in changes.items()}


def checked(case, plan, is_refused=False):
    """The plan's degrees, least first, if its model has any."""
    if not __debug__:
        sys.exit("the plan checker needs assertions: run Python without -O")
    model, data, event = case["model"], case["data"], case.get("event")
    try:
        if event is None:
            return check(model, data, plan)
        data = changed(data, event["set"])
        if is_refused:
            data = changed(data, {"ordered": {str(event["node"]): False}})
        return check_replan(model, data, case["plan"], plan, event["at"] % data["T"])
    except (AssertionError, LookupError, TypeError, ValueError) as error:
        rule = traceback.extract_tb(error.__traceback__)[-1]
        raise WrongPlanError(f"{rule.name}: {rule.line}") from None
