"""What an estimator declares. The results, report, window, simulation and disclosure control need no more."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from linkcausal.arrays import Bools
from linkcausal.effects.estimate import NO_ESTIMATE, Estimate
from linkcausal.effects.sample import Sample
from linkcausal.problems import Setting
from linkcausal.progress import Progress

Need = Literal[
    "sample", "paper", "stopping", "corrected_outcomes", "weighting", "link_model", "model_settings"
]
"""A stage whose result an estimator can ask for. `Estimation` in the pipeline describes each."""
Hue = Literal["ink", "grey", "blue", "sky", "orange", "red", "green", "purple"]
Symbol = Literal["circle", "square", "diamond", "triangle", "inverted-triangle", "cross"]

WEIGHT: Setting = ("file_a", "weight")
CLUSTER: Setting = ("file_a", "cluster")
SUBGROUPS: Setting = ("causal", "subgroups")
ADJUST_FOR: Setting = ("causal", "adjust_for")


@dataclass(frozen=True, eq=False)
class Estimator:
    """A way to estimate the effect, with its words and its look in charts."""

    key: str
    label: str
    description: str
    estimate: Callable[..., Estimate | tuple[Estimate, ...]]
    """Takes the results of its `needs` and then a `Progress`. It gives an estimate for each treated arm, or
    just one if it needs the "paper" view, which holds only one."""
    records: Callable[[Any, Estimate], Bools] | None = None
    """The rows of the cohort whose outcomes are in an estimate. Without this, it is never released. It takes
    the `PaperView` if the estimator needs that, and otherwise the `Sample`."""
    needs: tuple[Need, ...] = ("sample",)
    obstacle: Callable[[Sample], str] = lambda sample: ""
    """Why it does not apply to a sample, as a sentence; empty if it does."""
    honours: tuple[Setting, ...] = ()
    """Which of the settings above it follows. The analyst is told of the others."""
    slow: bool = False
    """The window shows the other estimates without waiting for it."""
    for_file_a: bool = False
    """It can describe all of File A, and not just whoever was linked."""
    adjusted: bool = True
    """It allows for confounding."""
    caveat: str = ""
    """What its interval leaves out."""
    hue: Hue = "grey"
    symbol: Symbol = "circle"

    @property
    def uses_subclasses(self) -> bool:
        """Whether it adjusts within subclasses of the propensity score."""
        return ADJUST_FOR in self.honours

    def run(self, sample: Sample, inputs: tuple[object, ...], progress: Progress) -> tuple[Estimate, ...]:
        """An estimate for each treated arm, from the results of its `needs`. A lone one stands for all."""
        why = self.obstacle(sample)
        found = replace(NO_ESTIMATE, why_absent=why) if why else self.estimate(*inputs, progress)
        return found if isinstance(found, tuple) else (found,) * (sample.cohort.arms - 1)
