"""The results of the stages, gathered for the window, the report and the simulation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from linkcausal.design.balance import Balance
from linkcausal.design.estimands import TARGETS
from linkcausal.design.subclasses import Design
from linkcausal.design.weighting import Weighting
from linkcausal.effects.effect import Effect
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.sample import Sample
from linkcausal.effects.stopping.link_sets import RankedLinks
from linkcausal.effects.stopping.path import ThresholdPath
from linkcausal.effects.stopping.subclassification import subclass_effects
from linkcausal.linkage.linked import Linked
from linkcausal.outcomes.model import VariableValues
from linkcausal.problems import Notice, by_level
from linkcausal.study.settings import Study
from linkcausal.tables.model import Cohort, Guess, LogEntry, Table


@dataclass(frozen=True)
class SubclassEffect:
    """`weight` is the subclass's share of the estimate. The estimate is NaN if it is not estimable."""

    treated: int
    controls: int
    weight: float
    estimate: float
    variance: float


@dataclass(frozen=True, eq=False)
class SetDetail:
    """One link set in full."""

    estimate: Estimate
    subclasses: tuple[SubclassEffect, ...]
    balance: tuple[Balance, ...]


@dataclass(frozen=True, eq=False)
class Analysis:
    """`sample`, `outcome`, `estimates` and the like are the first outcome's. `focused` puts another first."""

    study: Study
    linkages: Mapping[str, Linked]
    """By the name of the source."""
    design: Design
    weighting: Weighting | None
    """None while the slow estimates are pending."""
    effects: tuple[Effect, ...]
    checksums: Mapping[str, str] = field(default_factory=dict)
    """SHA-256 by the file's name in the study, for inputs that are files."""
    data_notices: tuple[Notice, ...] = ()
    """What shows only once the cohort, the links and the sources' rows are all known."""
    tables: Mapping[str, Table] = field(default_factory=dict)
    """By the file's name in the study, with every column that the analysis reads."""

    @property
    def linked(self) -> Linked:
        """The linkage of the first outcome's source."""
        return self.linkages[self.outcome.source]

    @property
    def effect(self) -> Effect:
        return self.effects[0]

    @property
    def sample(self) -> Sample:
        return self.effect.sample

    @property
    def outcome(self) -> VariableValues:
        return self.sample.outcome

    @property
    def estimates(self) -> Mapping[str, Estimate]:
        return self.effect.estimates

    @property
    def primary(self) -> Estimator:
        return self.effect.primary

    @property
    def ranked(self) -> RankedLinks:
        return self.sample.ranked

    @property
    def path(self) -> ThresholdPath:
        return self.sample.path

    @property
    def pending(self) -> bool:
        return any(effect.pending for effect in self.effects)

    @property
    def _variables(self) -> tuple[Cohort | VariableValues, ...]:
        outcomes = (effect.sample.outcome for effect in self.effects)
        return (self.design.cohort, *outcomes, *self.sample.baselines.recipes)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The gravest first, and within a level causes before their consequences."""
        earlier = (
            notice
            for part in (*self.tables.values(), *self.linkages.values(), *self._variables)
            for notice in part.notices
        )
        return by_level((*self.data_notices, *earlier, *self.design.model_notices, *self._effect_notices()))

    def _effect_notices(self) -> Iterator[Notice]:
        for effect in self.effects:
            for notice in effect.notices:
                everywhere = all(notice in other.notices for other in self.effects)
                named = f'For "{effect.sample.outcome.title}": {notice.text}'
                yield notice if everywhere else replace(notice, text=named)

    @property
    def log(self) -> tuple[LogEntry, ...]:
        parts = (
            *self.tables.values(),
            *(each.identifiers for each in self.linkages.values()),
            *self._variables,
        )
        return tuple(dict.fromkeys(entry for part in parts for entry in part.log))

    @property
    def guesses(self) -> tuple[Guess, ...]:
        parts = (
            *self.tables.values(),
            *(each.identifiers for each in self.linkages.values()),
            *self._variables,
        )
        return tuple({guess.setting: guess for part in parts for guess in part.guesses}.values())

    def focused(self, at: int) -> "Analysis":
        """The same analysis with another outcome first."""
        return replace(self, effects=(*self.effects[at:], *self.effects[:at])) if at else self

    def with_stopping(self, study: Study) -> "Analysis":
        """This analysis for a study that differs only in k or the form of MEDOV. Takes no time."""
        effects = tuple(effect.with_stopping(study.stopping) for effect in self.effects)
        return replace(self, study=study, effects=effects)

    def detail(self, row: int) -> SetDetail:
        """The subclasses and balance of one row of the path."""
        path, design = self.path, self.design
        size = path.sets.links[row : row + 1]
        effects = [subclass_effects(path.units, each, size) for each in range(design.subclasses)]
        counts = [(int(each.treated[0]), int(each.controls[0])) for each in effects]
        weights = TARGETS[design.estimand].subclass_weight(*np.array(counts).T).tolist()
        subclasses = tuple(
            SubclassEffect(*count, weight / (sum(weights) or 1), each.estimate[0], each.variance[0])
            for count, weight, each in zip(counts, weights, effects, strict=True)
        )
        members = self.ranked.members[: size[0]]
        return SetDetail(path.at(row), subclasses, design.balance_among(members))
