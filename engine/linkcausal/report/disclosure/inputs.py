"""The input files, and how they were read and cleaned, as they may be released."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby

from linkcausal.analysis import Analysis
from linkcausal.problems import Setting
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.study.schema import setting_about
from linkcausal.tables.model import Guess, LogEntry


@dataclass(frozen=True)
class InputFile:
    """One input. `name` and `title` are its place in the study, as "file_a" and "File A" are."""

    name: str
    title: str
    file: str
    checksum: str | None
    """SHA-256; None for a DataFrame."""


@dataclass(frozen=True)
class Reading:
    """One setting by which a file was read. It is `chosen` if the study gave it, and otherwise detected."""

    setting: Setting
    label: str
    value: str
    chosen: bool


@dataclass(frozen=True)
class ReleasedInputs:
    """The files, the settings by which they were read, and what cleaning did to them."""

    files: tuple[InputFile, ...]
    readings: tuple[Reading, ...]
    cleaning_log: tuple[tuple[str, LogEntry], ...]
    """Each entry with what its column was cleaned for: "Reading", "Linking" or "Analysis"."""


def release_readings(guesses: Iterable[Guess], disclosure: Disclosure) -> tuple[Reading, ...]:
    """Those whose setting declares what it reveals, without any value that could be one record's."""
    readings = []
    for guess in guesses:
        if (declared := setting_about(guess.setting)) is None:
            continue
        values = tuple(map(str, guess.value if isinstance(guess.value, tuple | list) else (guess.value,)))
        if declared.reveals != "nothing":
            values = disclosure.missing_codes(values)
        value = ", ".join(dict.fromkeys(values))
        readings.append(Reading(guess.setting, declared.label, value, guess.chosen))
    return tuple(readings)


def _cleaning_log(analysis: Analysis, disclosure: Disclosure) -> tuple[tuple[str, LogEntry], ...]:
    """File A's entries come first. A column that is cleaned for two uses has entries under each."""
    linkages, file_a = analysis.linkages.values(), analysis.linked.table_a
    variables = (
        *(effect.sample.outcome for effect in analysis.effects),
        *analysis.sample.baselines.variables,
    )
    logs = (
        ("Reading", file_a.log),
        *(("Reading", each.table_b.log) for each in linkages),
        *(("Linking", each.identifiers.log) for each in linkages),
        ("Analysis", analysis.design.cohort.log),
        *(("Analysis", each.log) for each in variables),
    )
    # Outcomes that clean a column in the same way share its entries.
    groups = dict.fromkeys(
        (use, tuple(entries))
        for use, log in logs
        for _, entries in groupby(log, lambda each: (each.file, each.column))
    )
    rounded = [
        (use, replace(entry, rows=disclosure.rounded(entry.rows))) for use, group in groups for entry in group
    ]
    return tuple(sorted(rounded, key=lambda each: each[1].file != file_a.name))


def release_inputs(analysis: Analysis, disclosure: Disclosure) -> ReleasedInputs:
    """The files' names and checksums, their readings, and the cleaning log with rounded counts."""
    files = tuple(
        InputFile(each.name, each.title, analysis.tables[each.name].name, analysis.checksums.get(each.name))
        for each in analysis.study.files
    )
    readings = release_readings(analysis.guesses, disclosure)
    return ReleasedInputs(files, readings, _cleaning_log(analysis, disclosure))
