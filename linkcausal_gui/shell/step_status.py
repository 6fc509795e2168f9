"""What the step list says about each step."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Protocol

from linkcausal.problems import Notice, Problem, folded
from linkcausal.study.checks import design_problems, variable_problems
from linkcausal.study.stages import Stage, blockers
from linkcausal_gui.pages.registry import step_of
from linkcausal_gui.state.inspection import SECTIONS
from linkcausal_gui.state.stages import links_only
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import counted


@dataclass(frozen=True)
class Status:
    """A step's state, the note under its title, and the reason shown in its tooltip.

    `state` is a stage's state, or "serious" (done, with a serious warning), "asking" (a question awaits
    an answer), "open" (still to do) or "aside" (not part of the sequence of steps).
    """

    state: str
    note: str
    why: str = ""


class _HasNotices(Protocol):
    @property
    def notices(self) -> tuple[Notice, ...]: ...


def first_unfinished(workspace: Workspace) -> str:
    """The key of the first step that is not done, at which a study opens."""
    found, study = statuses(workspace), workspace.document.study
    linking_only = study.file_b.linkage.fields and links_only(study)
    steps = ("files", "fields") if linking_only else ("files", "treatment", "outcome", "fields")
    unfinished = (key for key in steps if found[key].state not in ("done", "serious"))
    return next(unfinished, "links" if linking_only else "results")


def statuses(workspace: Workspace) -> dict[str, Status]:
    """The status of every step, by key."""
    stages, found = workspace.stages, workspace.inspection
    linked, analysis = stages.linkage.latest, stages.results.latest
    # A study opened straight at its results has no inspection yet, so use the stages' notices too.
    now_linked, now_design = stages.linkage.current, stages.design.current
    tables = [each.current for each in found.tables.values()]
    tables += [now_linked.table_a, now_linked.table_b] if now_linked else []
    links = _stage(workspace, "linkage", counted(len(linked.links), "link") if linked else "")
    estimated = "Estimating…" if analysis and analysis.pending else "Estimated"
    results = _with_warnings_of(_stage(workspace, "results", estimated), analysis)
    return {
        "start": Status("aside", "New or open"),
        "files": _with_warnings_of(_files(workspace), *tables),
        "treatment": _with_warnings_of(
            _treatment(workspace), found.cohort.current or (now_design and now_design.cohort)
        ),
        "outcome": _with_warnings(_outcome(workspace), _outcome_notices(workspace)),
        "fields": _with_warnings_of(
            _fields(workspace), found.identifiers.current or (now_linked and now_linked.identifiers)
        ),
        "links": _with_warnings_of(links, linked),
        "design": _design(workspace),
        "results": results,
        "export": _export(links, results),
        "lab": Status("aside", "Needs no study"),
    }


def _with_warnings_of(status: Status, *parts: _HasNotices | None) -> Status:
    """Turn a "done" status into "serious" if any of `parts` has a serious notice."""
    return _with_warnings(status, (notice for part in parts if part is not None for notice in part.notices))


def _with_warnings(status: Status, notices: Iterable[Notice]) -> Status:
    groups = folded(notices) if status.state == "done" else ()
    if serious := [group[0].worded() for group in groups if group[0].level == "serious"]:
        return Status("serious", counted(len(serious), "serious warning"), "\n".join(serious))
    return status


def _why(problems: Iterable[Problem]) -> str:
    return "\n".join(problem.text for problem in problems)


def _problem_status(problems: tuple[Problem, ...]) -> Status:
    if all(problem.unfinished for problem in problems):
        return Status("open", "Not finished", _why(problems))
    if all(problem.fixes or problem.unfinished for problem in problems):
        return Status("asking", counted(len(problems), "question"), _why(problems))
    return Status("failed", "Needs attention", _why(problems))


def _blocked_note(workspace: Workspace, stage: Stage) -> str:
    study = workspace.document.study
    for missing, stages, what in (
        (not study.file_a.path, ("linkage", "design", "results"), "File A"),
        (not study.file_b.path, ("linkage", "results"), "File B"),
        (not study.file_a.treatment, ("design", "results"), "a treatment"),
        (not study.variables("outcomes"), ("results",), "an outcome"),
        (not study.file_b.linkage.fields, ("linkage", "results"), "fields"),
    ):
        if missing and stage in stages:
            return f"Needs {what}"
    unfinished = blockers(study, stage)
    return (
        "Needs earlier steps"
        if unfinished and all(each.unfinished for each in unfinished)
        else "Settings conflict"
    )


def _files(workspace: Workspace) -> Status:
    study, inspection = workspace.document.study, workspace.inspection
    for section, stamp in zip(SECTIONS, workspace.stages.stamps, strict=True):
        source = study.file(section)
        if source.path and stamp is None:
            return Status("failed", f"{source.title} not found", f"{source.path} is not there.")
    if problems := tuple(problem for each in inspection.tables.values() for problem in each.problems):
        return _problem_status(problems)
    if not (study.file_a.path and study.file_b.path):
        return Status("open", _blocked_note(workspace, "linkage"))
    return Status("done", "Both chosen")


def _treatment(workspace: Workspace) -> Status:
    file_a = workspace.document.study.file_a
    if not file_a.path:
        return Status("blocked", "Needs File A")
    if not file_a.treatment:
        return Status("open", "None chosen yet", "Linking alone needs no treatment.")
    # File A is not inspected until these problems are fixed, so the cohort cannot report them.
    own = [each for each in design_problems(workspace.document.study) if step_of(each.setting) == "treatment"]
    if problems := (*own, *workspace.inspection.cohort.problems):
        return _problem_status(problems)
    return Status("done", counted(len(file_a.covariates), "covariate"))


def _outcome_notices(workspace: Workspace) -> list[Notice]:
    """Notices about the outcome: the preview's, and the analysis's, which can only arise after linking."""
    preview, analysis = workspace.inspection.outcome.current, workspace.stages.results.current
    later = [
        each
        for each in (analysis.notices if analysis else ())
        if "outcome" in map(step_of, (each.setting, *(fix.setting for fix in each.fixes)))
    ]
    return [*(preview.notices if preview else ()), *later]


def _outcome(workspace: Workspace) -> Status:
    study = workspace.document.study
    if not study.file_b.path:
        return Status("blocked", "Needs File B")
    if not study.variables("outcomes"):
        return Status("open", "None chosen yet", "Linking alone needs no outcome.")
    preview = workspace.inspection.outcome.current
    if problems := (*variable_problems(study), *(preview.problems if preview else ())):
        return _problem_status(problems)
    return Status("done", ", ".join(each.name for each in study.variables("outcomes")))


def _fields(workspace: Workspace) -> Status:
    study, inspection = workspace.document.study, workspace.inspection
    missing = blockers(study, "linkage")
    if not (study.file_a.path and study.file_b.path):
        return Status("blocked", _blocked_note(workspace, "linkage"), _why(missing))
    if not study.file_b.linkage.fields:
        return Status("open", "None chosen yet", _why(missing))
    if problems := (*missing, *inspection.identifiers.problems, *inspection.passes.problems):
        return _problem_status(problems)
    return Status("done", counted(len(study.file_b.linkage.fields), "field"))


def _stage(workspace: Workspace, stage: Stage, done: str) -> Status:
    result = workspace.stages[stage]
    if result.looks_current:
        return Status("done", done)
    if result.state == "stale" and result.latest is None:
        return Status("open", "Not run yet", "Open this step to run it.")
    if result.state == "failed":
        return _problem_status(result.problems)
    notes = {"stale": "Out of date", "running": "Working…"}
    note = (
        _blocked_note(workspace, stage) if result.state == "blocked" else notes.get(result.state, "Cancelled")
    )
    return Status(result.state, note, _why(result.problems) or result.why)


def _design(workspace: Workspace) -> Status:
    design, weighting = workspace.stages.design.latest, workspace.inspection.weighting.current
    if design is None:
        return _stage(workspace, "design", "")
    status = _stage(workspace, "design", counted(len(design.cohort.rows), "person", "people"))
    # Warnings about subclasses affect only some estimates, so the Results step reports them instead.
    return _with_warnings(status, (*design.model_notices, *(weighting.notices if weighting else ())))


def _export(links: Status, results: Status) -> Status:
    if results.state in ("done", "serious"):
        return Status("open", "Ready")
    if links.state in ("done", "serious"):
        return Status("open", "Links are ready", results.why)
    return Status("blocked", "Needs links", links.why)
