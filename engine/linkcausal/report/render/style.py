"""The page size and colours that the charts, the PDF and the Word document share. Lengths are in points."""

from linkcausal.report.chart import colour

PAGE_WIDTH, PAGE_HEIGHT = 595.28, 841.89  # A4
TEXT_WIDTH = 500.0
"""The width of paragraphs, tables and charts."""
SIDE_MARGIN = (PAGE_WIDTH - TEXT_WIDTH) / 2

MAX_UNSPLIT_ROWS = 16
"""A table with at most this many rows is kept on one page."""

INK = colour("ink")  # Body text
MUTED = "#566270"  # Notes, captions and tick labels
ACCENT = colour("primary")  # Headings
RULE = "#b9c1cb"  # Axes, and the line under a table's header
GRID = "#e6e9ee"  # Grid lines, and the lines between a table's rows
TINT = "#eef5fa"  # The background of emphasised rows and boxes
