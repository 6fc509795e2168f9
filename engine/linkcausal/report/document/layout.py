"""Numbering the report's sections, tables and figures, and remembering where each went."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count

from linkcausal.report.chart import Chart
from linkcausal.report.document.blocks import GROUPING, Block, Heading, Section
from linkcausal.report.sheet import Sheet


def _grouped(sheet: Sheet) -> Sheet:
    """A file, column or field that several rows share is named in the first of them only."""
    columns, same = list(sheet.columns), [False, *[True] * (len(sheet) - 1)]
    for at, column in enumerate(columns):
        if column.name not in GROUPING:
            break
        texts = [column.text(row) for row in range(len(sheet))]
        same = [repeats and texts[row] == texts[row - 1] for row, repeats in enumerate(same)]
        shown = ["" if repeats else text for text, repeats in zip(texts, same, strict=True)]
        columns[at] = replace(column, values=shown)
    return replace(sheet, columns=tuple(columns))


def under(heading: str, blocks: Iterable[Block]) -> list[Block]:
    """The blocks under a heading, or nothing if there are none."""
    found = list(blocks)
    return [Heading(heading), *found] if found else []


class Layout:
    """Collects the sections. Tables and figures are numbered as they are taken, so take them in order."""

    def __init__(self) -> None:
        self.sections: list[Section] = []
        self.places: dict[str, list[str]] = {}
        """By an exhibit's name or a section's title. Empty for an exhibit with nothing to show."""
        self._tables, self._figures = count(1), count(1)

    def add(self, title: str, blocks: Iterable[Block]) -> None:
        """Add the next section."""
        # The first section has its page to itself.
        self.sections.append(Section(title, tuple(blocks), new_page=len(self.sections) == 1))
        self.places[title] = [f"section {len(self.sections)}"]

    def take(self, offered: Mapping[str, Sheet | Chart | None], *names: str) -> list[Block]:
        """The named tables and charts that have something to show, numbered."""
        return [block for name in names for block in self.numbered(name, offered[name])]

    def numbered(self, name: str, exhibit: Sheet | Chart | None) -> list[Block]:
        """A table or chart with its number in its title. An empty chart gives only its caption."""
        places = self.places.setdefault(name, [])
        if exhibit is None:
            return []
        if isinstance(exhibit, Chart) and exhibit.empty:
            return [exhibit.caption]
        if isinstance(exhibit, Chart):
            places.append(f"Figure {next(self._figures)}")
        else:
            places.append(f"Table {next(self._tables)}")
            exhibit = _grouped(exhibit)
        return [replace(exhibit, title=f"{places[-1]}. {exhibit.title}")]
