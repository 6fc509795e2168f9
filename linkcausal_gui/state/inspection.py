"""The previews of the files while a study is set up, and which page needs each."""

from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal

from linkcausal.study.settings import FILE_A, FILE_B, Condition
from linkcausal_gui.state.result import Result
from linkcausal_gui.state.stages import Stages

if TYPE_CHECKING:
    from linkcausal.design.weighting import Weighting
    from linkcausal.linkage.links import BlockingPass
    from linkcausal.pipeline.proposal import Survey
    from linkcausal.pipeline.summaries import ConditionCount, VariablesPreview
    from linkcausal.tables.model import Cohort, Guess, Identifiers, Table
    from linkcausal.tables.suggest.pairing import Suggestions
    from linkcausal.tables.suggest.profile import ColumnProfile

SECTIONS = (FILE_A, FILE_B)
"""The files that the window shows."""
_SETTING_UP = ("files", "treatment", "outcome", "fields")
_OF_FILE_B = ("files", "outcome", "fields")
"""Not the Treatment page, where marking a covariate must not start work on a large register."""


class Inspection(QObject):
    """Every preview, as a `Result` that pages can show.

    One file's previews run one at a time, in one lane. Together, on a large register, they would leave the
    window no processor time.
    """

    changed = Signal()

    def __init__(self, stages: Stages, parent: QObject) -> None:
        super().__init__(parent)
        self._stages, self._page = stages, ""
        self._looked_at: set[str] = set()
        self._pages: dict[Result[Any], tuple[str, ...]] = {}
        add = self._add
        self.tables: dict[str, Result[Table]] = {each: add(f"read {each}", each) for each in SECTIONS}
        a, b = self.tables.values()
        self.profiles: dict[str, Result[tuple[ColumnProfile, ...]]] = {
            each: add(f"profile {each}", each, self.tables[each]) for each in SECTIONS
        }
        self.cohort: Result[Cohort] = add("cohort", FILE_A, a)
        self.survey: Result[Survey] = add("survey", FILE_B, b, pages=_OF_FILE_B)
        """What kind of file File B seems to be: a register, a panel, or one row for everyone."""
        self.outcome: Result[VariablesPreview] = add("outcome", FILE_B, b, pages=_OF_FILE_B)
        self.conditions: dict[str, Result[dict[Condition, ConditionCount]]] = {
            each: add(f"conditions {each}", each, self.tables[each]) for each in SECTIONS
        }
        self.suggestions: Result[Suggestions] = add("suggestions", FILE_B, a, b, pages=("fields",))
        self.identifiers: Result[Identifiers] = add("identifiers", FILE_B, a, b, pages=("files", "fields"))
        self.passes: Result[tuple[BlockingPass, ...]] = add(
            "passes", FILE_B, self.identifiers, pages=("fields",)
        )
        self.weighting: Result[Weighting] = add("weighting", lane="weighting", pages=("design",))
        stages.previewed.connect(self.changed)

    @property
    def cancelled(self) -> list[Result[Any]]:
        """The previews that the analyst has stopped."""
        return [each for each in self._pages if each.state == "cancelled"]

    def show_page(self, page: str) -> None:
        """Work starts only for the page that needs it."""
        self._page, self._looked_at = page, set()
        self._want()

    def look_at(self, section: str) -> None:
        """Read and profile a whole file for a page that does not usually need it."""
        if section not in self._looked_at:
            self._looked_at.add(section)
            self._want()

    def resume(self) -> None:
        """Carry on with the previews that were cancelled."""
        self._stages.resume(self.cancelled)

    def guesses(self) -> list["Guess"]:
        """How the files, and the columns in use, are being read. Only from results that are current."""
        shown: list[Result[Any]] = [*self.tables.values(), self.identifiers, self.cohort, self.outcome]
        parts = [each.current for each in shown]
        if linked := self._stages.linkage.current:
            parts += [linked.table_a, linked.table_b, linked.identifiers]
        if design := self._stages.design.current:
            parts.append(design.cohort)
        if analysis := self._stages.results.current:
            parts += [effect.sample.outcome for effect in analysis.effects]
        return [guess for part in parts if part for guess in part.guesses]

    def _add(
        self, name: str, lane: str, *after: Result[Any], pages: tuple[str, ...] = _SETTING_UP
    ) -> Result[Any]:
        preview = self._stages.add(Result(name, lane, *after))
        self._pages[preview] = pages
        return preview

    def _want(self) -> None:
        whole = [each for name in self._looked_at for each in (self.tables[name], self.profiles[name])]
        self._stages.want_previews(
            [*whole, *(each for each, pages in self._pages.items() if self._page in pages)]
        )
