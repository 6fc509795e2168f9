"""Page breaking for the PDF: which horizontal strips of content go on which page."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from linkcausal.report.render.canvas import Canvas
from linkcausal.report.render.style import PAGE_HEIGHT

_TOP, _BOTTOM = 50.0, PAGE_HEIGHT - 58


@dataclass(frozen=True)
class Strip:
    """Content that spans the page's width and is never split, such as a line of text, a row or a chart."""

    height: float
    draw: Callable[[Canvas, float], None] | None = None
    """Called with the canvas and the y of the strip's top. None makes the strip blank space."""
    keep_with_next: bool = False
    repeated_header: "Strip | None" = None
    """Drawn above this strip if the page breaks just before it."""
    new_page: bool = False


def _keep_together_groups(strips: list[Strip]) -> Iterator[list[Strip]]:
    group: list[Strip] = []
    for strip in strips:
        group.append(strip)
        if not strip.keep_with_next:
            yield group
            group = []
    yield group


def paginate(strips: list[Strip]) -> list[list[tuple[float, Strip]]]:
    """Fill pages in order, and return each page's strips with the y of their tops.

    Strips joined by `keep_with_next` move to the next page together, unless they are taller than a page.
    """
    pages: list[list[tuple[float, Strip]]] = [[]]
    y = _TOP
    for group in _keep_together_groups(strips):
        group_height = sum(strip.height for strip in group)
        for index, strip in enumerate(group):
            needed = group_height if index == 0 and group_height <= _BOTTOM - _TOP else strip.height
            if (strip.new_page or y + needed > _BOTTOM) and pages[-1]:
                pages.append([])
                y = _TOP
                if strip.repeated_header:
                    pages[-1].append((y, strip.repeated_header))
                    y += strip.repeated_header.height
            if strip.draw or pages[-1]:  # Blank space is dropped at the top of a page.
                pages[-1].append((y, strip))
                y += strip.height
    return [page for page in pages if page]
