"""What each threshold does across a simulation's runs. Row 0 is the known links; then come the cuts."""

from dataclasses import dataclass

import numpy as np

from linkcausal.arrays import Floats
from linkcausal.simulation.lab import LabResult
from linkcausal.simulation.performance import mean_of_present

QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)


@dataclass(frozen=True, eq=False)
class LinkRates:
    """Means over the runs. The link rate is the share of links that are correct; `kinds` counts the rest."""

    link_rate: Floats
    units: Floats
    duplicates: Floats
    kinds: Floats


def link_rates(result: LabResult) -> LinkRates:
    """How many links each threshold admits, and how many of them are right."""
    units, duplicates = np.moveaxis(result.measures["sets"], 2, 0)
    kinds = result.measures["kinds"]
    rate = mean_of_present(1 - kinds.sum(axis=2) / np.where(units > 0, units, np.nan))
    return LinkRates(rate, units.mean(axis=0), duplicates.mean(axis=0), kinds.mean(axis=0))


def box_plots(result: LabResult, scenario: str) -> Floats:
    """For the estimate and then its variance, each of `QUANTILES` in each row, over the estimable runs."""
    runs = result.of("path", scenario)
    boxes = np.full((2, len(QUANTILES), runs.shape[1]), np.nan)
    for row in range(runs.shape[1]):
        if len(present := runs[np.isfinite(runs[:, row, 0]), row]):
            boxes[:, :, row] = np.quantile(present, QUANTILES, axis=0).T
    return boxes


def kind_shifts(result: LabResult, scenario: str) -> tuple[Floats, Floats]:
    """By row and kind, the mean shift of the estimate, and its Monte Carlo standard error."""
    runs = result.of("shifts", scenario)
    mean, counts = mean_of_present(runs), np.isfinite(runs).sum(axis=0)
    return mean, np.sqrt(mean_of_present((runs - mean) ** 2) / np.where(counts > 1, counts - 1, np.nan))
