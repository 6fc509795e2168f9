"""A close look at the two files while a study is set up: previews, profiles, suggestions and pair counts."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from PySide6.QtCore import QObject, Signal

from linkcausal.problems import InputError, Problem
from linkcausal.progress import Progress
from linkcausal.study.settings import Condition, DataFile, Study
from linkcausal.study.stages import (
    blockers,
    cohort_key,
    columns_of,
    compared,
    one_row_key,
    people_key,
    reading_key,
)
from linkcausal_gui.state import inspection_work as work
from linkcausal_gui.state.document import Document
from linkcausal_gui.state.stages import Stages
from linkcausal_gui.state.tasks import Tasks

if TYPE_CHECKING:
    from linkcausal.design.weighting import Weighting
    from linkcausal.linkage.links import BlockingPass
    from linkcausal.outcomes.model import VariableValues
    from linkcausal.pipeline.preview import ConditionCount, OutcomesPreview
    from linkcausal.pipeline.proposal import Survey
    from linkcausal.tables.model import Cohort, Guess, Identifiers, Table
    from linkcausal.tables.suggest.pairing import Suggestions
    from linkcausal.tables.suggest.profile import ColumnProfile

T = TypeVar("T")
SECTIONS = ("file_a", "file_b")
LAYOUT = ("encoding", "separator", "header_row", "wording_rows", "sheet")
"""The settings that decide what table a file gives."""
_SETTING_UP = ("files", "treatment", "outcome", "fields")
_OF_FILE_B = ("files", "outcome", "fields")
"""A tick on the Treatment page must not set off a pass through a large register."""


def source_of(study: Study, section: str) -> DataFile:
    return study.file_a if section == "file_a" else study.file_b


class Finding(Generic[T]):
    """`value` always fits the study as it is now; `latest` may be the one before, while it is redone."""

    def __init__(self, name: str, section: str | None = None) -> None:
        self.name = name
        # One file's findings take turns: together, on a large register, they would starve the window.
        self.lane = section or name
        self.key: Hashable = None
        self.value: T | None = None
        self.latest: T | None = None
        self.problems: tuple[Problem, ...] = ()
        self.started = self.cancelled = False

    @property
    def pending(self) -> bool:
        return self.key is not None and self.value is None and not self.problems and not self.cancelled


class Inspection(QObject):
    changed = Signal()

    def __init__(self, document: Document, stages: Stages, tasks: Tasks, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._stages, self._tasks = document, stages, tasks
        self._page = ""
        self._looked_at: set[str] = set()
        self.tables: dict[str, Finding[Table]] = {each: Finding(f"read {each}", each) for each in SECTIONS}
        self.profiles: dict[str, Finding[tuple[ColumnProfile, ...]]] = {
            each: Finding(f"profile {each}", each) for each in SECTIONS
        }
        self.cohort: Finding[Cohort] = Finding("cohort", "file_a")
        self.survey: Finding[Survey] = Finding("survey", "file_b")
        self.outcome: Finding[OutcomesPreview] = Finding("outcome", "file_b")
        self.conditions: dict[str, Finding[dict[Condition, ConditionCount]]] = {
            each: Finding(f"conditions {each}", each) for each in SECTIONS
        }
        self.identifiers: Finding[Identifiers] = Finding("identifiers", "file_b")
        self.suggestions: Finding[Suggestions] = Finding("suggestions", "file_b")
        self.passes: Finding[tuple[BlockingPass, ...]] = Finding("passes", "file_b")
        self.weighting: Finding[Weighting] = Finding("weighting")
        stages.changed.connect(self._update)

    @property
    def cancelled(self) -> list[Finding[Any]]:
        findings: list[Finding[Any]] = [*self.tables.values(), *self.profiles.values()]
        findings += [
            self.cohort,
            self.outcome,
            self.identifiers,
            self.suggestions,
            self.passes,
            self.weighting,
        ]
        findings += [self.survey, *self.conditions.values()]
        return [each for each in findings if each.cancelled]

    def show_page(self, page: str) -> None:
        """Work starts only for the page that needs it."""
        self._page, self._looked_at = page, set()
        self._update()

    def look_at(self, section: str) -> None:
        """Read and profile a whole file for a page that does not usually need it."""
        if section not in self._looked_at:
            self._looked_at.add(section)
            self._update()

    def resume(self) -> None:
        for finding in self.cancelled:
            finding.started = finding.cancelled = False
        self._update()

    def guesses(self) -> list["Guess"]:
        """How the files, and the columns in use, are being read. Only from results that are current."""
        parts: list[Table | Identifiers | Cohort | VariableValues | OutcomesPreview | None] = [
            *(each.value for each in self.tables.values()),
            *(self.identifiers.value, self.cohort.value, self.outcome.value),
        ]
        if linked := self._stages.linkage.current:
            parts += [linked.table_a, linked.table_b, linked.identifiers]
        if design := self._stages.design.current:
            parts.append(design.cohort)
        if analysis := self._stages.results.current:
            parts += [effect.sample.outcome for effect in analysis.effects]
        return [guess for part in parts if part for guess in part.guesses]

    def _update(self) -> None:
        study = self._document.study
        for section, stamp in zip(SECTIONS, self._stages.stamps, strict=True):
            source = source_of(study, section)
            layout = (source.path, stamp, *(getattr(source, each) for each in LAYOUT))
            pages = (self._page,) if section in self._looked_at else _SETTING_UP
            self._keep(self.tables[section], source.path and layout, partial(work.read, source), pages)
            table = self.tables[section].value
            key = table and (table, reading_key(source, (each.name for each in source.columns)))
            self._keep(self.profiles[section], key, partial(work.profile, table, source), pages)
        self._update_roles(study)
        self._update_fields(study)
        self._update_weighting(study)
        self.changed.emit()

    def _update_roles(self, study: Study) -> None:
        a, b = (self.tables[each].value for each in SECTIONS)
        file_a, file_b = study.file_a, study.file_b
        in_a, in_b = columns_of(study.file_b.linkage.fields)
        ready = a and not blockers(study, "design")
        key: Hashable = ready and (a, cohort_key(study), in_a, file_a.repeats)
        self._keep(self.cohort, key, partial(work.cohort, a, study))
        profiles = self.profiles["file_b"].value
        key = b and profiles and (b, profiles, in_b, file_b.person)
        self._keep(self.survey, key, partial(work.survey, b, study, profiles or ()), _OF_FILE_B)
        cohort, survey = self.cohort.value if file_b.date else None, self.survey.value
        ready = b and not (self.survey.pending or (file_b.date and self.cohort.pending))
        key = ready and (b, file_b, study.outcomes, study.baselines, file_a.start, cohort, survey)
        self._keep(self.outcome, key, partial(work.outcome, b, study, cohort, survey), _OF_FILE_B)
        of_recipes = tuple(each for recipe in (*study.outcomes, *study.baselines) for each in recipe.where)
        for source, table, tests in ((file_a, a, file_a.where), (file_b, b, of_recipes)):
            key = table and tests and (table, reading_key(source, (each.column for each in tests)), tests)
            self._keep(self.conditions[source.name], key, partial(work.conditions, table, source, tests))

    def _update_fields(self, study: Study) -> None:
        a, b = (self.tables[each].value for each in SECTIONS)
        files, linkage = (a, b, study.file_a, study.file_b), study.file_b.linkage
        self._keep(self.suggestions, a and b and files, partial(work.suggestions, a, b, study), ("fields",))
        fields = compared(linkage.fields)
        in_a, in_b = columns_of(fields)
        readings = reading_key(study.file_a, in_a), reading_key(study.file_b, in_b)
        key: Hashable = a and b and fields and (a, b, fields, readings, one_row_key(study), people_key(study))
        self._keep(self.identifiers, key, partial(work.identifiers, a, b, study), ("files", "fields"))
        cleaned = None if blockers(study, "linkage") else self.identifiers.value
        key = cleaned and (cleaned, linkage.blocking, linkage.max_pairs)
        self._keep(self.passes, key, partial(work.passes, cleaned, study), ("fields",))

    def _update_weighting(self, study: Study) -> None:
        design, causal = self._stages.design, study.causal
        key = cohort_key(study), self._stages.stamps[0], causal.models, causal.estimand
        usable = design.state not in ("blocked", "failed")
        pages = ("design",) if design.current else ()
        self._keep(self.weighting, usable and key, partial(work.weighting, design.current, causal), pages)

    def _keep(
        self,
        finding: Finding[T],
        key: Hashable,
        find: Callable[[Progress], T],
        pages: tuple[str, ...] = _SETTING_UP,
    ) -> None:
        """An empty key means that what the work needs is not there yet."""
        if (key or None) != finding.key:
            self._tasks.drop(finding.name)
            finding.key, finding.value, finding.problems = key or None, None, ()
            finding.started = finding.cancelled = False
        if not key:
            finding.latest = None
        elif self._page in pages and not finding.started:
            finding.started = True
            end = partial(self._end, finding)
            self._tasks.start(
                finding.name, find, end, partial(end, None), partial(end, None), lane=finding.lane
            )

    def _end(self, finding: Finding[T], value: T | None, error: InputError | None = None) -> None:
        finding.value = finding.latest = value
        finding.problems = error.problems if error else ()
        finding.cancelled = value is None and error is None
        self._update()
