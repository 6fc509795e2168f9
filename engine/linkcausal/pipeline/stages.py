"""The stages in order, from the files to the estimates."""

from functools import cached_property, partial

from linkcausal.analysis import Analysis
from linkcausal.design.propensity import fit_propensity
from linkcausal.design.subclasses import Design, subclassify
from linkcausal.design.weighting import Weigher, Weighting
from linkcausal.effects.effect import PENDING, Effect, gather_effect, run_estimator
from linkcausal.effects.estimate import Estimate
from linkcausal.effects.partners import Partners
from linkcausal.effects.registry import ESTIMATORS, chosen_primary
from linkcausal.effects.sample import Baselines, draw_sample
from linkcausal.linkage.matches import matches_of
from linkcausal.outcomes.model import VariableValues
from linkcausal.pipeline.linking import Linking, linking_columns
from linkcausal.pipeline.variables import Variables, variable_columns
from linkcausal.problems import InputError, Problems
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import Study
from linkcausal.study.stages import (
    stage_key,
)
from linkcausal.tables.model import Cohort


class Pipeline(Linking):
    @cached_property
    def _variables(self) -> Variables:
        return Variables(self._store)

    def cohort(self, study: Study, progress: Progress = SILENT) -> Cohort:
        return self._variables.cohort(study, progress)

    def outcomes(self, study: Study, progress: Progress = SILENT) -> tuple[VariableValues, ...]:
        return self._variables.outcomes(study, progress)

    def design(self, study: Study, progress: Progress = SILENT) -> Design:
        cohort = self.cohort(study, progress)
        propensity = self._store.keep("propensity", cohort, lambda: fit_propensity(cohort, progress))
        key = (cohort, stage_key(study, "design"))
        return self._store.keep("design", key, lambda: subclassify(cohort, propensity, study.causal))

    def weighting(self, study: Study, progress: Progress = SILENT) -> Weighting:
        """The design's weights and their diagnostics. Slower than `design`."""
        return self._weigher(study, progress).weighting(study.causal.estimand, progress)

    def analysis(self, study: Study, progress: Progress = SILENT, *, quick: bool = False) -> Analysis:
        """If `quick`, slow estimates are left pending, unless they are already at hand."""
        self._store.require(study, "results")
        chosen_primary(study.causal)
        stamps = self._store.stamps(study)
        (link_a, link_b), (own_a, own_b) = linking_columns(study), variable_columns(study)
        table_a, table_b = self._store.both(study, (*link_a, *own_a), (*link_b, *own_b), progress)
        # The quick stages go first, so that all bad input shows before a long linkage starts.
        problems = Problems()
        for stage in (self.identifiers, self.design, self.outcomes, self._baselines):
            with problems.gather():
                stage(study, progress)
        problems.raise_any()
        design, linked = self.design(study, progress), self.linked(study, progress)
        partners = self._store.keep(
            "partners",
            (design.cohort, linked),
            lambda: Partners(design.cohort, matches_of(linked, design.cohort.arm_of_row)),
        )
        effects = tuple(
            self._effect(study, at, outcome, partners, quick, progress)
            for at, outcome in enumerate(self.outcomes(study, progress))
        )
        pending = any(effect.pending for effect in effects)
        weighting = None if pending else self.weighting(study, progress)
        notices = self._variables.notices(study, linked, progress)
        checksums = self._store.checksums(study, progress)
        if self._store.stamps(study) != stamps:
            raise InputError("An input file changed during the analysis. Run the analysis again.")
        tables = {"file_a": table_a, "file_b": table_b}
        return Analysis(study, linked, design, weighting, effects, checksums, notices, tables)

    def _weigher(self, study: Study, progress: Progress) -> Weigher:
        key = self.cohort(study, progress), study.causal.models
        return self._store.keep("weigher", key, lambda: Weigher(*key))

    def _baselines(self, study: Study, progress: Progress) -> Baselines:
        recipes = self._variables.baselines(study, progress)
        return Baselines(recipes, study.file_a.missing_covariates == "indicator")

    def _effect(
        self,
        study: Study,
        at: int,
        outcome: VariableValues,
        partners: Partners,
        quick: bool,
        progress: Progress,
    ) -> Effect:
        design, baselines = self.design(study, progress), self._baselines(study, progress)
        weighting = partial(self._weigher(study, progress).weighting, study.causal.estimand)
        inputs = outcome, baselines, study.causal, study.stopping.known
        key = partners, design, outcome, baselines.recipes, baselines.fill_in, *inputs[2:]
        sample = self._store.keep(
            ("sample", at), key, lambda: draw_sample(partners, design, weighting, *inputs, progress)
        )
        kept: dict[str, Estimate] = self._store.keep(("estimates", at), sample, dict)
        for each in ESTIMATORS:
            if each.cost == "instant" or (each.key not in kept and not (quick and each.cost == "slow")):
                kept[each.key] = run_estimator(each, sample, study.stopping, progress)
        return gather_effect(sample, {each.key: kept.get(each.key, PENDING) for each in ESTIMATORS})
