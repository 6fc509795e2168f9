"""The pages in order. Each is imported when first needed, so that the window opens at once."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from linkcausal.problems import Setting
from linkcausal.study.stages import Stage
from linkcausal_gui.pages.base import Page
from linkcausal_gui.state.workspace import Workspace


@dataclass(frozen=True)
class Step:
    """One step of the window. Its page is the class <Key>Page in `pages/<key>/page.py`, except Start's."""

    key: str
    title: str
    help: str
    purpose: str = ""
    stage: Stage | None = None
    """The stage that is kept up to date while the page is shown."""
    stage_alone: Stage | None = None
    """The stage that the page needs instead when the study only links the files."""

    def load(self) -> Callable[[Workspace], Page]:
        """Import the step's page and return its class."""
        page: type[Page] = getattr(import_module(f"{__package__}.{self.key}.page"), f"{self.key.title()}Page")
        return page


STEPS = {
    step.key: step
    for step in (
        Step("start", "Start", "using"),
        Step("files", "Files", "files", "Load both files, and check that they are read rightly."),
        Step(
            "treatment",
            "Treatment",
            "treatment",
            "Mark the treatment and the covariates. To link alone, skip to Fields.",
        ),
        Step(
            "outcome", "Outcome", "outcome", "Say what became of each person. To link alone, skip to Fields."
        ),
        Step("fields", "Fields", "fields", "Choose what identifies a person in both files."),
        Step(
            "links", "Links", "links", "See who was found, and review doubtful pairs if you wish.", "linkage"
        ),
        Step("design", "Design", "design", "Check that like is compared with like.", "design"),
        Step(
            "results",
            "Results",
            "results",
            "The effect, and how far it can be trusted.",
            "results",
        ),
        Step(
            "export",
            "Export",
            "export",
            "Save the report, the links and the linked data.",
            "results",
            "linkage",
        ),
        Step("lab", "Simulation lab", "lab", "Try the stopping rules where the true effect is known."),
    )
}


_SETTINGS_BY_STEP = {
    "treatment": (
        "file_a.treatment file_a.treated file_a.control file_a.covariates file_a.categorical "
        "file_a.missing_covariates file_a.where file_a.repeats"
    ),
    "outcome": (
        "file_b.outcome file_b.event file_b.lists file_b.rows file_b.person file_b.date file_b.until "
        "file_a.start file_a.end file_b.end outcomes baselines"
    ),
    "fields": "linkage file_a.truth file_b.truth",
    "links": "reviews linkage.minimum_score",
    "design": "causal file_a.weight file_a.cluster",
    "results": "stopping",
    "export": "report file_a.keep file_b.keep",
}
"""The settings, and whole sections, on each step's page. All others are on the Files page."""


def step_of(setting: Setting) -> str:
    """The key of the step whose page edits a setting."""
    steps = {key: step for step, keys in _SETTINGS_BY_STEP.items() for key in keys.split()}
    return steps.get(".".join(setting[:2])) or steps.get(".".join(setting[:1]), "files")
