"""The report as an A4 PDF: `typesetting` cuts it into strips, `pagination` fills pages, and this draws them.

Matplotlib draws the pages because it orders and shapes right-to-left text, and keeps the charts as vector
drawings with selectable labels. ReportLab does neither without further libraries.
"""

from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages

from linkcausal.atomic import replacing
from linkcausal.progress import SILENT, Progress
from linkcausal.report.disclosure.released import Released
from linkcausal.report.document.contents import report_document
from linkcausal.report.render.canvas import Canvas, drawing_style
from linkcausal.report.render.pagination import paginate
from linkcausal.report.render.style import MUTED, PAGE_HEIGHT, PAGE_WIDTH, SIDE_MARGIN, TEXT_WIDTH
from linkcausal.report.render.text_metrics import shorten
from linkcausal.report.render.typesetting import document_strips
from linkcausal.version import __version__


def save_pdf(released: Released, path: Path, progress: Progress = SILENT) -> None:
    """Write the report as a PDF directly to `path`, a scratch file from `linkcausal.atomic`."""
    document = report_document(released, progress)
    # With no time stamp, the same report gives the same bytes. Its byline has the date.
    metadata = {"Title": document.title, "Creator": f"LinkCausal {__version__}", "CreationDate": None}
    with drawing_style(truetype=False), path.open("wb") as file, PdfPages(file, metadata=metadata) as pdf:
        pages = paginate(list(document_strips(document)))
        footer = shorten(document.footer, TEXT_WIDTH - 80, 7)
        baseline, right = PAGE_HEIGHT - 32, SIDE_MARGIN + TEXT_WIDTH
        for number, page in enumerate(pages, 1):
            progress.update("Writing the PDF", (number - 1) / len(pages))
            canvas = Canvas(PAGE_WIDTH, PAGE_HEIGHT)
            for y, strip in page:
                progress.check()
                if strip.draw:
                    strip.draw(canvas, y)
            canvas.text(SIDE_MARGIN, baseline, footer, 7, MUTED)
            canvas.text(right, baseline, f"{number} of {len(pages)}", 7, MUTED, align="right")
            pdf.savefig(canvas.figure)


def write_pdf(released: Released, path: Path, progress: Progress = SILENT) -> None:
    """Write the report as a PDF. The file is written whole or not at all, and never over an input."""
    with replacing(path, released.input_paths) as scratch:
        save_pdf(released, scratch, progress)
