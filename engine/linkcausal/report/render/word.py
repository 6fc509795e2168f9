"""The report as a Word document, with real headings and tables that can be pasted into a paper."""

import io
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from docx.shared import Pt
from docx.table import _Row
from docx.text.paragraph import Paragraph
from docx.text.run import Run

from linkcausal.atomic import replacing
from linkcausal.progress import SILENT, Progress
from linkcausal.report.chart import Chart
from linkcausal.report.disclosure.released import Released
from linkcausal.report.document.blocks import Block, Callout, Definitions, Heading, Listing, ReportContents
from linkcausal.report.document.contents import report_document
from linkcausal.report.render.canvas import drawing_style
from linkcausal.report.render.columns import column_widths
from linkcausal.report.render.drawing import chart_bytes
from linkcausal.report.render.style import MAX_UNSPLIT_ROWS, RULE, TEXT_WIDTH, TINT
from linkcausal.report.render.word_styles import CELL_FONT_SIZE, blank_report, border, element, shading
from linkcausal.report.sheet import Sheet
from linkcausal.version import __version__

_ILLEGAL_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")
_DPI = 200
"""Sharp in print. For a journal, the plots can be exported as vector drawings."""
_MAX_PROPERTY_LENGTH = 255  # The limit on a document property, such as the title
_DETAIL_FONT_SIZE = 9.5


def _xml_safe(text: str) -> str:
    return _ILLEGAL_IN_XML.sub(" ", text)


def _add_run(paragraph: Paragraph, text: str, bold: bool = False) -> Run:
    run = paragraph.add_run(_xml_safe(text))
    if bold:
        run.bold = True
    return run


class _Writer:
    """Appends the report's blocks to a Word document, `word`."""

    def __init__(self) -> None:
        self.word = blank_report()
        # Looking a style up for each cell would take most of the time.
        self._styles = {style.name: style.style_id for style in self.word.styles}

    def paragraph(self, text: str = "", style: str = "Normal") -> Paragraph:
        """Append a paragraph in one of the styles that `blank_report` defines."""
        paragraph = self.word.add_paragraph(_xml_safe(text))
        paragraph._p.style = self._styles[style]
        return paragraph

    def block(self, block: Block) -> None:
        """Append one block of a section."""
        match block:
            case Sheet():
                self.paragraph(block.title, "Caption")
                self._table(block)
                self.paragraph(block.note, "Note")
            case Chart():
                self._figure(block)
            case Callout():
                self._callout(block)
            case Heading():
                self.paragraph(block.text, "Heading 2")
            case Definitions():
                self._definitions(block)
            case Listing():
                for line in block.text.splitlines():
                    self.paragraph(line, "Listing")
            case str():
                self.paragraph(block)

    def _callout(self, callout: Callout) -> None:
        paragraph = self.paragraph(style=f"Callout {callout.tone}")
        if callout.name:
            _add_run(paragraph, f"{callout.name}. ", bold=True)
        _add_run(paragraph, callout.text)
        for detail in callout.details:
            paragraph.add_run().add_break()
            _add_run(paragraph, detail).font.size = Pt(_DETAIL_FONT_SIZE)

    def _definitions(self, definitions: Definitions) -> None:
        for name, meaning in definitions.items:
            paragraph = self.paragraph(style="Definition")
            _add_run(paragraph, f"{name}. ", bold=True)
            _add_run(paragraph, meaning)

    def _figure(self, chart: Chart) -> None:
        self.paragraph(chart.title, "Caption")
        paragraph = self.paragraph()
        paragraph.paragraph_format.keep_with_next = True
        image = io.BytesIO(chart_bytes(chart, "png", titled=False, dpi=_DPI))
        picture = paragraph.add_run().add_picture(image, Pt(TEXT_WIDTH))
        # No gap at the sides, so that the picture fits between the margins.
        picture._inline.attrib.update(dict.fromkeys(("distL", "distR"), "0"))
        picture._inline.docPr.set("descr", _xml_safe(chart.title))  # Alt text
        self.paragraph(chart.caption, "Note")

    def _table(self, sheet: Sheet) -> None:
        table = self.word.add_table(0, len(sheet.columns), "Report Table")
        table.autofit = False
        with drawing_style():
            widths = column_widths(sheet, TEXT_WIDTH, CELL_FONT_SIZE)
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Pt(width)
        header = table.add_row()
        names = [column.name for column in sheet.columns]
        self._fill_row(header, sheet, names, bold=True, keep_with_next=True)
        header._tr.get_or_add_trPr().append(element("tblHeader"))  # Repeat it on each page.
        for cell in header.cells:
            cell._tc.get_or_add_tcPr().extend(
                (element("tcBorders", border("bottom", RULE)), element("vAlign", val="bottom"))
            )
        for at in range(len(sheet)):
            row, keep_with_next = table.add_row(), len(sheet) <= MAX_UNSPLIT_ROWS or at in (0, len(sheet) - 1)
            self._fill_row(row, sheet, sheet.texts(at), at in sheet.strong, keep_with_next)
            for cell in row.cells if at in sheet.strong else ():
                cell._tc.get_or_add_tcPr().append(shading(TINT))

    def _fill_row(
        self, row: _Row, sheet: Sheet, texts: Sequence[str], bold: bool, keep_with_next: bool
    ) -> None:
        row._tr.get_or_add_trPr().append(element("cantSplit"))
        for cell, column, text in zip(row.cells, sheet.columns, texts, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = self._styles["Table Figure" if column.numeric else "Table Text"]
            if keep_with_next:
                paragraph.paragraph_format.keep_with_next = True
            _add_run(paragraph, text, bold)

    def front_matter(self, document: ReportContents) -> None:
        """Set the properties and the footer, and append the title, byline and disclosure notice."""
        properties = self.word.core_properties
        properties.title = _xml_safe(document.title)[:_MAX_PROPERTY_LENGTH]
        properties.author = properties.last_modified_by = ""
        properties.comments = f"Made by LinkCausal {__version__}"
        properties.created = properties.modified = datetime.now(UTC)
        footer = self.word.sections[0].footer.paragraphs[0]
        _add_run(footer, f"{document.footer} · ")
        footer._p.append(element("fldSimple", element("r"), instr="PAGE"))
        self.paragraph(document.title, "Title")
        if document.confidential:
            self.paragraph(document.byline, "Note")
            self.block(Callout(document.disclosure, "serious", "Confidential"))
        else:
            self.paragraph(f"{document.byline}. {document.disclosure}", "Note")


def save_word(released: Released, path: Path, progress: Progress = SILENT) -> None:
    """Write the report as a .docx directly to `path`, a scratch file from `linkcausal.atomic`."""
    document, writer = report_document(released, progress), _Writer()
    writer.front_matter(document)
    for number, section in enumerate(document.sections, 1):
        heading = writer.paragraph(f"{number}. {section.title}", "Heading 1")
        heading.paragraph_format.page_break_before = section.new_page or None
        for block in section.blocks:
            progress.update("Writing the Word document", (number - 1) / len(document.sections))
            writer.block(block)
    with path.open("wb") as file:
        writer.word.save(file)


def write_word(released: Released, path: Path, progress: Progress = SILENT) -> None:
    """Write the report as a .docx. The file is written whole or not at all, and never over an input."""
    with replacing(path, released.input_paths) as scratch:
        save_word(released, scratch, progress)
