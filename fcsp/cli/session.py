"""What the REPL does with each input, whether it comes from a terminal or a pipe."""

import contextlib
import re
import shlex
import sys
from collections.abc import Callable
from copy import deepcopy
from dataclasses import replace
from pathlib import Path

import click

from fcsp.base import limits
from fcsp.base.budget import Budget, OutOfTimeError
from fcsp.base.errors import InputError, Source, did_you_mean
from fcsp.cli import options, prompt_plans
from fcsp.cli.exports import texts_in
from fcsp.cli.readable import Printer
from fcsp.cli.tables import cell
from fcsp.cli.terminal import progress_line, stopping_on_ctrl_c
from fcsp.data.dataset import Dataset
from fcsp.data.text import read_source
from fcsp.language.loading import read_model
from fcsp.language.parser import parse_model
from fcsp.language.spellings import NAME
from fcsp.logic import reader
from fcsp.logic.database import Database
from fcsp.logic.pacing import within
from fcsp.logic.queries import Query, consult
from fcsp.logic.terms import Struct, is_struct
from fcsp.logic.tokens import UnfinishedError
from fcsp.model.problem import Aim
from fcsp.solving.results import Status
from fcsp.solving.solve import Request
from fcsp.solving.what_if import Study

HELP = """\
Queries, in Prolog's syntax. Enter ; for the next answer.
  X + Y $=< 5, linear_maximize(X + Y, Z).
  {T = A + B, A >= 2, B > 1}, inf(T, Least).
  fuzzy(X, [0, 1, 2]), fuzzy(Y, [1, 2, 3]), fconstr(C, [X, Y], Y =< X), poss(C, P, V).
  ofn(10, 20, 25, 40) + X = ofn(50, 55, 60).
  twice(X, Y) :- Y $= 2 * X.
Commands
  :consult FILE         read rules, and run the file's queries
  :load MODEL DATA...   load a model; NAME=VALUE sets a param
  :add STATEMENT        add to it, as in  :add visits("U1", 3);
  :set NAME=VALUE...    change its data, as in  :set Q=120 T=1500
  :solve                solve it, or show why it has no solution
  :range EXPRESSION     its least and greatest value; also :min and :max
  :whynot FORMULA       a solution in which it holds, or the conflict
  :eval EXPRESSION      its value in the last solution
  :replan EVENTS        adapt the last plan to a file of events, or to one typed as JSON
  :plot [FILE] [PICTURE]  draw the last result; .html gives a report, .csv a timetable
  :undo, :show          take back the last :add, :set or :replan; list them
  :help, :quit          Ctrl-C stops a search, and Ctrl-D quits"""

_COMMAND = re.compile(r"\s*:(?!-)\s*(\w*)\s*(.*)", re.DOTALL)
# The `NAME=` that begins a setting, or a text, which may hold anything.
_SETTING_OR_TEXT = re.compile(r'"(?:[^"\\]|\\.)*"|(?<!\S)([^\s="]+)\s*=')
_TABLE_ENDINGS = (".csv", ".tsv", ".xlsx")
_PROMPTS = re.compile(r"\s*(\[user\]\s*|\|\s*)?\?-|\s*:-")


