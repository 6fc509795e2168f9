"""The results of the stages, gathered for the window, the report and the simulation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from linkcausal.design.subclasses import Design
from linkcausal.design.weighting import Weighting
from linkcausal.effects.effect import Effect
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.sample import Sample
from linkcausal.effects.stopping.link_sets import RankedLinks
from linkcausal.effects.stopping.path import ThresholdPath
from linkcausal.effects.stopping.view import SetDetail as SetDetail
from linkcausal.linkage.linked import Linked
from linkcausal.outcomes.model import VariableValues
from linkcausal.problems import Notice, by_level
from linkcausal.study.settings import Study
from linkcausal.tables.model import Cohort, Guess, LogEntry, Table


@dataclass(frozen=True, eq=False)
class Analysis:
    """All of a study's results. `sample`, `estimates` and the like are the first effect's; see `focused`."""

    study: Study
    linkages: Mapping[str, Linked]
    """By the name of the source."""
    design: Design
    """The subclasses of the first effect's two arms."""
    weighting: Weighting | None
    """None while the slow estimates are pending."""
    effects: tuple[Effect, ...]
    """One for each outcome and, within that, each treated arm."""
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
        """The first effect."""
        return self.effects[0]

    @property
    def sample(self) -> Sample:
        """Its outcome on the whole cohort."""
        return self.effect.sample

    @property
    def outcome(self) -> VariableValues:
        """How its outcome is made from the source's rows."""
        return self.sample.outcome

    @property
    def estimates(self) -> Mapping[str, Estimate]:
        """Its estimates, by the estimators' keys."""
        return self.effect.estimates

    @property
    def primary(self) -> Estimator:
        """The estimator that leads it."""
        return self.effect.primary

    @property
    def ranked(self) -> RankedLinks:
        """Its links, in the order in which thresholds admit them."""
        return self.effect.paper.ranked

    @property
    def path(self) -> ThresholdPath:
        """Its estimate at every threshold."""
        return self.effect.paper.path

    @property
    def pending(self) -> bool:
        """Whether a slow estimate is still to come."""
        return any(effect.pending for effect in self.effects)

    @property
    def _variables(self) -> tuple[Cohort | VariableValues, ...]:
        outcomes = (effect.sample.outcome for effect in self.effects)
        return (self.sample.cohort, *outcomes, *self.sample.baselines.variables)

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The gravest first, and within a level causes before their consequences."""
        earlier = (
            notice
            for part in (*self.tables.values(), *self.linkages.values(), *self._variables)
            for notice in part.notices
        )
        of_designs = (notice for effect in self.effects for notice in effect.paper.design.model_notices)
        return by_level((*self.data_notices, *earlier, *of_designs, *self._effect_notices()))

    def _effect_notices(self) -> Iterator[Notice]:
        """A warning that does not hold for every effect names the one that it is about."""
        cohort = self.sample.cohort
        for effect in self.effects:
            arm = f' in the arm "{cohort.arm_names[effect.arm]}"' if cohort.arms > 2 else ""
            for notice in effect.notices:
                everywhere = all(notice in other.notices for other in self.effects)
                named = f'For "{effect.sample.outcome.title}"{arm}: {notice.text}'
                yield notice if everywhere else replace(notice, text=named)

    @property
    def log(self) -> tuple[LogEntry, ...]:
        """What was changed or left out in each column, and why."""
        parts = (
            *self.tables.values(),
            *(each.identifiers for each in self.linkages.values()),
            *self._variables,
        )
        return tuple(dict.fromkeys(entry for part in parts for entry in part.log))

    @property
    def guesses(self) -> tuple[Guess, ...]:
        """How the files were read where the study does not say."""
        parts = (
            *self.tables.values(),
            *(each.identifiers for each in self.linkages.values()),
            *self._variables,
        )
        return tuple({guess.setting: guess for part in parts for guess in part.guesses}.values())

    def focused(self, at: int) -> "Analysis":
        """The same analysis with another of its effects first."""
        effects = (*self.effects[at:], *self.effects[:at])
        return replace(self, design=effects[0].paper.design, effects=effects) if at else self

    def with_stopping(self, study: Study) -> "Analysis":
        """This analysis for a study that differs only in k or the form of MEDOV. Takes no time."""
        effects = tuple(effect.with_stopping(study.stopping) for effect in self.effects)
        return replace(self, study=study, effects=effects)

    def detail(self, row: int) -> SetDetail:
        """The subclasses and balance of one row of the path."""
        return self.effect.paper.detail(row)
