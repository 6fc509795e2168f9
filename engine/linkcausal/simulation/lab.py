"""The simulation study: many runs of the product's own pipeline on files whose truth is known."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.effects.stopping.rules import K_SWEEP
from linkcausal.pipeline.stages import Pipeline
from linkcausal.progress import SILENT, Progress
from linkcausal.simulation.performance import Performance, assess
from linkcausal.simulation.pool import run_trials
from linkcausal.simulation.register import Register, load_register
from linkcausal.simulation.settings import SCENARIOS, LabSettings
from linkcausal.simulation.trial import Experiment, Measures, lab_estimators
from linkcausal.simulation.twists import true_effect
from linkcausal.simulation.world import draw_world

_PROBABILITIES = np.array([0.999, 0.99, 0.95, 0.9, 0.8, 0.65, 0.5, 0.35, 0.2])
_SIMILARITIES = np.array([0.99, 0.98, 0.96, 0.94, 0.92, 0.9, 0.875, 0.85, 0.825, 0.8])
_SAME_SCORE = 0.2
"""Under `fixed`, a pattern's score moves by less than this from run to run."""


@dataclass(frozen=True, eq=False)
class LabResult:
    """`measures` are those of a trial, with the run as a first axis. `thresholds` label the cuts."""

    settings: LabSettings
    size_a: int
    size_b: int
    partners: int
    thresholds: Floats
    measures: Measures

    def of(self, measure: str, scenario: str) -> Floats:
        """One measure in one scenario, for every run."""
        return self.measures[measure][:, self.settings.scenarios.index(scenario)]

    def truth(self, scenario: str) -> float:
        """The true effect in a scenario."""
        return true_effect(SCENARIOS[scenario], self.partners / self.size_a)

    def performance(self, scenario: str) -> dict[str, Performance]:
        """Each estimator's bias, error and coverage in a scenario."""
        runs, truth = self.of("estimates", scenario), self.truth(scenario)
        return {name: assess(runs[:, at], truth) for at, name in enumerate(lab_estimators())}

    def sweep(self, scenario: str) -> dict[float, Performance]:
        """The same for ETSR at each of the usual values of k."""
        runs, truth = self.of("sweep", scenario), self.truth(scenario)
        return {k: assess(runs[:, at], truth) for at, k in enumerate(K_SWEEP)}


def simulate(settings: LabSettings, progress: Progress = SILENT, workers: int | None = None) -> LabResult:
    """Runs the simulation study. A run depends only on the seed and its number, whatever the `workers`."""
    settings.check()
    register = load_register(settings, progress)
    progress.update("Preparing the simulation")
    thresholds, cuts = _choose_cuts(settings, register, progress)
    trials = run_trials(Experiment(settings, register, cuts), progress, workers)
    measures = {name: np.stack([trial[name] for trial in trials]) for name in trials[0]}
    sizes = register.size_a, register.size_b(settings), register.partners
    return LabResult(settings, *sizes, thresholds, measures)


def _choose_cuts(settings: LabSettings, register: Register, progress: Progress) -> tuple[Floats, Floats]:
    """Thresholds that mean the same in every run, and the scores at which to cut for them."""
    if settings.method != "fixed":
        scores = np.log2(_PROBABILITIES / (1 - _PROBABILITIES)) if settings.method == "em" else _SIMILARITIES
        return scores, scores - 1e-9
    # Each pattern of agreement has one score, which moves a little with u. Cut between the first run's.
    world = draw_world(register, settings, 0)
    links = Pipeline(world.frame_a, world.frame_b, threads=1).linked(settings.study, progress).links
    rising = np.unique(links.score[~links.known])
    gaps = np.diff(rising, prepend=-np.inf)
    apart = gaps > _SAME_SCORE
    return rising[apart][::-1], (rising - gaps / 2)[apart][::-1]