class Session:
    def __init__(self) -> None:
        self.database = Database()
        self.printer = Printer()
        self.budget = Budget()
        self.request = Request()
        self.query: Query | None = None
        self.loaded: Study | None = None
        # The model's name and the files that were read for it, which no command may overwrite.
        self.inputs: list[str] = []
        self.is_over = False
        self.commands: dict[str, Callable[[str], None]] = {
            "consult": self._consult,
            "load": self._load,
            "add": self._add,
            "set": self._set,
            "solve": self._solve,
            "replan": self._replan,
            "plot": self._plot,
            "range": lambda text: self._extremes(text, Aim.MINIMIZE, Aim.MAXIMIZE),
            "min": lambda text: self._extremes(text, Aim.MINIMIZE),
            "max": lambda text: self._extremes(text, Aim.MAXIMIZE),
            "whynot": self._why_not,
            "eval": self._evaluate,
            "undo": self._undo,
            "show": self._show,
            "help": lambda _: click.echo(HELP),
            "quit": self._quit,
        }

    def is_complete(self, text: str, needs_full_stop: bool = False) -> bool:
        """Whether to act on the text, or to wait for another line. Wrong text is complete."""
        if text.strip() in ("", ";") or _COMMAND.match(text) or self._is_statement(text):
            return True
        try:
            items = reader.read(Source("input", text), operators=deepcopy(self.database.operators))
        except InputError as error:
            return not isinstance(error, UnfinishedError)
        return not (needs_full_stop and items) or items[-1].span.text.endswith(".")

    def starts_anew(self, line: str) -> bool:
        """Whether a line cannot go on from the one before it."""
        return bool(_COMMAND.match(line) or _PROMPTS.match(line)) or line.strip() == ";"

    def words(self) -> list[str]:
        """For completion."""
        predicates = [name for name, _ in self.database.known() if name[:1].isalpha()]
        symbols = self.loaded.grounder.context.symbols if self.loaded else {}
        return sorted({*predicates, *symbols})

    def handle(self, text: str) -> None:
        """Whatever goes wrong is reported, and the session goes on."""
        self.budget.is_interrupted = False
        self.budget.restart()
        try:
            with stopping_on_ctrl_c(self.budget), progress_line(self.budget) as progress:
                self.request = Request(on_progress=progress)
                with within(self.budget):
                    self._dispatch(text)
        except (OutOfTimeError, KeyboardInterrupt):
            self.query = None
            click.echo("stopped by Ctrl-C", err=True)
        except InputError as error:
            self.query = None
            click.echo(str(error), err=True)
        except (MemoryError, OverflowError, RecursionError):
            self.query = None
            click.echo("error: this is too large for the engine or for this machine", err=True)

    def _dispatch(self, text: str) -> None:
        if text.strip() == ";":
            self._next_answer()
        elif command := _COMMAND.match(text):
            if command[1] not in self.commands:
                hint = did_you_mean(command[1], self.commands) or "`:help` lists them"
                raise InputError(f"there is no command `:{command[1]}`", hint=hint)
            self.commands[command[1]](command[2].strip())
        elif self._is_statement(text):
            self._add(text.strip())
        else:
            self._run(reader.read(Source("input", text), "query", self.database.operators))

    def _is_statement(self, text: str) -> bool:
        try:
            return bool(
                self.loaded
                and text.rstrip().endswith(";")
                and parse_model(Source("input", text), Budget())
            )
        except InputError:
            return False

    def _start(self, item: reader.Item) -> Query:
        return Query(item, self.database, self.budget, sys.stdout.write)

    def _run(self, items: list[reader.Item]) -> None:
        for item in items:
            if item.term == "halt":
                self.is_over = True
            elif is_struct(item.term, "consult", 1) and isinstance(item.term.args[0], str):
                self._consult(shlex.quote(item.term.args[0]))
            else:
                is_rule = item.kind == "query" and is_struct(item.term, ":-", 2)
                added = item._replace(term=Struct("assertz", [item.term]), names={})
                self._answer_each([added if is_rule else item])

    def _answer_each(self, items: list[reader.Item]) -> None:
        for query in consult(items, self.database, self.budget, self._start):
            self.query = query
            self._next_answer()

    def _next_answer(self) -> None:
        query = self.query
        answer = None if query is None else next(query, None)
        if query is None or answer is None or not query.may_have_more:
            self.query = None
        with query.running() if query else contextlib.nullcontext():
            click.echo("no" if answer is None else f"{answer}{' ;' if self.query else ''}")
        for note in query.take_notes() if query else ():
            click.echo(f"note: {note}")

    def _consult(self, text: str) -> None:
        for name in _words(text, "a file"):
            self._answer_each(
                reader.read(
                    read_source(Path(name), limits.MODEL_BYTES), operators=self.database.operators
                )
            )
            click.echo(f"consulted {name}")

    def _load(self, text: str) -> None:
        model, *rest = [word for word in _words(text, "a model") if word != "--set"] or [""]
        self.loaded = Study(read_model(model), _dataset_of(rest), self.budget)
        self.inputs = texts_in([model, *rest])
        ground = self.loaded.grounder.model
        options.report(self.loaded.grounder.data, ground.warnings)
        count = len(ground.constraints) + len(ground.preferences)
        click.echo(f"loaded {model}: {len(ground.variables):,} unknowns, {count:,} constraints")

    @property
    def study(self) -> Study:
        if self.loaded is None:
            raise InputError("no model is loaded", hint="`:load MODEL DATA` loads one")
        return self.loaded

    def _add(self, text: str) -> None:
        self.study.add(Source(f"added {len(self.study.changes) + 1}", _ended(text)), self.budget)
        click.echo("added")

    def _set(self, text: str) -> None:
        known = self.study.grounder
        self.study.set(f":set {text}", _settings_in(text), self.budget)
        found = self.study.grounder
        for line in (*found.data.notes, *found.model.warnings):
            if line not in (*known.data.notes, *known.model.warnings):
                click.echo(line, err=True)
        click.echo(f"set {text}")

    def _replan(self, text: str) -> None:
        is_typed = text.startswith(("[", "{"))
        file, *others = [""] if is_typed else _words(text, "events")
        if others:
            raise InputError("this command takes one file", hint="put a name with spaces in quotes")
        events = Source("input", text) if is_typed else Path(file)
        request = replace(self.request, explains=True)
        prompt_plans.replan(self.study, f":replan {text}", events, request, self.budget)

    def _plot(self, text: str) -> None:
        prompt_plans.plot(self.study, _words(text, "a file") if text else [], self.inputs)

    def _undo(self, _: str) -> None:
        study = self.study
        click.echo(f"undid {study.undo(self.budget)}" if study.changes else "nothing to undo")

    def _show(self, _: str) -> None:
        click.echo("\n".join(self.study.changes) or "nothing is added")

    def _solve(self, _: str) -> None:
        result = self.study.solve(self.request, self.budget)
        self.printer.result(result, shows_values=False)
        for error in result.output_errors.values():
            click.echo(str(error), err=True)

    def _extremes(self, text: str, *aims: Aim) -> None:
        for aim in aims:
            result = self.study.extreme(
                aim, Source("input", text.removesuffix(";")), self.request, self.budget
            )
            found = result.status.value if result.objective is None else cell(result.objective)
            found += "" if result.is_attained else ", not attained"
            found += ", not proved" if result.status is Status.FEASIBLE else ""
            click.echo(f"{'least' if aim is Aim.MINIMIZE else 'greatest'}: {found}")

    def _why_not(self, text: str) -> None:
        result = self.study.why_not(Source("asked", _ended(text)), self.request, self.budget)
        if result.answer:
            click.echo("It can hold:")
        self.printer.result(result, shows_values=False)

    def _evaluate(self, text: str) -> None:
        study = self.loaded or Study(
            Source("input", "levels 1;"), options.read_data([], []), self.budget
        )
        value = study.value_of(Source("input", text.removesuffix(";")), self.budget)
        if value is None:
            raise InputError(
                "this depends on unknowns", hint="`:solve` first, or ask for its `:range`"
            )
        self.printer.values([(text.removesuffix(";"), value)])

    def _quit(self, _: str) -> None:
        self.is_over = True


