import pytest

from linkcausal.report.render.canvas import drawing_style
from linkcausal.report.render.columns import CELL_PADDING, column_widths
from linkcausal.report.render.text_metrics import width_of
from linkcausal.report.sheet import Column, Sheet


@pytest.mark.parametrize("size", [7.5, 8.5])
def test_a_crowded_table_wraps_between_words_and_fills_the_page(size):
    wordy = [Column(f"Text {at}", ["many short words in a row " * 8]) for at in range(3)]
    sheet = Sheet("Crowded", (Column("Item", ["Provision"]), *wordy, Column("Hash", ["f" * 300])))
    with drawing_style():
        widths = column_widths(sheet, 480, size)
        assert widths[0] - 2 * CELL_PADDING >= width_of("Provision", size)
    assert sum(widths) == pytest.approx(480)
