"""Lets IT staff validate an install, on bundled data alone. `packaging/make_self_test.py` stores its data."""

import inspect
import json
import math
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from zoneinfo import ZoneInfo

from linkcausal.analysis import Analysis
from linkcausal.pipeline.stages import Pipeline
from linkcausal.progress import SILENT, Cancelled, Progress
from linkcausal.simulation.example import EXAMPLES, example_study
from linkcausal.study.settings import FileA, Study
from linkcausal.study.storage import change_setting, load_study, save_study
from linkcausal.tables.reading.read import read_table

SAMPLE = {"name": ["Zoë", "O'Brien", "Müller"], "count": ["1", "20", "300"], "share": ["0.5", "", "-2.25"]}
"""The table that every sample file holds."""
FORMATS = ("csv", "txt", "csv.gz", "xlsx", "xls", "ods", "dta", "sav", "sas7bdat", "xpt", "parquet")
VARIANTS: Mapping[str, Mapping[str, object]] = {
    "learned weights": {},
    "fixed weights, one to one": {"method": "fixed", "one_to_one": True},
    "register": {},
}
"""Changes to the linkage settings of the example of that name, or else of the first."""
# Processors round differently, and iterative fits carry that into later digits.
_TOLERANCE = 1e-4
_SIGNATURES = {"png": b"\x89PNG", "svg": b"<svg", "pdf": b"%PDF", "html": b"<svg", "docx": b"word/media/"}

Figures = dict[str, float | None]


@dataclass(frozen=True)
class Check:
    """One thing that the self-test tried, and what came of it."""

    name: str
    passed: bool
    detail: str


class _Mismatch(Exception):
    """A check ran, and got the wrong answer."""


def run_self_test(progress: Progress = SILENT) -> tuple[Check, ...]:
    """Run every check, even after one fails. Files go to a temporary folder, which is then removed."""
    try:
        scratch = tempfile.TemporaryDirectory(prefix="linkcausal-", ignore_cleanup_errors=True)
    except OSError as error:
        return (Check("Temporary folder", False, f"{error}. Set TMPDIR or TEMP to a writable folder."),)
    with scratch as folder:
        checks = list(_checks(Path(folder), progress))
        results: list[Check] = []
        for name, check in checks:
            progress.update(f"Self-test: {name}", len(results) / len(checks))
            try:
                results.append(Check(name, True, check()))
            except Cancelled:
                raise
            except Exception as error:  # A broken install can fail in any way.
                cause = "" if isinstance(error, _Mismatch) else f"{type(error).__name__}: "
                results.append(Check(name, False, f"{cause}{error}"))
    return tuple(results)


def data_folder() -> Path:
    """Where the sample files and the expected results are installed."""
    return Path(str(files("linkcausal_resources") / "selftest"))


def variant_study(variant: str) -> Study:
    """One of the examples, or the first with other linkage settings."""
    study = example_study(variant) if variant in EXAMPLES else example_study()
    for key, value in VARIANTS[variant].items():
        study = change_setting(study, ("linkage", key), value)
    return study


def figures(analysis: Analysis) -> Figures:
    """The numbers of one run that are compared with the stored ones."""
    from linkcausal.report.disclosure.released import release
    from linkcausal.report.files.results_json import results_dict

    estimates = results_dict(release(analysis))["estimates"]
    parts = ("estimate", "variance", "links")
    return {f"{name} {part}": estimate[part] for name, estimate in estimates.items() for part in parts}


def _checks(folder: Path, progress: Progress) -> Iterator[tuple[str, Callable[[], str]]]:
    pipeline = Pipeline()

    @cache
    def analysis(variant: str) -> Analysis:
        return pipeline.analysis(variant_study(variant), progress)

    def on_example(
        check: Callable[..., str], *arguments: object, variant: str = "learned weights"
    ) -> Callable[[], str]:
        return lambda: check(analysis(variant), *arguments)

    yield "Compiled string comparison", _compiled_rapidfuzz
    yield "Time zones", _time_zones
    for variant in VARIANTS:
        yield f"Example, {variant}", on_example(_stored_results, variant, variant=variant)
    for suffix in FORMATS:
        yield f"Read .{suffix}", partial(_read_sample, suffix, progress)
    yield "Save a study", partial(_save_study, folder)
    for suffix in ("csv", "xlsx", "dta"):
        yield f"Export data as .{suffix}", on_example(_export_data, folder / f"data.{suffix}", progress)
    for suffix in ("csv", "xlsx"):
        yield f"Export a table as .{suffix}", on_example(_export_table, folder / f"table.{suffix}", progress)
    for suffix in ("png", "svg", "pdf"):
        yield f"Export a plot as .{suffix}", on_example(_export_plot, folder / f"plot.{suffix}")
    for suffix in ("html", "pdf", "docx"):
        yield (
            f"Export the report as .{suffix}",
            on_example(_export_report, folder / f"report.{suffix}", progress),
        )


