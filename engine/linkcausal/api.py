"""The public functions. They import the engine when called, so that `import linkcausal` stays quick."""

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from linkcausal.study import storage
from linkcausal.study.settings import Study

if TYPE_CHECKING:
    from pandas import DataFrame

    from linkcausal.analysis import Analysis
    from linkcausal.report.disclosure.released import Released
    from linkcausal.report.sheet import Sheet


def load_study(source: str | os.PathLike[str] | Mapping[str, Any], /) -> Study:
    """Read a study file, or a dictionary with the same keys whose paths start from the current folder."""
    if isinstance(source, Mapping):
        return storage.parse_study(source, Path.cwd(), "The study")
    return storage.load_study(source)


class Results:
    """A finished analysis, as `run` returns it."""

    def __init__(self, analysis: "Analysis", /) -> None:
        self._analysis = analysis

    @cached_property
    def _released(self) -> "Released":
        from linkcausal.report.disclosure.released import release

        return release(self._analysis)

    def __str__(self) -> str:
        from linkcausal.report.console.results import analysis_text

        return analysis_text(self._released)

    def to_dict(self) -> dict[str, Any]:
        """The contents of results.json."""
        from linkcausal.report.files.results_json import results_dict

        return results_dict(self._released)

    def thresholds(self) -> "DataFrame":
        """The contents of thresholds.csv."""
        from linkcausal.report.outputs import thresholds_file

        return _frame(thresholds_file(self._released))

    def links(self) -> "DataFrame":
        """The contents of links.csv. Rows are positions counted from 1, not index labels."""
        from linkcausal.report.files.links import links_file

        return _frame(links_file(self._analysis.linked))

    def write(self, folder: str | os.PathLike[str], *, export: Sequence[str] = ()) -> None:
        """Write what `linkcausal run --out FOLDER --export ...` does."""
        from linkcausal.report.export import export_all
        from linkcausal.report.outputs import write_outputs

        write_outputs(self._analysis, Path(folder), released=self._released)
        if export:
            formats = [export] if isinstance(export, str) else export
            export_all(self._analysis, Path(folder), formats=formats, released=self._released)


def run(study: Study, file_a: "DataFrame | None" = None, file_b: "DataFrame | None" = None) -> Results:
    """Link the files and estimate the effect. A DataFrame takes the place of that file's path."""
    from linkcausal.pipeline.stages import Pipeline

    _check(study, file_a, file_b)
    return Results(Pipeline(file_a, file_b).analysis(study))


def link(study: Study, file_a: "DataFrame | None" = None, file_b: "DataFrame | None" = None) -> "DataFrame":
    """Link only, and return links.csv with the columns to keep. Needs no treatment, covariates or outcome."""
    from linkcausal.pipeline.stages import Pipeline
    from linkcausal.report.files.links import links_with_kept

    _check(study, file_a, file_b)
    pipeline = Pipeline(file_a, file_b)
    pipeline.check_kept(study)
    linked = pipeline.linked(study)
    links = _frame(links_with_kept(linked, study))
    links.attrs["warnings"] = [
        {"code": each.code, "level": each.level, "message": each.message} for each in linked.notices
    ]
    return links


def _check(study: object, *frames: object) -> None:
    from pandas import DataFrame

    if not isinstance(study, Study):
        raise TypeError("The first argument must be a study. Get one from linkcausal.load_study.")
    if not all(frame is None or isinstance(frame, DataFrame) for frame in frames):
        raise TypeError("file_a and file_b must be pandas DataFrames. Paths belong in the study.")


def _frame(sheet: "Sheet") -> "DataFrame":
    from pandas import DataFrame

    return DataFrame({column.name: column.typed().values for column in sheet.columns})
