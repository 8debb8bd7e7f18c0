"""`format`."""

from __future__ import annotations

import re
import string
import sys
from typing import TYPE_CHECKING

from gmpy2 import mpq, mpz

from fcsp.base import limits
from fcsp.logic import printing
from fcsp.logic.evaluation import GoalError, evaluate, whole, wrong
from fcsp.logic.pacing import check_time, paced
from fcsp.logic.registry import check_size, items_of, library, natural
from fcsp.logic.terms import NIL, Struct, Term, deref, is_number, make_list, split_list
from fcsp.logic.tokens import SURROGATES
from fcsp.numbers.rationals import Number, floor, magnitude

if TYPE_CHECKING:
    from fcsp.logic.machine import Machine

_PIECE = re.compile(r"([^~]+)|~(\*|`.|[0-9]{1,9})?:?(.?)", re.DOTALL)
_STYLES = {"w": printing.WRITE, "p": printing.WRITEQ, "q": printing.WRITEQ, "k": printing.CANONICAL}
_DEFAULT_PLACES = 6
_DEFAULT_COLUMN = 8


def _error(message: str) -> GoalError:
    return GoalError(message, Struct("format", [message]))


def _character(term: Term) -> str:
    if type(term := deref(term)) is str and len(term) == 1:
        return term
    if type(term) is not int or not 0 <= term <= sys.maxunicode or term in SURROGATES:
        raise wrong("a character or its code", term)
    return chr(term)


def _text(term: Term) -> str:
    if type(term := deref(term)) is str and term != NIL:
        return term
    return "".join(map(_character, paced(items_of(term))))


def _digits(number: int) -> str:
    """Python's own `str` refuses long integers."""
    return str(mpz(abs(number)))


def _in_base(number: int, base: int) -> str:
    rest, digits = abs(number), ""
    while rest:
        check_time()
        rest, digit = divmod(rest, base)
        digits = (string.digits + string.ascii_lowercase)[digit] + digits
    return "-" * (number < 0) + (digits or "0")


def _pointed(number: int, places: int, is_grouped: bool = False) -> str:
    """An integer with a point before its last digits."""
    digits = _digits(number).rjust(places + 1, "0")
    front, back = digits[: len(digits) - places], digits[len(digits) - places :]
    if is_grouped:
        front = ",".join(re.findall(".{1,3}", front[::-1]))[::-1]
    return "-" * (number < 0) + front + "." * bool(places) + back


def _rounded(number: Number) -> int:
    return floor(magnitude(number) + mpq(1, 2)) * (-1 if number < 0 else 1)


def _decimal(letter: str, number: Number, places: int) -> str:
    """Rounded exactly, halves away from 0."""
    if letter == "f":
        return _pointed(_rounded(number * 10**places), places)
    places = max(places - 1, 0) if letter == "g" else places
    exponent = len(_digits(int(number.numerator))) - len(_digits(int(number.denominator)))
    exponent -= bool(number) and magnitude(number) < mpq(10) ** exponent
    digits = _rounded(number * mpq(10) ** (places - exponent))
    if abs(digits) == 10 ** (places + 1):
        digits, exponent = digits // 10, exponent + 1
    is_plain = letter == "g" and -4 <= exponent <= places
    text = _pointed(digits, places - exponent if is_plain else places)
    if letter == "g" and "." in text:
        text = text.rstrip("0").rstrip(".")
    return text if is_plain else f"{text}e{exponent:+03}"


