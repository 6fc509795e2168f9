"""The files that `linkcausal run` writes."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from linkcausal.analysis import Analysis
from linkcausal.atomic import refuse_inputs, replacing
from linkcausal.problems import InputError
from linkcausal.progress import SILENT, Progress
from linkcausal.report.content.link_sheets import pairs_sheet
from linkcausal.report.content.pairs import example_pairs
from linkcausal.report.disclosure.released import Released, release
from linkcausal.report.files.delimited import write_csv
from linkcausal.report.files.links import links_file
from linkcausal.report.files.results_json import results_dict
from linkcausal.report.sheet import Column, Sheet

Writer = Callable[[Path], object]

_PAIRS_FILE = "example_pairs.csv"
_PAIRS_HEADER = ("threshold", "probability", "row_a", "row_b", "field", "value_a", "value_b")
_MOST_PAIRS = 1000
_EXPORTS = ("report.pdf", "report.docx", "linked_data.*", "tables/estimates.*", "plots/flow_diagram.*")


def write_together(
    writers: Mapping[Path, Writer], inputs: Iterable[Path], progress: Progress = SILENT
) -> None:
    """Finish every file before any replaces an earlier one, so that a failure leaves no mix of two runs."""
    refuse_inputs(writers, inputs)
    with ExitStack() as unfinished:
        for path, write in writers.items():
            progress.check()
            scratch = unfinished.enter_context(replacing(path))
            write(scratch)
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            # Fails now, rather than among the renames, if a spreadsheet program has the earlier file open.
            with suppress(FileNotFoundError):
                path.open("rb+").close()
        progress.check()


def thresholds_file(released: Released) -> Sheet:
    """The first outcome's estimate at each threshold: exact and whole, unless small counts are hidden."""
    rows, counts = released.first.path.file_rows, released.disclosure.counts
    sets = rows.sets
    return Sheet(
        "thresholds.csv",
        (
            Column("threshold", sets.threshold, "number"),
            Column("links", counts(sets.links), "count"),
            Column("duplicates", counts(sets.duplicates), "count"),
            Column("tied", counts(sets.tied), "count"),
            Column("estimate", rows.estimate, "number"),
            Column("variance", rows.variance, "number"),
            Column("false_links", counts(sets.false_links), "number"),
            Column("set", np.array(["threshold", "known"], object)[sets.known.astype(np.intp)]),
        ),
    )


def _pairs_file(analysis: Analysis) -> Sheet:
    sheet = pairs_sheet(example_pairs(analysis.linked, _MOST_PAIRS), analysis.study.file_b.linkage.method)
    columns = (
        Column(name, each.values, each.kind) for name, each in zip(_PAIRS_HEADER, sheet.columns, strict=True)
    )
    return Sheet(_PAIRS_FILE, tuple(columns))


def _remove_earlier_pairs(path: Path, inputs: Iterable[Path]) -> None:
    """An earlier run's identifiers must not stay among results that are meant to have none."""
    with suppress(OSError, InputError):
        refuse_inputs([path], inputs)
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            ours = file.readline(200).strip() == ",".join(_PAIRS_HEADER)
        if ours:
            path.unlink()


def earlier_exports_note(folder: Path) -> str:
    """A sentence naming any exports older than results.json, which may show other results or exact counts."""
    with suppress(OSError):
        written = (folder / "results.json").stat().st_mtime_ns
        found = (path for pattern in _EXPORTS for path in sorted(folder.glob(pattern)))
        stale = (path.relative_to(folder).parts[0] for path in found if path.stat().st_mtime_ns < written)
        if names := ", ".join(dict.fromkeys(stale)):
            return (
                f"Left from an earlier run, and not brought up to date: {names}. Export again or delete them."
            )
    return ""


def write_outputs(
    analysis: Analysis, folder: Path, progress: Progress = SILENT, released: Released | None = None
) -> None:
    """Write results.json, thresholds.csv, report.html and links.csv, and any example pairs.

    Only the links and the pairs come from the analysis itself. Pass `released` if it is already made.
    """
    from linkcausal.report.render.html import report_html  # Slow to import.

    released = released or release(analysis)

    def text(make: Callable[[], str]) -> Writer:
        return lambda path: path.write_text(make(), encoding="utf-8", errors="replace", newline="\n")

    def results() -> str:
        return json.dumps(results_dict(released), indent=2, allow_nan=False) + "\n"

    writers: dict[Path, Writer] = {
        folder / "results.json": text(results),
        folder / "thresholds.csv": lambda path: write_csv(thresholds_file(released), path, progress),
        folder / "links.csv": lambda path: write_csv(links_file(analysis.linked), path, progress),
        folder / "report.html": text(lambda: report_html(released, progress)),
    }
    study = analysis.study
    if study.report.example_pairs:
        writers[folder / _PAIRS_FILE] = lambda path: write_csv(_pairs_file(analysis), path, progress)
    write_together(writers, study.inputs, progress)
    if not study.report.example_pairs:
        _remove_earlier_pairs(folder / _PAIRS_FILE, study.inputs)
