"""Saving one table or chart, or all that an analysis has."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from linkcausal.analysis import Analysis
from linkcausal.atomic import replacing
from linkcausal.problems import InputError
from linkcausal.progress import SILENT, Progress
from linkcausal.report.chart import Chart
from linkcausal.report.content.exhibits import exhibits
from linkcausal.report.disclosure.released import Released, release
from linkcausal.report.files.formats import (
    DATA_WRITERS,
    FORMATS,
    IMAGE_FORMATS,
    SHEET_WRITERS,
    ImageFormat,
    SheetWriter,
    by_extension,
)
from linkcausal.report.files.linked_data import linked_data
from linkcausal.report.outputs import Writer, write_together
from linkcausal.report.render.drawing import chart_bytes
from linkcausal.report.render.pdf import save_pdf
from linkcausal.report.render.word import save_word
from linkcausal.report.sheet import Sheet


def export_sheet(sheet: Sheet, path: Path, inputs: Iterable[Path] = (), progress: Progress = SILENT) -> None:
    """Save a table as CSV or an Excel workbook, by the path's extension."""
    write = SHEET_WRITERS[by_extension(path, SHEET_WRITERS)]
    with replacing(path, inputs) as scratch:
        write(sheet, scratch, progress)


def export_chart(chart: Chart, path: Path, inputs: Iterable[Path] = ()) -> None:
    """Save a chart as PNG, SVG or PDF, by the path's extension."""
    kind = by_extension(path, IMAGE_FORMATS)
    with replacing(path, inputs) as scratch:
        scratch.write_bytes(chart_bytes(chart, kind))


def export_all(
    analysis: Analysis,
    folder: Path,
    progress: Progress = SILENT,
    formats: Sequence[str] = ("csv", "png", "docx"),
    released: Released | None = None,
) -> None:
    """Write report.pdf and, in `formats`, tables/*, plots/*, linked_data.* and report.*.

    Only the linked data come from the analysis itself. Pass `released` if it is already made.
    """
    if unknown := [each for each in formats if each not in FORMATS]:
        raise InputError(f"Cannot export as {', '.join(unknown)}. Choose from {', '.join(FORMATS)}.")
    released = released or release(analysis)

    def table(write: SheetWriter, sheet: Sheet, path: Path) -> None:
        write(sheet, path, progress)

    def plot(chart: Chart, kind: ImageFormat, path: Path) -> None:
        progress.update(f"Drawing {chart.title}")
        path.write_bytes(chart_bytes(chart, kind))

    writers: dict[Path, Writer] = {}
    if kinds := [each for each in DATA_WRITERS if each in formats]:
        data = linked_data(analysis, progress=progress)
        writers |= {
            folder / f"linked_data.{kind}": partial(table, DATA_WRITERS[kind], data) for kind in kinds
        }
    writers[folder / "report.pdf"] = lambda path: save_pdf(released, path, progress)
    if "docx" in formats:
        writers[folder / "report.docx"] = lambda path: save_word(released, path, progress)
    for name, exhibit in exhibits(released, progress).items():
        if isinstance(exhibit, Sheet):
            for kind in (each for each in SHEET_WRITERS if each in formats):
                writers[folder / "tables" / f"{name}.{kind}"] = partial(table, SHEET_WRITERS[kind], exhibit)
        else:
            for image in (each for each in IMAGE_FORMATS if each in formats):
                writers[folder / "plots" / f"{name}.{image}"] = partial(plot, exhibit, image)
    write_together(writers, analysis.study.inputs, progress)
