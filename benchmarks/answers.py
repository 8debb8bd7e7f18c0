"""Putting a routing case to each solver, and judging what comes back."""

import json
import tempfile
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from pathlib import Path

from checker import WrongPlanError, checked
from measuring import FCSP, measure, script

_STEP_STATUS = {"accepted": "feasible", "refused": "infeasible"}
_PEERS = {"CP-SAT": "cpsat_peer.py", "PyVRP": "pyvrp_peer.py"}


class Mark(Enum):
    RIGHT = "right"
    WRONG = "wrong"
    TIME_OUT = "time-out"
    FAILED = "no answer"
    # Infeasible, says one solver alone.
    UNCONFIRMED = "unconfirmed"


@dataclass
class Answer:
    mark: Mark
    megabytes: float
    note: str = ""
    status: str = ""
    seconds: float | None = None
    first_plan_seconds: float | None = None
    degree: Fraction | None = None

    def __str__(self):
        return f"{self.mark.value} ({self.note})" if self.note else self.mark.value


def deadline_for(seconds):
    """When a solver that overruns its time limit is killed."""
    return 2 * seconds + 30


def ask(case, solvers, seconds, workers):
    """Each solver's judged answer, by its name."""
    with tempfile.TemporaryDirectory() as folder:

        def save(name, content):
            path = Path(folder, name)
            path.write_text(json.dumps(content))
            return path

        answers = {}
        for solver in solvers:
            if solver == "fcsp":
                command = _fcsp_command(case, save, seconds, workers)
            else:
                command = [*script(_PEERS[solver]), save("case.json", case), seconds, workers]
            run = measure(command, deadline_for(seconds))
            try:
                reply = json.loads(run.out)
            except ValueError:
                answers[solver] = Answer(Mark.FAILED, run.megabytes, run.failure)
            else:
                reply = _fcsp_reply(reply) if solver == "fcsp" else reply
                answers[solver] = judge(case, reply, run.megabytes)
    settle_refutations(case, list(answers.values()))
    return answers


def _fcsp_command(case, save, seconds, workers):
    common = [case["model"], save("data.json", case["data"]), "--json"]
    common += ["--time-limit", seconds, "--workers", workers]
    if "event" not in case:
        return [*FCSP, "solve", *common]
    plan = save("plan.json", {"outputs": {"plan": case["plan"]}})
    return [*FCSP, "replan", *common, "--plan", plan, "--events", save("e.json", [case["event"]])]


def _fcsp_reply(result):
    """fcsp's JSON in the form that the peers print."""
    if "steps" in result:
        [step] = result["steps"]
        return step | {"status": _STEP_STATUS.get(step["status"], step["status"])}
    degrees = sorted(Fraction(entry["degree"]) for entry in result["degrees"])
    plan = result["outputs"].get("plan")
    return result["stats"] | {"status": result["status"], "plan": plan, "degrees": degrees}


def judge(case, reply, megabytes):
    status, plan = reply["status"], reply.get("plan")
    if status == "unknown":
        return Answer(Mark.TIME_OUT, megabytes)
    if status not in ("optimal", "feasible", "infeasible"):
        return Answer(Mark.FAILED, megabytes, status)
    degrees = None
    try:
        # A refused event comes with a plan for the other customers.
        if status != "infeasible" or plan is not None:
            degrees = checked(case, plan, is_refused=status == "infeasible")
    except WrongPlanError as error:
        return Answer(Mark.WRONG, megabytes, str(error))
    if degrees and reply.get("degrees", degrees) != degrees:
        return Answer(Mark.WRONG, megabytes, "the reported degrees are not the plan's")
    first, least = reply.get("first_solution_seconds"), degrees[0] if degrees else None
    return Answer(Mark.RIGHT, megabytes, "", status, float(reply["seconds"]), first, least)


def settle_refutations(case, answers):
    """A proof cannot be checked. A valid plan refutes it; the case or a second solver backs it."""
    standing = [answer for answer in answers if answer.mark is Mark.RIGHT]
    refusals = [answer for answer in standing if answer.status == "infeasible"]
    has_plan = len(refusals) < len(standing) or case.get("verdict") == "feasible"
    for answer in refusals:
        if has_plan:
            answer.mark, answer.note = Mark.WRONG, "infeasible, but there is a plan"
        elif len(refusals) == 1 and case.get("verdict") != "infeasible":
            answer.mark, answer.note = Mark.UNCONFIRMED, "infeasible"
    # fcsp's optimum is exact, so no valid plan may beat it.
    ours, best = answers[0], max((answer.degree or 0 for answer in standing), default=0)
    if ours.status == "optimal" and ours.degree is not None and ours.degree < best:
        ours.mark, ours.note = Mark.WRONG, "optimal, but there is a better plan"
