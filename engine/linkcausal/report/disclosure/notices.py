"""The warnings that may be released."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from linkcausal.analysis import Analysis
from linkcausal.effects.registry import ESTIMATORS
from linkcausal.problems import Fix, Notice, folded
from linkcausal.report.disclosure.control import Disclosure


@dataclass(frozen=True)
class ReleasedWarnings:
    """Warnings with their counts written into their text, and without the values that they quote."""

    notices: tuple[Notice, ...]
    by_cause: tuple[tuple[Notice, ...], ...]
    """The same warnings in groups that share a cause, the gravest first."""


def declared_notices(analysis: Analysis, disclosure: Disclosure) -> tuple[Notice, ...]:
    """The analysis's warnings, less those raised only by an estimator that does not declare its records."""
    if disclosure.is_open:
        return analysis.notices
    declared, undeclared = set[str](), set[str]()
    for effect in analysis.effects:
        for each in ESTIMATORS:
            texts = declared if each.records else undeclared
            texts.update(notice.text for notice in effect.estimates[each.key].notices)
    # With several outcomes, the outcome's name comes before the estimator's own words.
    withheld = tuple(undeclared - declared)
    return tuple(notice for notice in analysis.notices if not notice.text.endswith(withheld))


def release_warnings(notices: Sequence[Notice], disclosure: Disclosure) -> ReleasedWarnings:
    """Round the warnings' counts. Of a fix only its setting is kept, since the rest can quote a record."""

    def released(notice: Notice) -> Notice:
        if disclosure.is_open:
            return notice
        fixes = tuple(Fix("", fix.setting, None) for fix in notice.fixes)
        return replace(notice, text=disclosure.message(notice), counts=(), fixes=fixes, values=())

    # Grouped before rounding, so that two warnings which differ only in a hidden count stay two.
    groups = tuple(tuple(map(released, group)) for group in folded(notices))
    return ReleasedWarnings(tuple(map(released, notices)), groups)
