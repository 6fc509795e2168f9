from zipfile import ZipFile

import docx
import pytest

from linkcausal.progress import Cancelled, Progress
from linkcausal.report.chart import Chart
from linkcausal.report.disclosure.released import release
from linkcausal.report.document.contents import report_document
from linkcausal.report.render.word import write_word
from linkcausal.report.sheet import Sheet
from tests.report.studies import analyse, frames, reporting

AWKWARD = "<w:b/> & 年齢\x07"


def test_word_has_the_reports_headings_figures_and_real_tables(tmp_path):
    a, b = frames(40, unlinked=34)
    analysis = reporting(analyse(a.rename(columns={"x": AWKWARD}), b, [AWKWARD]), title="Zoë\x00" + "x" * 300)
    write_word(release(analysis), tmp_path / "report.docx")
    word, document = docx.Document(tmp_path / "report.docx"), report_document(release(analysis))
    blocks = [block for section in document.sections for block in section.blocks]
    headings = [each.text for each in word.paragraphs if each.style.name == "Heading 1"]
    assert headings == [f"{at}. {each.title}" for at, each in enumerate(document.sections, 1)]
    assert len(word.inline_shapes) == sum(isinstance(each, Chart) for each in blocks) > 2
    sheets = [each for each in blocks if isinstance(each, Sheet)]
    for table, sheet in zip(word.tables, sheets, strict=True):
        wanted = [[each.name for each in sheet.columns], *map(sheet.texts, range(len(sheet)))]
        found = [[cell.text for cell in row.cells] for row in table.rows]
        assert found == [[text.replace("\x07", " ") for text in row] for row in wanted]
    assert any("<w:b/> & 年齢" in cell.text for table in word.tables for cell in table.columns[0].cells)
    with ZipFile(tmp_path / "report.docx") as parts:
        relations = b"".join(parts.read(name) for name in parts.namelist() if name.endswith(".rels"))
    assert b"External" not in relations and not word.core_properties.author


def test_a_cancelled_word_file_leaves_nothing(tmp_path):
    progress = Progress(lambda activity, _: progress.cancel() if "Word" in activity else None)
    with pytest.raises(Cancelled):
        write_word(release(analyse(*frames(40))), tmp_path / "report.docx", progress)
    assert not list(tmp_path.iterdir())