def _dataset_of(words: list[str]) -> Dataset:
    """Files, settings and options for reading, as the command line takes them."""
    data, files, settings, rest = Dataset(), [], [], iter(words)
    for word in rest:
        if word.startswith("--"):
            option, equals, value = word.partition("=")
            data.reading = data.reading.with_option(option, value if equals else next(rest, ""))
        elif re.match(rf"(?:{NAME}|\w+)=", word) and not word.lower().endswith(_TABLE_ENDINGS):
            settings.append(word)
        else:
            files.append(word)
    for file in files:
        data.add_argument(file)
    for setting in settings:
        data.add_setting(setting)
    return data


def _settings_in(text: str) -> list[str]:
    """A value runs up to the next `NAME=`, so JSON needs no quotes around it."""
    starts = [match.start() for match in _SETTING_OR_TEXT.finditer(text) if match[1]]
    if starts[:1] != [0]:
        raise InputError("expected NAME=VALUE", hint="as in `:set Q=120 T=1500`")
    ends = [*starts[1:], len(text)]
    return [text[a:b].strip().removesuffix(";") for a, b in zip(starts, ends, strict=True)]


def _ended(statement: str) -> str:
    return statement if ";" in statement else f"{statement};"


def _words(text: str, what: str) -> list[str]:
    try:
        words = shlex.split(text, posix=sys.platform != "win32")
    except ValueError:
        raise InputError("a quote is not closed") from None
    if not words:
        raise InputError(f"this command needs {what}", hint="`:help` shows how")
    return words
