"""Warnings as a reader of the report meets them: grouped by cause, with settings named by label."""

from collections.abc import Sequence

from linkcausal.problems import Level, Notice
from linkcausal.report.disclosure.released import Released
from linkcausal.report.document.blocks import Callout
from linkcausal.study.schema import setting_label

NAMES: dict[Level, str] = {"serious": "Serious warning", "caution": "Check", "note": "Note"}


def _callout(group: Sequence[Notice]) -> Callout:
    gravest, *others = group
    details = [each.worded() for each in others]
    settings = (gravest.setting, *(fix.setting for fix in gravest.fixes))
    if labels := dict.fromkeys(filter(None, map(setting_label, settings))):
        quoted = " or ".join(f'"{label}"' for label in labels)
        details.append(f"The setting that bears on this is {quoted}.")
    return Callout(gravest.worded(), gravest.level, NAMES[gravest.level], tuple(details))


def warning_callouts(released: Released) -> list[Callout]:
    """A box for each cause of warnings, the gravest first."""
    return [_callout(group) for group in released.warnings.by_cause]
