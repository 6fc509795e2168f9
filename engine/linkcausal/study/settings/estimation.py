"""The design, the estimate that leads, and the stopping rules."""

from dataclasses import dataclass
from typing import Annotated, Literal

from linkcausal.study.settings.declarations import Bounds, Share, public

Estimand = Literal["ate", "att", "overlap"]
Population = Literal["file-a", "linked"]
Models = Literal["auto", "curves", "linear"]
KnownLinks = Literal["all-agree", "identical"]
MedovForm = Literal["spread", "mean-difference"]


@dataclass(frozen=True)
class CausalSettings:
    """`quantiles` or `breaks` (propensity scores) replace the equal `subclasses`."""

    primary: Annotated[str | None, public("Leading estimate")] = None
    """An estimator's key, or None for the registry's default."""
    estimand: Annotated[Estimand, public("Effect for")] = "ate"
    population: Annotated[Population, public("Population")] = "file-a"
    models: Annotated[Models, public("Models")] = "auto"
    subgroups: Annotated[tuple[str, ...], public("Subgroups")] = ()
    subclasses: Annotated[int, Bounds(1, 1000), public("Subclasses")] = 5
    quantiles: Annotated[tuple[Share, ...] | None, public("Quantiles")] = None
    breaks: Annotated[tuple[Share, ...] | None, public("Breaks")] = None
    regression: Annotated[bool, public("Adjust by regression")] = True
    adjust_for: Annotated[tuple[str, ...] | None, public("Regression covariates")] = None
    unlinked_alike: Annotated[bool, public("The unlinked are like the linked")] = False
    """The analyst's answer where the arms are linked at different rates. It changes no estimate."""


@dataclass(frozen=True)
class StoppingSettings:
    """The stopping rules' settings. `k` is ETSR's tether, in standard errors."""

    k: Annotated[float, Bounds(0), public("k")] = 0.5
    known: Annotated[KnownLinks, public("Known links")] = "all-agree"
    medov: Annotated[MedovForm, public("MEDOV minimises")] = "spread"
