"""A Matplotlib figure laid out in inches, whose parts can carry text to show on hover."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any

from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from fcsp.base.errors import InputError

WIDTH = 11.0
# The room above a chart, for its title and the line below that.
HEAD = 0.75
MARGIN = 0.2
INK, MUTED, RULE, WINDOW, ALERT = "#1f2933", "#5f6b7a", "#dfe3e8", "#fbeec1", "#c81e1e"
# Neighbours differ in lightness too, and white text is legible on all. Red is kept for alerts.
PALETTE = (
    "#1f6fb2", "#d9720b", "#1b8a6b", "#8a4fb0", "#9a7b0a", "#c2477f",
    "#0f8ea3", "#7a5540", "#5a8a1f", "#4a4fb5", "#5f6b7a",
)  # fmt: skip
_DOTS_PER_INCH = 150
# Matplotlib's raster backend stops at 2**16 pixels a side before version 3.10.
_MOST_PIXELS = 30_000
_LEAST_DOTS_PER_INCH = 50
_STYLE = {
    "font.size": 9,
    "text.color": INK,
    # Otherwise a name with two `$` is typeset as a formula.
    "text.parse_math": False,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.axisbelow": True,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "fcsp",
    "pdf.fonttype": 42,
}


def colour_of(rank: int) -> str:
    return PALETTE[rank % len(PALETTE)]


def paler(colour: str, strength: float) -> str:
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return to_hex((red, green, blue))


def text_width(text: str, size: float) -> float:
    """In inches, estimated: measuring each label would double the time to draw."""
    return sum(1.0 if ord(c) > 0x2E80 else 0.64 for c in text) * size / 72


@contextmanager
def drawing() -> Iterator[list[str]]:
    """Canvases are made and saved within this. It gives notes for the user once it has ended."""
    notes: list[str] = []
    with style.context(["default", _STYLE]), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield notes
    if any("missing from" in str(warning.message) for warning in caught):
        notes.append("the font lacks some letters of the names; SVG and the report show them all")


class Canvas:
    def __init__(self, title: str, subtitle: str, height: float, width: float = WIDTH) -> None:
        self.title = title
        self.width, self.height = width, height
        self.figure = Figure((width, height))
        self.tips: list[str] = []
        self.write(MARGIN, 0.3, title, size=12, weight="bold")
        self.write(MARGIN, 0.52, subtitle, color=MUTED)

    def write(self, left: float, top: float, text: str, **look: Any) -> Artist:
        return self.figure.text(left / self.width, 1 - top / self.height, text, **look)

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        bottom = 1 - (top + height) / self.height
        return self.figure.add_axes(
            (left / self.width, bottom, width / self.width, height / self.height)
        )

    def legend(self, entries: dict[str, Artist]) -> None:
        self.figure.legend(
            [*entries.values()],
            [*entries],
            loc="lower center",
            ncols=len(entries),
            frameon=False,
            fontsize=8,
            columnspacing=1.5,
        )

    def tip(self, artist: Artist, text: str) -> None:
        artist.set_gid(f"tip-{len(self.tips)}")
        self.tips.append(text)

    def polygon(
        self, axes: Axes, corners: Sequence[tuple[float, float]], tip: str = "", **look: Any
    ) -> None:
        # Unlike `add_patch`, this does not spend time on the limits, which each chart sets itself.
        patch = axes.add_artist(Polygon(corners, **{"linewidth": 0, **look}))
        if tip:
            self.tip(patch, tip)

    def svg(self, name: str = "fcsp") -> str:
        """An `svg` element. Those that share a page need different names."""
        buffer = io.StringIO()
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        with style.context({"svg.hashsalt": name}):
            self.figure.savefig(buffer, format="svg", metadata=metadata)
        text = buffer.getvalue()
        text = text[text.index("<svg") :].replace(
            "<svg", f'<svg role="img" aria-label="{escape(self.title)}"', 1
        )

        def group(match: re.Match[str]) -> str:
            if match[1] is None:
                return "<g>"
            return f'<g class="tip"><title>{escape(self.tips[int(match[1])])}</title>'

        text = re.sub(r'<g id="(?:tip-(\d+)|[^"]*)">', group, text)
        # Labels would otherwise hide the tips of what lies below them.
        return text.replace("</style>", " text{pointer-events: none}</style>", 1)

    def png(self) -> bytes:
        dots = min(_DOTS_PER_INCH, _MOST_PIXELS / max(self.width, self.height))
        if dots < _LEAST_DOTS_PER_INCH:
            raise InputError(
                "this picture is too large for PNG", hint="write SVG or PDF, or use `--vehicle`"
            )
        buffer = io.BytesIO()
        self.figure.savefig(buffer, format="png", dpi=dots)
        return buffer.getvalue()


def pdf_of(pages: Iterable[Canvas]) -> bytes:
    buffer = io.BytesIO()
    with PdfPages(buffer, metadata={"CreationDate": None}) as pdf:
        for page in pages:
            pdf.savefig(page.figure)
    return buffer.getvalue()
