"""A chart as plain data. pyqtgraph draws it in the window, and matplotlib in files.

All text is plain, and layers are drawn in order. A layer with a `label` appears in the legend. Values are
in the data's own units, even on a log axis, and NaN leaves a gap.
"""

from dataclasses import dataclass
from typing import Literal

from linkcausal.arrays import Floats
from linkcausal.effects.estimator import Hue
from linkcausal.effects.estimator import Symbol as Symbol

Theme = Literal["light", "dark"]
Role = Literal["muted", "primary", "secondary", "tertiary", "treated", "control", "gain", "loss"] | Hue

# Okabe and Ito's hues, which people with any common colour blindness can tell apart, on light and on dark.
_INK, _GREY = ("#1f2933", "#e6e9ee"), ("#7b8591", "#98a2ae")
_BLUE, _SKY = ("#0072b2", "#56b4e9"), ("#3d9bd1", "#a6d8f5")
_ORANGE, _RED = ("#d18f00", "#f0b429"), ("#d55e00", "#f0833a")
_GREEN, _PURPLE = ("#009e73", "#2fc99e"), ("#b8609a", "#e09cc4")
_COLOURS: dict[Role, tuple[str, str]] = {
    "ink": _INK, "muted": _GREY, "primary": _BLUE, "secondary": _RED, "tertiary": _GREEN,
    "treated": _RED, "control": _BLUE, "gain": _BLUE, "loss": _RED,
    "grey": _GREY, "blue": _BLUE, "sky": _SKY, "orange": _ORANGE, "red": _RED, "green": _GREEN,
    "purple": _PURPLE,
}  # fmt: skip

BAND_OPACITY = 0.16


def colour(role: Role, theme: Theme = "light") -> str:
    """The hex colour of a role in a theme."""
    return _COLOURS[role][theme == "dark"]


@dataclass(frozen=True)
class Axis:
    """One axis. Category i lies at position i, and on a y axis the first category is at the top.

    `low` and `high` fix an end of the range. A `reverse` axis has its highest value first.
    """

    label: str = ""
    categories: tuple[str, ...] = ()
    log: bool = False
    low: float | None = None
    high: float | None = None
    reverse: bool = False


@dataclass(frozen=True, eq=False)
class Line:
    """A line through points. With `steps`, each y holds from its own x until the next point's."""

    x: Floats
    y: Floats
    role: Role = "primary"
    label: str = ""
    steps: bool = False
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Points:
    """Symbols at points. `size` is their width in screen points."""

    x: Floats
    y: Floats
    role: Role = "primary"
    label: str = ""
    symbol: Symbol = "circle"
    hollow: bool = False
    size: float = 8.0


@dataclass(frozen=True, eq=False)
class Bars:
    """Bars centred on `position` that run from `start` (by default the foot of the axis, or 0) to `end`.

    They stand upright unless `horizontal`. `texts`, if given, are written beyond each bar's higher end.
    """

    position: Floats
    end: Floats
    role: Role = "primary"
    label: str = ""
    start: Floats | None = None
    width: float | Floats = 0.7
    horizontal: bool = False
    texts: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Ribbon:
    """The area between two curves, at `BAND_OPACITY`."""

    x: Floats
    low: Floats
    high: Floats
    role: Role = "primary"
    label: str = ""
    steps: bool = False


@dataclass(frozen=True)
class Band:
    """A stretch of one axis, shaded across the whole chart at `BAND_OPACITY`."""

    axis: Literal["x", "y"]
    low: float
    high: float
    role: Role = "muted"
    label: str = ""


@dataclass(frozen=True)
class Mark:
    """A line across the chart at one value of an axis. The window lets the user drag one that has a `key`."""

    axis: Literal["x", "y"]
    value: float
    role: Role = "muted"
    label: str = ""
    dashed: bool = True
    key: str = ""


@dataclass(frozen=True, eq=False)
class Intervals:
    """Lines from `low` to `high` at each `position`: along x if `horizontal`, otherwise along y."""

    position: Floats
    low: Floats
    high: Floats
    role: Role = "primary"
    label: str = ""
    horizontal: bool = False


@dataclass(frozen=True, eq=False)
class Boxes:
    """Upright box plots, whose whiskers reach `low` and `high`."""

    position: Floats
    low: Floats
    lower_quartile: Floats
    median: Floats
    upper_quartile: Floats
    high: Floats
    role: Role = "primary"
    label: str = ""
    width: float = 0.6


Layer = Line | Points | Bars | Ribbon | Band | Mark | Intervals | Boxes


@dataclass(frozen=True, eq=False)
class Chart:
    """Axes and layers. `caption` says how to read the chart or, with no layers, why there is none."""

    title: str
    x: Axis
    y: Axis
    layers: tuple[Layer, ...]
    caption: str = ""

    @property
    def empty(self) -> bool:
        """Whether there is nothing to draw."""
        return not self.layers
