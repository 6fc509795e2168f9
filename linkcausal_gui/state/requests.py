"""The step of the engine's graph that each of the window's results shows.

Importing this loads the whole engine, so a worker thread does it first.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from linkcausal.pipeline import estimation, linking, previews, results
from linkcausal.pipeline.graph import Step
from linkcausal.pipeline.plan import Plan
from linkcausal.pipeline.reading import whole_table
from linkcausal.pipeline.stages import Pipeline
from linkcausal.problems import InputError
from linkcausal.progress import Progress
from linkcausal.study.settings import FILE_A, FILE_B
from linkcausal_gui.state.libraries import FOR_ANALYSIS

_OF_EACH_FILE = {"read": whole_table, "profile": previews.profiles, "conditions": previews.conditions}
_STAGES: dict[str, Callable[[Plan], Step[Any] | None]] = {
    "linkage": lambda plan: linking.linked(plan, FILE_B),
    "unreviewed": lambda plan: linking.linkage(plan, FILE_B),
    "design": estimation.design,
    "weighting": estimation.weighting,
    "results": results.analysis,
    "cohort": previews.studied,
    "survey": lambda plan: previews.survey(plan, FILE_B),
    "outcome": lambda plan: previews.variables(plan, FILE_B),
    "identifiers": lambda plan: previews.fields(plan, FILE_B),
    "suggestions": lambda plan: previews.suggestions(plan, FILE_B),
    "passes": lambda plan: previews.blocking(plan, FILE_B),
    **{
        f"{what} {name}": partial(declare, name=name)
        for what, declare in _OF_EACH_FILE.items()
        for name in (FILE_A, FILE_B)
    },
}


def step_for(name: str, plan: Plan) -> Step[Any] | InputError | None:
    """The step behind a result; or why the settings do not allow one; or None if there is nothing to do."""
    try:
        return _STAGES[name](plan)
    except InputError as error:
        return error


def work_out(
    pipeline: Pipeline, name: str, plan: Plan, step: Step[Any], quick: bool, progress: Progress
) -> tuple[Any, bool]:
    """The step's result, and True. If `quick`, it may be the analysis without its slow models, and False."""
    if name in ("design", "weighting", "results") or (
        name == "linkage" and plan.study.file_b.linkage.one_to_one
    ):
        FOR_ANALYSIS.load(progress)
    early = results.analysis(plan, pipeline.has) if quick and name == "results" else step
    return pipeline.result(early, progress), early.key == step.key
