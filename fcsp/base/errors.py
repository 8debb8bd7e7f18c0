"""Errors in what a user wrote, with the place and the cause."""

import difflib
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

_LONGEST_EXCERPT = 160


class Source(NamedTuple):
    name: str
    text: str


class Span(NamedTuple):
    """A stretch of a source, in characters."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


class InputError(Exception):
    """Bad input. Layers that do not know the place leave it out, and their caller fills it in."""

    def __init__(self, message: str, place: Span | str | None = None, hint: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.place = place
        self.hint = hint
        self.notes: list[str] = []

    def at(self, place: Span | str) -> "InputError":
        if self.place is None:
            self.place = place
        return self

    def __str__(self) -> str:
        lines = [f"{self.place}: error: {self.message}" if self.place else f"error: {self.message}"]
        margin = " "
        if isinstance(self.place, Span):
            margin = " " * (len(str(self.place.line)) + 1)
            excerpt, carets = _underline(self.place)
            lines += [f"{margin} |", f" {self.place.line} | {excerpt}", f"{margin} | {carets}"]
        lines += [f"{margin} = note: {note}" for note in self.notes]
        if self.hint:
            lines.append(f"{margin} = help: {self.hint}")
        return "\n".join(lines)


def _underline(span: Span) -> tuple[str, str]:
    text = span.source.text
    line_start = span.start - span.column + 1
    line_end = text.find("\n", span.start)
    line_end = len(text) if line_end < 0 else line_end
    start = max(line_start, span.start - _LONGEST_EXCERPT * 3 // 4)
    end = min(line_end, start + _LONGEST_EXCERPT)
    before = ("…" if start > line_start else "") + _printable(text[start : span.start])
    marked = _printable(text[span.start : min(span.end, end)])
    after = _printable(text[min(span.end, end) : end]) + ("…" if end < line_end else "")
    return before + marked + after, " " * _width(before) + "^" * max(1, _width(marked))


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " if c.isspace() else "\ufffd" for c in text)


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(unicodedata.combining(c) > 0 for c in text)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A hint that names the nearest known word, or nothing."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.65)
    return f"did you mean `{by_folded[nearest[0]]}`?" if nearest else ""


def count_of(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


class WrongAnswerError(Exception):
    """The engine's solution failed the evaluator: a fault in fcsp, never in the model."""
