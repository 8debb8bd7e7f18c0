"""Markdown for `docs/benchmarks.md`."""

import statistics
import sys
from typing import NamedTuple

NOTHING = "–"


class Report(NamedTuple):
    title: str
    paragraphs: list[str]
    # Whether fcsp gave a wrong answer, or failed for a reason other than time.
    has_fault: bool = False

    def __str__(self):
        return "\n\n".join([f"## {self.title}", *filter(None, self.paragraphs)])


def progress(text):
    print(text, file=sys.stderr, flush=True)


def table(headings, rows):
    def line(cells):
        return "| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |"

    return "\n".join([line(headings), "|---" * len(headings) + "|", *map(line, rows)])


def figure(number):
    """Three significant digits, without an exponent."""
    if number is None:
        return NOTHING
    return f"{number:,.0f}" if number >= 100 else f"{number:#.3g}".rstrip(".")


def mean(numbers):
    """Geometric, so that a ratio of means is the mean of the ratios."""
    numbers = list(numbers)
    return statistics.geometric_mean(numbers) if numbers else None


def summary(ratios, peer):
    """`ratios` maps each instance to the peer's time over fcsp's."""
    if not ratios:
        return f"No instance has a time for both fcsp and {peer}."
    losses = sorted((ratio, name) for name, ratio in ratios.items() if ratio < 1)
    text = f"Over {len(ratios)}, fcsp is {figure(mean(ratios.values()))} times as fast as {peer}"
    if not losses:
        return f"{text}, and loses on none."
    worst = ", ".join(f"`{name}` ({figure(ratio)})" for ratio, name in losses[:5])
    return f"{text}. It loses on {len(losses)}, most on {worst}."