def _expect(what: str, found: object, wanted: object) -> None:
    if found != wanted:
        raise _Mismatch(f"{what} is {found}, and should be {wanted}")


def _compiled_rapidfuzz() -> str:
    import rapidfuzz
    from rapidfuzz.distance import JaroWinkler

    # rapidfuzz falls back without a word when a compiled module does not load.
    compiled = sys.modules.get("rapidfuzz.process_cpp")
    if inspect.isfunction(JaroWinkler.similarity) or rapidfuzz.process.cpdist is not getattr(
        compiled, "cpdist", None
    ):
        raise _Mismatch("rapidfuzz fell back to pure Python, which is many times slower")
    _expect(
        "The similarity of MARTHA and MARHTA", round(JaroWinkler.similarity("MARTHA", "MARHTA"), 3), 0.961
    )
    return f"rapidfuzz {rapidfuzz.__version__}"


def _time_zones() -> str:
    """Through the readers' own conversion, and from the bundled data too, since the system may have none."""
    import numpy as np
    import pyarrow as pa

    from linkcausal.tables import arrow
    from linkcausal.tables.reading.columns import column_from_arrow

    with (files("tzdata.zoneinfo") / "Europe" / "London").open("rb") as file:
        summer = datetime(2020, 7, 1, 12, tzinfo=ZoneInfo.from_file(file))
    moment = arrow.from_numpy(np.array([summer.timestamp()], np.int64)).cast(
        pa.timestamp("s", "Europe/London")
    )
    _expect("Noon in London", column_from_arrow("", "", moment).text(0), "2020-07-01 12:00:00+01:00")
    return "a zoned time is read"


def _stored_results(analysis: Analysis, variant: str) -> str:
    stored: Figures = json.loads((data_folder() / "results.json").read_text(encoding="utf-8"))[variant]
    found = figures(analysis)
    _expect("The list of results", list(found), list(stored))
    for name, wanted in stored.items():
        value = found[name]
        if value is None or wanted is None or not math.isclose(value, wanted, rel_tol=_TOLERANCE):
            _expect(name, value, wanted)
    return f"{len(stored)} figures match the stored ones"


def _read_sample(suffix: str, progress: Progress) -> str:
    table = read_table(FileA(path=data_folder() / f"sample.{suffix}"), None, progress)
    found = {name: [column.text(row) for row in range(table.rows)] for name, column in table.columns.items()}
    _expect("The table", found, SAMPLE)
    return "every value as stored"


def _save_study(folder: Path) -> str:
    study = replace(example_study(), origin=None)
    save_study(study, folder / "study.toml")
    _expect("The study", load_study(folder / "study.toml"), study)
    return "opens unchanged"


def _rows_in(path: Path, wanted: int | None, progress: Progress, sheet: str | None = None) -> str:
    _expect("The number of rows", read_table(FileA(path=path, sheet=sheet), None, progress).rows, wanted)
    return f"{wanted:,} rows read back"


def _export_data(analysis: Analysis, path: Path, progress: Progress) -> str:
    from linkcausal.report.files.linked_data import export_linked_data

    export_linked_data(analysis, path, None, progress)
    return _rows_in(path, analysis.effect.tethered.links, progress)


def _export_table(analysis: Analysis, path: Path, progress: Progress) -> str:
    from linkcausal.report.content.results.estimates import estimates_sheet
    from linkcausal.report.disclosure.released import release
    from linkcausal.report.export import export_sheet

    table = estimates_sheet(release(analysis).first)
    export_sheet(table, path, (), progress)
    return _rows_in(path, len(analysis.estimates), progress, table.title if path.suffix == ".xlsx" else None)


def _signed(path: Path) -> str:
    contents = path.read_bytes()
    if _SIGNATURES[path.suffix[1:]] not in contents:
        raise _Mismatch(f"{path.name} is not in its format")
    return f"{len(contents) / 1000:,.0f} kB"


def _export_plot(analysis: Analysis, path: Path) -> str:
    from linkcausal.report.content.results.path_charts import estimate_chart
    from linkcausal.report.disclosure.released import release
    from linkcausal.report.export import export_chart

    export_chart(estimate_chart(release(analysis).first), path, ())
    return _signed(path)


def _export_report(analysis: Analysis, path: Path, progress: Progress) -> str:
    from linkcausal.report.disclosure.released import release
    from linkcausal.report.render.html import write_report
    from linkcausal.report.render.pdf import write_pdf
    from linkcausal.report.render.word import write_word

    {".html": write_report, ".pdf": write_pdf, ".docx": write_word}[path.suffix](
        release(analysis), path, progress
    )
    return _signed(path)