class _Formatter:
    def __init__(self, machine: Machine, arguments: Term, column: int) -> None:
        self.operators = machine.database.operators
        items, tail = split_list(arguments)
        self.arguments = (items if tail == NIL else [arguments])[::-1]
        self.done: list[str] = []
        # The text since the last column stop, where it starts, and the fill points in it.
        self.cell = ""
        self.start = column
        self.stop = 0
        self.fills: list[tuple[int, str]] = []

    def run(self, template: str) -> str:
        for match in _PIECE.finditer(template):
            check_time()
            plain, given, letter = match.groups()
            if plain:
                self.put(plain)
                continue
            count = None
            if given:
                is_code = given[0] == "`"
                count = (
                    ord(given[1])
                    if is_code
                    else natural(self.take() if given == "*" else int(given))
                )
                check_size(count)
            self.obey(letter, count)
        if self.arguments:
            raise _error("`format` has more arguments than its text uses")
        return "".join(self.done) + self.cell

    def take(self) -> Term:
        if not self.arguments:
            raise _error("`format` has fewer arguments than its text uses")
        return deref(self.arguments.pop())

    def put(self, text: str) -> None:
        lines, newline, last = text.rpartition("\n")
        if newline:
            self.done.append(self.cell + lines + newline)
            self.cell, self.start, self.stop, self.fills = "", 0, 0, []
        self.cell += last
        check_size(len(self.cell))

    def obey(self, letter: str, count: int | None) -> None:
        if letter == "t":
            self.fills.append((len(self.cell), " " if count is None else _character(count)))
        elif letter == "|":
            self.pad(self.start + len(self.cell) if count is None else count)
        elif letter == "+":
            self.pad(self.stop + (_DEFAULT_COLUMN if count is None else count))
        elif letter in ("n", "~"):
            self.put(letter.replace("n", "\n") * (1 if count is None else count))
        elif letter == "N":
            self.put("\n" * bool(self.start or self.cell))
        elif letter and letter in "wpqkaiscdDrRfeg":
            self.put(self.shown(letter, count, self.take()))
        else:
            raise _error(f"`format` has no directive `~{letter}`")

    def pad(self, column: int) -> None:
        """Share the room up to a column among the fill points; the last ones get what is over."""
        fills = self.fills or [(len(self.cell), " ")]
        share, over = divmod(max(0, column - self.start - len(self.cell)), len(fills))
        for rank, (position, fill) in enumerate(reversed(fills)):
            self.cell = self.cell[:position] + fill * (share + (rank < over)) + self.cell[position:]
        self.done.append(self.cell)
        self.start = self.stop = self.start + len(self.cell)
        self.cell, self.fills = "", []

    def shown(self, letter: str, count: int | None, term: Term) -> str:
        if letter in "wpqka":
            style = _STYLES.get(letter, printing.WRITE)
            return printing.show(term, style=style._replace(operators=self.operators))
        if letter in "is":
            return _text(term) if letter == "s" else ""
        if letter == "c":
            return _character(term) * (1 if count is None else count)
        if count is not None and count > limits.DIGITS:
            raise _error(f"`format` writes no more than {limits.DIGITS:,} digits")
        if letter in "dD":
            return _pointed(whole(term), count or 0, letter == "D")
        if letter in "rR":
            if count is None or not 2 <= count <= 36:
                raise _error(f"`~{letter}` needs a base from 2 to 36, as in `~16{letter}`")
            digits = _in_base(whole(term), count)
            return digits.upper() if letter == "R" else digits
        if not is_number(number := evaluate(term)):
            raise wrong("a number", term)
        return _decimal(letter, number, _DEFAULT_PLACES if count is None else count)


@library("format", 1)
@library("format", 2)
def _format(machine: Machine, template: Term, arguments: Term = NIL) -> bool:
    return machine.write(_Formatter(machine, arguments, machine.column).run(_text(template)))


@library("format", 3)
def _format_to(machine: Machine, sink: Term, template: Term, arguments: Term) -> bool:
    if (sink := deref(sink)) == "user_output":
        return _format(machine, template, arguments)
    kinds = ("atom", "string", "codes", "chars")
    if type(sink) is not Struct or sink.name not in kinds or len(sink.args) != 1:
        raise wrong("`atom(A)`, `string(S)`, `codes(Cs)` or `chars(Cs)`", sink)
    text = _Formatter(machine, arguments, 0).run(_text(template))
    if sink.name in ("atom", "string"):
        return machine.unify(sink.args[0], text)
    return machine.unify(sink.args[0], make_list(map(ord, text) if sink.name == "codes" else text))


@library("tab", 1)
def _tab(machine: Machine, count: Term) -> bool:
    check_size(width := max(0, whole(evaluate(count))))
    return machine.write(" " * width)
