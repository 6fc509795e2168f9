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
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.disclosure.estimates import path_values, released_rows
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


def thresholds_file(analysis: Analysis) -> Sheet:
    """Exact and whole, unless the study suppresses small counts."""
    sets, disclosure = analysis.path.sets, Disclosure.of(analysis.study)
    rows = released_rows(analysis, disclosure) if disclosure.below else np.arange(len(sets))
    estimate, variance = path_values(analysis, rows, disclosure if disclosure.below else OPEN)
    labels = np.array(["threshold", "known"], object)[((rows == 0) & sets.has_known).astype(np.intp)]
    return Sheet(
        "thresholds.csv",
        (
            Column("threshold", sets.threshold[rows], "number"),
            Column("links", disclosure.counts(sets.links[rows]), "count"),
            Column("duplicates", disclosure.counts(sets.duplicates[rows]), "count"),
            Column("tied", disclosure.counts(sets.tied[rows]), "count"),
            Column("estimate", estimate, "number"),
            Column("variance", variance, "number"),
            Column("false_links", disclosure.counts(sets.false_links[rows]), "number"),
            Column("set", labels),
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
    """Empty unless exports are older than results.json. They may show other results, or exact counts."""
    with suppress(OSError):
        written = (folder / "results.json").stat().st_mtime_ns
        found = (path for pattern in _EXPORTS for path in sorted(folder.glob(pattern)))
        stale = (path.relative_to(folder).parts[0] for path in found if path.stat().st_mtime_ns < written)
        if names := ", ".join(dict.fromkeys(stale)):
            return (
                f"Left from an earlier run, and not brought up to date: {names}. Export again or delete them."
            )
    return ""


def write_outputs(analysis: Analysis, folder: Path, progress: Progress = SILENT) -> None:
    from linkcausal.report.render.html import report_html  # Slow to import.

    def text(make: Callable[[], str]) -> Writer:
        return lambda path: path.write_text(make(), encoding="utf-8", errors="replace", newline="\n")

    def results() -> str:
        return json.dumps(results_dict(analysis), indent=2, allow_nan=False) + "\n"

    writers: dict[Path, Writer] = {
        folder / "results.json": text(results),
        folder / "thresholds.csv": lambda path: write_csv(thresholds_file(analysis), path, progress),
        folder / "links.csv": lambda path: write_csv(links_file(analysis.linked), path, progress),
        folder / "report.html": text(lambda: report_html(analysis, progress)),
    }
    study = analysis.study
    if study.report.example_pairs:
        writers[folder / _PAIRS_FILE] = lambda path: write_csv(_pairs_file(analysis), path, progress)
    write_together(writers, study.inputs, progress)
    if not study.report.example_pairs:
        _remove_earlier_pairs(folder / _PAIRS_FILE, study.inputs)
