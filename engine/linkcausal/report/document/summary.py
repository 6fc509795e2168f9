"""The first page, which must stand alone."""

from collections import Counter
from collections.abc import Iterator, Sequence

from linkcausal.analysis import Analysis
from linkcausal.effects.registry import RECOMMENDED_RULE
from linkcausal.problems import LEVELS
from linkcausal.report.content.results.checks import sensitivity_texts
from linkcausal.report.content.results.estimates import main_estimators
from linkcausal.report.content.results.headline import headline
from linkcausal.report.content.wording import field_titles, listed
from linkcausal.report.disclosure.control import OPEN, Disclosure
from linkcausal.report.disclosure.estimates import likely_links
from linkcausal.report.document.blocks import Block, Callout, Definitions
from linkcausal.report.document.variables import adjusters_text, file_b_text, outcome_text, people_text
from linkcausal.report.document.warnings import NAMES

_MOST_COVARIATES = 15


def headline_callout(analysis: Analysis, disclosure: Disclosure) -> Callout:
    found = headline(analysis, disclosure)
    return Callout(found.sentence, details=(found.method,) if found.method else ())


def _linkage(analysis: Analysis, disclosure: Disclosure) -> str:
    sample = analysis.sample
    register = sample.link_is_outcome
    found = likely_links(sample) if register else sample.partners.row_b >= 0
    false = (1 - sample.partners.by_person(sample.partners.matches.links.probability, 1.0))[found].sum()
    return (
        f"To {analysis.linked.table_b.name} (File B; {file_b_text(analysis, disclosure)}), by "
        f"{listed(field_titles(analysis))}. {'A likely link' if register else 'A link'} was found for "
        f"{disclosure.part(int(found.sum()), len(found))} of the people studied. The linkage model expects "
        f"{disclosure.text(float(false))} of those links to be false."
    )


def _warnings(warnings: Sequence[Callout]) -> str:
    found = Counter(each.tone for each in warnings)
    lesser = [OPEN.counted(found[level], NAMES[level].lower()) for level in LEVELS[1:] if found[level]]
    serious = "The serious ones stand above the estimate." if found["serious"] else "None is serious."
    return f"{serious} The next section has {listed(lesser)}." if lesser else serious if warnings else "None."


def _facts(
    analysis: Analysis, warnings: Sequence[Callout], disclosure: Disclosure
) -> Iterator[tuple[str, str]]:
    yield "People", f"The study includes {people_text(analysis, disclosure)}"
    yield "First outcome" if len(analysis.effects) > 1 else "Outcome", outcome_text(analysis)
    adjusters = adjusters_text(analysis, _MOST_COVARIATES) if analysis.primary.adjusted else "nothing"
    yield (
        "Confounding",
        (
            f"The estimate is adjusted for {adjusters}. It is the treatment's effect only if nothing else "
            "affects both who is treated and the outcome."
        ),
    )
    yield "Linkage", _linkage(analysis, disclosure)
    named = (analysis.primary, RECOMMENDED_RULE)
    yield from (
        (each.label, each.description) for each in main_estimators(analysis, disclosure) if each in named
    )
    yield from sensitivity_texts(analysis, disclosure)
    yield "Warnings", _warnings(warnings)


def summary_blocks(
    analysis: Analysis, warnings: Sequence[Callout], tables: Sequence[Block], disclosure: Disclosure
) -> list[Block]:
    return [
        *(each for each in warnings if each.tone == "serious"),
        headline_callout(analysis, disclosure),
        *tables,
        Definitions(tuple(_facts(analysis, warnings, disclosure))),
    ]
