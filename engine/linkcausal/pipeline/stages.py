"""The way in for the commands, the Python functions and the window: one graph, and any study to run on it."""

from typing import TYPE_CHECKING

from linkcausal.linkage.linked import Linked
from linkcausal.pipeline.graph import Graph, Step, given
from linkcausal.pipeline.linking import linked
from linkcausal.pipeline.plan import Plan
from linkcausal.pipeline.reading import opened
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import FILE_A, FILE_B, Study
from linkcausal.tables.reading.open_file import OpenFile

if TYPE_CHECKING:
    from pandas import DataFrame

    from linkcausal.analysis import Analysis


class Pipeline(Graph):
    """DataFrames stand in for the files of their names. `threads` is for linking, and changes no result."""

    def __init__(
        self,
        file_a: "DataFrame | None" = None,
        file_b: "DataFrame | None" = None,
        threads: int | None = None,
        sources: "dict[str, DataFrame] | None" = None,
    ) -> None:
        super().__init__()
        frames = {FILE_A: file_a, FILE_B: file_b, **(sources or {})}
        # With copy on write, these copies cost nothing and do not follow a script's later changes.
        self._frames = {
            name: given(each.copy(deep=False)) for name, each in frames.items() if each is not None
        }
        self._threads = threads

    def plan(self, study: Study) -> Plan:
        """What any stage takes, to give the step for this study."""
        return Plan(study, self._frames, self._threads)

    def check_kept(self, study: Study, progress: Progress = SILENT) -> None:
        """Columns to keep are needed only on saving. This finds a misnamed one before a long linkage."""
        plan = self.plan(study)
        for file in study.files:
            if file.keep:
                self.result(Step(OpenFile.other_columns, opened(plan, file.name), file.keep), progress)

    def linked(self, study: Study, progress: Progress = SILENT, source: str = FILE_B) -> Linked:
        """One source's links. Needs no treatment, covariates or outcome."""
        return self.result(linked(self.plan(study), source), progress)

    def analysis(self, study: Study, progress: Progress = SILENT) -> "Analysis":
        """Every estimate, with the warnings."""
        from linkcausal.pipeline.results import analysis  # Slow to import, and linking alone does without.

        return self.result(analysis(self.plan(study)), progress)
