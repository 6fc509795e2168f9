"""Drawing text, lines and boxes on a matplotlib figure, in points from its top left corner."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch
from matplotlib.transforms import Affine2D

from linkcausal.report.render.style import INK, RULE
from linkcausal.report.render.text_metrics import SANS, font_families, printable

_LOCK = threading.RLock()
_STYLE: dict[Any, Any] = {
    "font.family": [SANS],
    "text.parse_math": False,  # A "$" in a column name is not a formula.
    "svg.fonttype": "none",  # Keep text as text, not outlines.
    "svg.hashsalt": "linkcausal",  # The same ids on every run.
}


@contextmanager
def drawing_style(truetype: bool = True) -> Iterator[None]:
    """Apply the report's matplotlib settings, under a lock because they are global to the process.

    With `truetype`, a PDF embeds TrueType fonts, which journals ask for in figures. Otherwise it embeds
    Type 3 fonts, which saves several seconds that cannot be cancelled.
    """
    with _LOCK, matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE | {"pdf.fonttype": 42 if truetype else 3})
        yield


class Canvas:
    """A blank page or image, `width` by `height` points, with y increasing downwards.

    Create it, draw on it and save its `figure` inside `drawing_style`.
    """

    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = width, height
        self.figure = Figure((width / 72, height / 72), facecolor="white")
        self._transform = Affine2D().scale(1 / width, -1 / height).translate(0, 1) + self.figure.transFigure

    def text(
        self,
        x: float,
        baseline: float,
        text: str,
        size: float,
        color: str = INK,
        *,
        bold: bool = False,
        align: str = "left",
        family: str = SANS,
        rotation: float = 0,
    ) -> None:
        """Draw one line of plain text. `align` says whether `x` is its left end, centre or right end."""
        if shown := printable(text):
            style = {"size": size, "color": color, "weight": "bold" if bold else "normal", "ha": align}
            style |= {"family": font_families(shown, family), "rotation": rotation, "rotation_mode": "anchor"}
            self.figure.text(x, baseline, shown, style, transform=self._transform)

    def line(
        self, x: Sequence[float], y: Sequence[float], color: str = RULE, width: float = 0.6, **style: Any
    ) -> None:
        """Draw a line through the points (`x`, `y`). `style` is passed to matplotlib's `Line2D`."""
        self.figure.add_artist(Line2D(x, y, color=color, linewidth=width, transform=self._transform, **style))

    def box(
        self, x: float, y: float, width: float, height: float, fill: str, edge: str = "none", **style: Any
    ) -> None:
        """Draw a rectangle with rounded corners, whose top left corner is (`x`, `y`)."""
        shape = f"round,pad=0,rounding_size={min(3, height / 8)}"
        style = {
            "facecolor": fill,
            "edgecolor": edge,
            "linewidth": 0.7,
            "transform": self._transform,
            **style,
        }
        self.figure.add_artist(FancyBboxPatch((x, y), width, height, boxstyle=shape, **style))

    def place(self, axes: Axes, x: float, y: float, width: float, height: float) -> None:
        """Move `axes` to the rectangle whose top left corner is (`x`, `y`)."""
        axes.set_position(
            (x / self.width, 1 - (y + height) / self.height, width / self.width, height / self.height)
        )
