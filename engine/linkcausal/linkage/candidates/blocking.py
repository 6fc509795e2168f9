"""Which blocking passes to use: those given, or passes chosen from the data."""

from functools import partial

from linkcausal.linkage.candidates.automatic import choose_passes
from linkcausal.linkage.candidates.blocks import Key, Pass, count_pass, make_key
from linkcausal.linkage.links import BlockingPass
from linkcausal.linkage.records import Records, Values, arrange_records
from linkcausal.parallel import in_parallel, threads_for
from linkcausal.problems import Check, Fix, InputError, Notice, Problem
from linkcausal.progress import SILENT, Progress
from linkcausal.study.schema import nearest
from linkcausal.study.settings import LinkageSettings
from linkcausal.tables.model import Identifiers

_BLOCKING, _MAX_PAIRS = ("linkage", "blocking"), ("linkage", "max_pairs")

EMPTY_PASS = Check(
    "empty-pass",
    "caution",
    "linkage",
    "A blocking pass that the study gives finds no pairs.",
    "The blocking pass on {keys} finds no pairs. Check those columns.",
    setting=_BLOCKING,
)
FRAGILE_BLOCKING = Check(
    "fragile-blocking",
    "caution",
    "linkage",
    "Every automatic blocking pass depends on the same field.",
    "Every blocking pass that fits uses {fields}, so an error there loses the link. "
    "Add a linking field, or raise the limit on pairs.",
    setting=_MAX_PAIRS,
)


def plan_blocking(
    identifiers: Identifiers, settings: LinkageSettings, progress: Progress = SILENT
) -> tuple[BlockingPass, ...]:
    """The passes that a linkage would use, with their pairs counted. A pass without fields has all pairs."""
    return tuple(
        each.summary for each in plan_passes(arrange_records(identifiers, progress), settings, progress)
    )


def plan_passes(records: Records, settings: LinkageSettings, progress: Progress) -> tuple[Pass, ...]:
    """The study's own passes, or else automatic ones, with their pairs counted."""
    if settings.blocking is None:
        return choose_passes(records, settings, progress)
    keys = {
        name: _named_key(records, name) for name in {name for names in settings.blocking for name in names}
    }
    passes = [tuple(keys[name] for name in dict.fromkeys(names)) for names in settings.blocking]
    count = partial(count_pass, records, progress=progress, keep=True)
    return tuple(in_parallel(count, passes, threads_for(records.size_b), progress))


def refuse_too_many_pairs(
    records: Records, passes: tuple[Pass, ...], settings: LinkageSettings, progress: Progress
) -> None:
    """Raise `InputError` if the passes exceed `max_pairs`, and suggest passes that fit."""
    pairs = sum(each.pairs for each in passes)
    if pairs <= settings.max_pairs:
        return
    largest = max(passes, key=lambda each: each.pairs)
    message = (
        f"The blocking passes give {pairs:,} pairs, and the limit is {settings.max_pairs:,}. "
        f"The pass on {_describe(largest)} gives {largest.pairs:,}. "
    )
    fixes = []
    fitting = choose_passes(records, settings, progress) if settings.blocking is not None else passes
    if (fewer := sum(each.pairs for each in fitting)) <= settings.max_pairs and all(x.keys for x in fitting):
        listed = ", ".join(f"({_describe(each)})" for each in fitting)
        message += f"These passes give {fewer:,}: {listed}. Use them, or raise the limit."
        names = [list(each.summary.fields) for each in fitting]
        fixes.append(Fix("Use the suggested passes", _BLOCKING, names))
    else:
        message += "Add a linking field with more distinct values, or raise the limit."
    fixes.append(Fix(f"Allow {pairs:,} pairs", _MAX_PAIRS, pairs))
    raise InputError(Problem(message, tuple(fixes)))


def blocking_notices(records: Records, passes: tuple[Pass, ...], settings: LinkageSettings) -> list[Notice]:
    """Warn of a given pass that finds no pairs, or of a field that every automatic pass depends on."""
    notices = [
        EMPTY_PASS.notice(keys=_describe(each))
        for each in passes
        if not each.pairs and settings.blocking is not None
    ]
    needed = [
        f'"{values.field.name}"'
        for values in records.fields
        if all(any(key.values is values for key in each.keys) for each in passes)
    ]
    if needed and settings.blocking is None and len(records.fields) > 1:
        notices.append(FRAGILE_BLOCKING.notice(fields=" and ".join(needed)))
    return notices


def _describe(blocking: Pass) -> str:
    return " + ".join(key.name for key in blocking.keys) or "all pairs"


def _named_key(records: Records, name: str) -> Key:
    fields = (*records.fields, *records.unused)
    options: dict[str, tuple[Values, str | None]] = {
        f"{values.field.name}.{part}": (values, part)
        for values in fields
        for part in values.field.traits.keys
    }
    options |= {values.field.name: (values, None) for values in fields}
    if name not in options:
        text = f'Blocking uses "{name}", which is no field or part of one. {nearest(name, options)}'
        raise InputError(Problem(text, setting=_BLOCKING))
    return make_key(*options[name], every_value=True)
