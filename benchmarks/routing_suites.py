"""The shipped models: speed against CP-SAT, degrees against PyVRP, and growth with size."""

from typing import NamedTuple

from answers import Answer, Mark, ask
from instances import make_case
from reporting import NOTHING, Report, figure, mean, progress, summary, table

_FUZZY = "fuzzy_vrptw"
# Past this, CP-SAT's model of `fuzzy_vrptw` takes longer to build than the time limit.
_MOST_NODES_FOR_CPSAT = 60
_FAULTS = (Mark.WRONG, Mark.FAILED)
# A shorter time is below what the clocks tell apart.
_LEAST_SECONDS = 0.001


class Race(NamedTuple):
    name: str
    ours: Answer
    theirs: Answer

    def times(self, limit):
        """Both times, if fcsp is right and the peer is right or out of time."""
        if self.ours.mark is not Mark.RIGHT or self.theirs.mark not in (Mark.RIGHT, Mark.TIME_OUT):
            return None
        theirs = limit if self.theirs.mark is Mark.TIME_OUT else self.theirs.seconds
        return max(self.ours.seconds, _LEAST_SECONDS), max(theirs, _LEAST_SECONDS)


def _asked(name, case, solvers, options):
    answers = ask(case, solvers, options.time_limit, options.workers)
    parts = (f"{solver} {answer}, {figure(answer.seconds)} s" for solver, answer in answers.items())
    progress(f"{name}: {'; '.join(parts)}")
    return answers


def against_cpsat(options):
    groups = {}
    for instance in options.instances:
        if instance.model != _FUZZY:
            case = instance.load()
            answers = _asked(instance.name, case, ["fcsp", "CP-SAT"], options)
            kind = f"`{instance.model}`, {'replanning' if 'event' in case else 'planning'}"
            race = Race(instance.name, *answers.values())
            groups.setdefault(instance.group, {}).setdefault(kind, []).append(race)
    paragraphs = [
        "Times are geometric means, without imports, over the instances that fcsp answers rightly. "
        f"A time-out of CP-SAT counts as {options.time_limit:g} s. "
        "The ratio is CP-SAT's time over fcsp's, and memory is the highest peak."
    ]
    races = []
    for group, kinds in groups.items():
        paragraphs += [f"### Instances: {group}", *speed_tables(kinds, options.time_limit)]
        races += [race for some in kinds.values() for race in some]
    has_fault = any(race.ours.mark in _FAULTS for race in races)
    return Report("The shipped models, against CP-SAT", paragraphs, has_fault) if races else None


def speed_tables(kinds, limit):
    races = [race for some in kinds.values() for race in some]
    headings = ["instances", "count", "fcsp right", "CP-SAT right", "fcsp (s)", "CP-SAT (s)"]
    headings += ["ratio", "losses", "fcsp (MB)", "CP-SAT (MB)"]
    rows = [[kind, *_speed_row(some, limit)] for kind, some in [*kinds.items(), ("all", races)]]
    ratios = {race.name: times[1] / times[0] for race in races if (times := race.times(limit))}
    left_out = [[f"`{r.name}`", r.ours, r.theirs] for r in races if not r.times(limit)]
    paragraphs = [table(headings, rows), summary(ratios, "CP-SAT")]
    if left_out:
        paragraphs += ["Left out of the times:", table(["instance", "fcsp", "CP-SAT"], left_out)]
    return paragraphs


def _speed_row(races, limit):
    pairs = [times for race in races if (times := race.times(limit))]
    sides = [race.ours for race in races], [race.theirs for race in races]
    losses = sum(theirs < ours for ours, theirs in pairs)
    losses += sum(r.ours.mark is not Mark.RIGHT and r.theirs.mark is Mark.RIGHT for r in races)
    return [
        len(races),
        *(sum(answer.mark is Mark.RIGHT for answer in side) for side in sides),
        *(figure(mean(pair[side] for pair in pairs)) for side in (0, 1)),
        figure(mean(theirs / ours for ours, theirs in pairs)),
        losses,
        *(figure(max(answer.megabytes for answer in side)) for side in sides),
    ]


def against_pyvrp(options):
    rows, leads, has_fault = [], {}, False
    for instance in options.instances:
        if instance.model != _FUZZY:
            continue
        case = instance.load()
        size = len(case["data"]["N"])
        solvers = ["fcsp", "PyVRP", *["CP-SAT"] * (size <= _MOST_NODES_FOR_CPSAT)]
        answers = _asked(instance.name, case, solvers, options)
        ours, theirs = answers["fcsp"], answers["PyVRP"]
        has_fault |= ours.mark in _FAULTS
        lead = NOTHING
        if _has_degree(ours) and _has_degree(theirs):
            leads[instance.name] = round(float(ours.degree - theirs.degree), 4)
            lead = f"{leads[instance.name]:+.4f}"
        degrees = [_degree(answers.get(solver)) for solver in ("fcsp", "PyVRP", "CP-SAT")]
        figures = [ours.first_plan_seconds, ours.megabytes, theirs.megabytes]
        rows.append([f"`{instance.name}`", size - 1, *degrees, lead, *map(figure, figures)])
    headings = ["instance", "customers", "fcsp", "PyVRP", "CP-SAT", "lead over PyVRP"]
    headings += ["fcsp's first plan (s)", "fcsp (MB)", "PyVRP (MB)"]
    behind = ", ".join(f"`{name}`" for name, lead in leads.items() if lead < 0) or "none"
    paragraphs = [
        f"The least degree after at most {options.time_limit:g} s, as the plan checker grades it. "
        "PyVRP uses one thread, and CP-SAT works to 1/1000.",
        table(headings, rows),
        f"Of the {len(leads)} for which both have a plan, fcsp is behind PyVRP on {behind}.",
    ]
    return Report("Fuzzy time windows, against PyVRP", paragraphs, has_fault) if rows else None


def _has_degree(answer):
    return answer.mark is Mark.RIGHT and answer.degree is not None


def _degree(answer):
    if answer is None:
        return "not run"
    if not _has_degree(answer):
        return answer.status if answer.mark is Mark.RIGHT else str(answer)
    return f"{float(answer.degree):.4f}" + ", optimal" * (answer.status == "optimal")


def scaling(options):
    answers = {}
    for customers in (5, 10) if options.tiny else (100, 200, 400, 700, 1000):
        case = make_case(_FUZZY, customers + 1, max(2, customers // 10))
        answers[customers] = _asked(f"{customers} customers", case, ["fcsp"], options)["fcsp"]
    least, base = next(iter(answers.items()))
    rows = []
    for customers, answer in answers.items():
        is_comparable = answer.mark is base.mark is Mark.RIGHT
        row = [customers, figure(((customers + 1) / (least + 1)) ** 2), _degree(answer)]
        for name in ("first_plan_seconds", "megabytes"):
            value, first = getattr(answer, name), getattr(base, name)
            row += [
                figure(value),
                figure(value / first if is_comparable and value and first else None),
            ]
        rows.append(row)
    headings = ["customers", "growth of the matrix", "least degree"]
    headings += ["first plan (s)", "growth", "memory (MB)", "growth"]
    paragraphs = [
        f"Generated instances of `{_FUZZY}`, with {options.time_limit:g} s each.",
        table(headings, rows),
    ]
    has_fault = any(answer.mark in _FAULTS for answer in answers.values())
    return Report("Growth with size", paragraphs, has_fault)
