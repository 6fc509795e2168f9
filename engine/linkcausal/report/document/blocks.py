"""The report as plain data, which the HTML, the PDF and the Word version all set out."""

from dataclasses import dataclass
from typing import Literal

from linkcausal.problems import Level
from linkcausal.report.chart import Chart
from linkcausal.report.sheet import Sheet

GROUPING = ("File", "Use", "Column", "Field")
"""Leading columns with these headings are blank where they repeat the row above."""

Tone = Level | Literal["result"]

TONE_COLOURS: dict[Tone, tuple[str, str]] = {
    "result": ("#0072b2", "#eef5fa"),
    "serious": ("#b3261e", "#fdecea"),
    "caution": ("#d18f00", "#fdf6e3"),
    "note": ("#7b8591", "#f3f5f7"),
}
"""A callout's bar and its ground."""


@dataclass(frozen=True)
class Callout:
    """A paragraph that stands out, under its `name` and above its smaller `details`."""

    text: str
    tone: Tone = "result"
    name: str = ""
    details: tuple[str, ...] = ()


@dataclass(frozen=True)
class Heading:
    """A heading within a section."""

    text: str


@dataclass(frozen=True)
class Definitions:
    """A list of terms, each with its text."""

    items: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Listing:
    """Text in a fixed-width font, with its lines kept."""

    text: str


Block = str | Callout | Heading | Definitions | Listing | Sheet | Chart


@dataclass(frozen=True)
class Section:
    """A numbered section. A block that is a string is a paragraph."""

    title: str
    blocks: tuple[Block, ...]
    new_page: bool = False


@dataclass(frozen=True)
class ReportContents:
    """The whole report. It is `confidential` if it shows identifiers."""

    title: str
    byline: str
    disclosure: str
    """What the report holds about individuals."""
    confidential: bool
    sections: tuple[Section, ...]

    @property
    def footer(self) -> str:
        """The text at the foot of each page."""
        return f"Holds identifiers. {self.title}" if self.confidential else self.title
