"""The first page, which must stand alone."""

from collections import Counter
from collections.abc import Iterator, Sequence

from linkcausal.effects.registry import RECOMMENDED_RULE
from linkcausal.problems import LEVELS
from linkcausal.report.content.results.checks import sensitivity_texts
from linkcausal.report.content.results.estimates import main_estimators
from linkcausal.report.content.results.headline import headline
from linkcausal.report.content.wording import listed
from linkcausal.report.disclosure.control import OPEN
from linkcausal.report.disclosure.outcome import ReleasedOutcome
from linkcausal.report.disclosure.released import Released
from linkcausal.report.document.blocks import Block, Callout, Definitions
from linkcausal.report.document.variables import (
    adjusters_text,
    fields_text,
    outcome_text,
    people_text,
    source_size_text,
)
from linkcausal.report.document.warnings import NAMES

_MOST_COVARIATES = 15


def headline_callout(outcome: ReleasedOutcome) -> Callout:
    """An outcome's result in a box, with its method below."""
    found = headline(outcome)
    return Callout(found.sentence, details=(found.method,) if found.method else ())


def _linkage(released: Released) -> str:
    outcome, disclosure = released.first, released.disclosure
    linkage, source, flow = outcome.linkage, outcome.source, outcome.flow
    link = "A likely link" if outcome.link_is_outcome else "A link"
    return (
        f"To {linkage.file} ({source.title}; {source_size_text(linkage)}), by "
        f"{fields_text(released, source)}. {link} was found for "
        f"{disclosure.part(flow.linked, released.cohort.people.total)} of the people studied. The linkage "
        f"model expects {disclosure.text(flow.expected_false)} of those links to be false."
    )


def _warnings(warnings: Sequence[Callout]) -> str:
    found = Counter(each.tone for each in warnings)
    lesser = [OPEN.counted(found[level], NAMES[level].lower()) for level in LEVELS[1:] if found[level]]
    serious = "The serious ones stand above the estimate." if found["serious"] else "None is serious."
    return f"{serious} The next section has {listed(lesser)}." if lesser else serious if warnings else "None."


def _facts(released: Released, warnings: Sequence[Callout]) -> Iterator[tuple[str, str]]:
    outcome = released.first
    yield "People", people_text(released)
    yield "First outcome" if outcome.one_of_several else "Outcome", outcome_text(outcome)
    adjusters = adjusters_text(released, _MOST_COVARIATES) if outcome.primary.adjusted else "nothing"
    yield (
        "Confounding",
        (
            f"The estimate is adjusted for {adjusters}. It is the treatment's effect only if nothing else "
            "affects both who is treated and the outcome."
        ),
    )
    yield "Linkage", _linkage(released)
    named = (outcome.primary, RECOMMENDED_RULE)
    yield from ((each.label, each.description) for each in main_estimators(outcome) if each in named)
    yield from sensitivity_texts(outcome)
    yield "Warnings", _warnings(warnings)


def summary_blocks(released: Released, warnings: Sequence[Callout], tables: Sequence[Block]) -> list[Block]:
    """The serious warnings, the result, its `tables`, and the main facts of the study."""
    return [
        *(each for each in warnings if each.tone == "serious"),
        headline_callout(released.first),
        *tables,
        Definitions(tuple(_facts(released, warnings))),
    ]
