"""A routing instance, as Solomon's and VRPLIB's files state it."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from fcsp.base.errors import InputError, Source, Span
from fcsp.numbers import rationals
from fcsp.numbers.rationals import Number

MOST_VEHICLES = 100_000


@dataclass
class Instance:
    origin: str
    nodes: list[Hashable]
    depot: Hashable
    demand: dict[Hashable, Number]
    service: dict[Hashable, Number]
    # The earliest and the latest start of service; empty if the file has no windows.
    windows: dict[Hashable, tuple[Number, Number]]
    coordinates: dict[Hashable, tuple[Number, Number]]
    # Stated travel times, in the order of `nodes`.
    matrix: list[list[Number]] | None = None
    rounding: str = "tenth-down"
    fleet: int | None = None
    capacity: Number | None = None
    notes: list[str] = field(default_factory=list)


class Line(NamedTuple):
    """A line that is not blank, split at its spaces."""

    span: Span
    words: list[str]

    def error(self, message: str, word: int | None = None, hint: str = "") -> InputError:
        start, end = self.span.start, self.span.end
        if word is not None:
            end = start
            for text in self.words[: word + 1]:
                start = self.span.source.text.index(text, end)
                end = start + len(text)
        return InputError(message, self.span._replace(start=start, end=end), hint)

    def number(self, word: int, what: str) -> Number:
        text = self.words[word]
        if len(text) < 19 and text.isascii() and text.isdigit():
            return int(text)
        try:
            number = rationals.parse(text)
        except InputError as error:
            raise self.error(error.message, word) from None
        if number is None:
            raise self.error(f"expected a number for {what}, but found `{text[:40]}`", word)
        return number

    def whole_number(self, word: int, what: str, most: int) -> int:
        number = self.number(word, what)
        if not isinstance(number, int) or not 0 <= number <= most:
            expected = f"a whole number up to the limit of {most:,} for {what}"
            raise self.error(f"expected {expected}, but found `{self.words[word][:40]}`", word)
        return number

    def window(self, word: int) -> tuple[Number, Number]:
        ready, due = self.number(word, "the ready time"), self.number(word + 1, "the due date")
        if due < ready:
            expected = f"a due date from the ready time {self.words[word]} on"
            raise self.error(f"expected {expected}, but found {self.words[word + 1]}", word + 1)
        return ready, due


def lines_of(source: Source, separator: str = " ") -> Iterator[Line]:
    """`separator` parts words as a space does."""
    start = 0
    for text in source.text.split("\n"):
        words = text.replace(separator, " ").split()
        if words and not words[0].startswith("#"):
            yield Line(Span(source, start, start + len(text)), words)
        start += len(text) + 1
