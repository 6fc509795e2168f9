"""`Released`: everything about an analysis that may leave the secure room.

Every table, chart and sentence is made from this value, and the code that makes them cannot import the
analysis. Counts in it are already rounded, and what is withheld is None or NaN. It has no array with an
entry for each person.

Its parts keep their unreleased source in a private field, so that a slow part is worked out once, when it
is first asked for.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from linkcausal.analysis import Analysis
from linkcausal.linkage.linked import Linked
from linkcausal.report.disclosure.cohort import ReleasedCohort, release_cohort
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.design import ReleasedDesign, ReleasedWeighting, release_design
from linkcausal.report.disclosure.inputs import ReleasedInputs, release_inputs
from linkcausal.report.disclosure.linkage import ReleasedLinkage, release_linkage
from linkcausal.report.disclosure.notices import ReleasedWarnings, declared_notices, release_warnings
from linkcausal.report.disclosure.outcome import ReleasedOutcome, release_outcome
from linkcausal.report.disclosure.settings import ColumnLabels, release_settings, variable_definition
from linkcausal.study.settings import Study


@dataclass(frozen=True, eq=False)
class Released:
    """One analysis after disclosure control."""

    disclosure: Disclosure
    study: Study
    """The settings, without those that are withheld."""
    omitted_settings: tuple[str, ...]
    """In words, the kinds of setting that `study` lacks."""
    labels: ColumnLabels
    inputs: ReleasedInputs
    input_paths: tuple[Path, ...]
    """The files that no output may replace. They are never shown."""
    warnings: ReleasedWarnings
    cohort: ReleasedCohort
    linkages: Mapping[str, ReleasedLinkage]
    """By the name of the source."""
    design: ReleasedDesign
    weighting: ReleasedWeighting | None
    """None while the slow estimates are pending."""
    outcomes: tuple[ReleasedOutcome, ...]
    baseline_definitions: Mapping[str, str]
    """How each baseline covariate was made, by its name."""
    records_for_example_pairs: Linked | None
    """The one exception: the linked records themselves, if the study asks to show pairs of them."""

    @property
    def first(self) -> ReleasedOutcome:
        """The first outcome, which the summary and the flow diagram describe."""
        return self.outcomes[0]

    @property
    def has_subclasses(self) -> bool:
        """Whether any outcome has an estimate that uses the subclasses."""
        return any(outcome.rules_apply for outcome in self.outcomes)


def release(analysis: Analysis, disclosure: Disclosure | None = None) -> Released:
    """Apply disclosure control: by default the study's own. The window passes `OPEN`, which hides nothing."""
    disclosure = disclosure or Disclosure.of(analysis.study)
    study, omitted = release_settings(analysis, disclosure)
    labels = ColumnLabels.of(analysis.tables)
    cohort = release_cohort(analysis.design.cohort, study.file_a, labels, disclosure)
    linkages = {name: release_linkage(linked, disclosure) for name, linked in analysis.linkages.items()}
    design = release_design(analysis.design, disclosure)
    return Released(
        disclosure=disclosure,
        study=study,
        omitted_settings=omitted,
        labels=labels,
        inputs=release_inputs(analysis, disclosure),
        input_paths=analysis.study.inputs,
        warnings=release_warnings(declared_notices(analysis, disclosure), disclosure),
        cohort=cohort,
        linkages=linkages,
        design=design,
        weighting=ReleasedWeighting(analysis.weighting, disclosure, design) if analysis.weighting else None,
        outcomes=tuple(
            release_outcome(analysis.focused(at), disclosure, study, labels, cohort, linkages)
            for at in range(len(analysis.effects))
        ),
        baseline_definitions={
            each.name: variable_definition(analysis, each, labels) for each in analysis.study.baselines
        },
        records_for_example_pairs=analysis.linked if study.report.example_pairs else None,
    )
