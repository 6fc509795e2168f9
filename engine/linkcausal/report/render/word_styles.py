"""An empty Word document with the report's page size and named styles, which authors can edit in Word."""

from docx import Document
from docx.document import Document as WordDocument
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Pt, RGBColor
from docx.styles.style import ParagraphStyle

from linkcausal.report.document.blocks import TONE_COLOURS
from linkcausal.report.render.style import ACCENT, GRID, INK, MUTED, PAGE_HEIGHT, PAGE_WIDTH, SIDE_MARGIN

_SANS, _MONO = "Calibri", "Consolas"
CELL_FONT_SIZE = 8.5
_MARGIN = 50.0
_COMPATIBILITY_MODE = "15"
"""Word 2013 and later. Without it, Word opens the document in Compatibility Mode."""


def element(tag: str, *children: BaseOxmlElement, **attributes: object) -> BaseOxmlElement:
    """A WordprocessingML element `w:tag`, for features that python-docx does not offer."""
    made: BaseOxmlElement = OxmlElement(
        f"w:{tag}", {qn(f"w:{key}"): str(value).lstrip("#") for key, value in attributes.items()}
    )
    made.extend(children)
    return made


def border(side: str, color: str, width: int = 4, space: int = 0) -> BaseOxmlElement:
    """A solid border on one `side`. `width` is in eighths of a point, and `space` from the text in points."""
    return element(side, val="single", sz=width, space=space, color=color)


def shading(color: str) -> BaseOxmlElement:
    """A background colour for a paragraph or a table cell."""
    return element("shd", val="clear", color="auto", fill=color)


def _style(
    word: WordDocument,
    name: str,
    size: float,
    space: tuple[float, float],
    *decoration: BaseOxmlElement,
    color: str = INK,
    bold: bool = False,
    font: str = _SANS,
) -> ParagraphStyle:
    """Define a paragraph style. `space` is (before, after), and `decoration` its borders and shading."""
    styles = word.styles
    style: ParagraphStyle = (
        styles[name] if name in styles else styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
    )
    for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr"):
        inherited.getparent().remove(inherited)
    # The schema requires borders and shading before spacing, which python-docx adds below.
    style.element.get_or_add_pPr().extend(decoration)
    style.font.name, style.font.size, style.font.bold = font, Pt(size), bold
    style.font.color.rgb = RGBColor.from_string(color[1:])
    layout = style.paragraph_format
    layout.space_before, layout.space_after, layout.line_spacing = Pt(space[0]), Pt(space[1]), 1.0
    return style


def _add_table_style(word: WordDocument) -> None:
    style = word.styles.add_style("Report Table", WD_STYLE_TYPE.TABLE)
    borders = element("tblBorders", border("top", INK), border("bottom", INK), border("insideH", GRID))
    margins = (element(side, w=80, type="dxa") for side in ("left", "right"))
    style.element.append(element("tblPr", borders, element("tblCellMar", *margins)))


def blank_report() -> WordDocument:
    """An empty A4 document that has every style that the report uses."""
    word = Document()
    page = word.sections[0]
    page.page_width, page.page_height = Pt(PAGE_WIDTH), Pt(PAGE_HEIGHT)
    page.left_margin = page.right_margin = Pt(SIDE_MARGIN)
    page.top_margin = page.bottom_margin = Pt(_MARGIN)
    page.footer_distance = Pt(_MARGIN / 2)
    for setting in word.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        setting.set(qn("w:val"), _COMPATIBILITY_MODE)

    _style(word, "Normal", 10, (0, 6))
    _style(word, "Title", 18, (0, 4), bold=True)
    _style(word, "Heading 1", 13, (14, 6), bold=True, color=ACCENT)
    _style(word, "Heading 2", 11, (12, 4), bold=True)
    _style(word, "Caption", 10, (8, 3), bold=True).paragraph_format.keep_with_next = True
    _style(word, "Footer", 8, (0, 0), color=MUTED)
    _style(word, "Note", 8.5, (3, 8), color=MUTED)
    _style(word, "Listing", 8.5, (0, 0), font=_MONO)
    _style(word, "Definition", 10, (0, 3))
    _style(word, "Table Text", CELL_FONT_SIZE, (1.5, 1.5))
    numeric_cell = _style(word, "Table Figure", CELL_FONT_SIZE, (1.5, 1.5))
    numeric_cell.paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    for tone, (bar, background) in TONE_COLOURS.items():
        decoration = element(
            "pBdr",
            border("top", background, 4, 3),
            border("left", bar, 24, 6),
            border("bottom", background, 4, 3),
        )
        size = 12 if tone == "result" else 10
        callout = _style(word, f"Callout {tone}", size, (4, 8), decoration, shading(background))
        layout = callout.paragraph_format
        layout.left_indent, layout.keep_together = Pt(9), True
    _add_table_style(word)
    return word
