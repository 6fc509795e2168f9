"""Which columns pair up across the files and how to compare them, from their names and their contents."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import Field, FileA, Source
from linkcausal.tables.model import Table
from linkcausal.tables.reading.header import name_key
from linkcausal.tables.suggest.candidates import CandidateField, find_candidates
from linkcausal.tables.suggest.event_dates import LIFETIMES, without_event_dates
from linkcausal.tables.suggest.header_hints import DATE_PARTS
from linkcausal.tables.suggest.other_columns import with_other_columns
from linkcausal.tables.suggest.wholes import find_full_name, match_wholes_to_parts

_UNNAMED_COLUMNS = 40
"""At most this many columns of each file are also compared by their contents alone."""
_SHIFTS = (-21, -14, -7, 7, 14, 21)
"""Days by which dates are shifted to measure chance agreement. Whole weeks, as clinics close at weekends."""


@dataclass(frozen=True)
class Suggestions:
    """Proposed linking fields, for the window."""

    fields: tuple[Field, ...]
    """What to link on, in the order of File A's columns."""
    partners: Mapping[str, Field]
    """For a column of File A that is added by hand, its best field. A column that nothing fits is absent."""


def _date_evidence(a: CandidateField, b: CandidateField) -> float:
    """Positive where the files share more days than they do a few weeks apart, or both span lifetimes."""
    if not (a.kind == b.kind == "date" and len(a.days) and len(b.days)):
        return 0.0
    shared = float(np.isin(a.days, b.days).sum())
    chance = float(np.mean([np.isin(a.days + shift, b.days).sum() for shift in _SHIFTS]))
    if shared > chance + 4 * np.sqrt(chance + 1):
        return 0.5 + 0.5 * (shared - chance) / len(a.days)
    (low_a, high_a), (low_b, high_b) = (np.quantile(each.days, [0.02, 0.98]) for each in (a, b))
    return 0.4 if min(high_a, high_b) - max(low_a, low_b) > LIFETIMES else 0.0


def _evidence(a: CandidateField, b: CandidateField, by_contents: bool) -> float:
    """Positive where the two columns seem to hold the same thing."""
    same_name = name_key(a.name) == name_key(b.name)
    if a.meaning and b.meaning and a.meaning != b.meaning and not same_name:
        return 0.0
    same_meaning = a.meaning is not None and a.meaning == b.meaning and a.meaning != "row_id"
    if not (same_name or same_meaning or by_contents):
        return 0.0
    if "date" in (a.kind, b.kind) or (same_meaning and a.meaning == "birth_date"):
        return 2.0 * same_meaning + (same_name and a.kind == b.kind) or _date_evidence(a, b)
    overlap = max(a.cleaned.share_found_in(b.cleaned), b.cleaned.share_found_in(a.cleaned))
    if same_meaning:
        return 2.0 + same_name + overlap if overlap > 0 or a.meaning in ("sex", *DATE_PARTS) else 0.0
    if (
        (a.is_row_number and b.is_row_number)
        or a.fractional
        or b.fractional
        or re.match(r"true|truth", name_key(a.name))
    ):
        return 0.0
    if same_name:
        return 1.0 + overlap if overlap > 0.05 else 0.0
    # Small numbers and short lists overlap by chance.
    wordy = a.kind == b.kind == "text"
    long_codes = min(each.cleaned.share_matching(".{4,}") for each in (a, b)) > 0.8
    varied = min(len(each.cells.texts) for each in (a, b)) > 20 and not (a.is_row_number or b.is_row_number)
    return overlap if varied and (wordy or long_codes) and overlap > 0.4 else 0.0


def _similarity(a: CandidateField, b: CandidateField) -> float:
    """Positive where the values are alike, even if that could be chance: enough for a field added by hand."""
    if name_key(a.name) == name_key(b.name):
        return 1.0
    if (a.meaning and b.meaning) or a.is_row_number or b.is_row_number or a.fractional or b.fractional:
        return 0.0
    # Any two columns of yes and no, or of small codes, have the same values.
    if min(len(each.cells.texts) for each in (a, b)) < 3 or a.cleaned.share_matching(r"\d") > 0.9:
        return 0.0
    mutual = min(a.cleaned.share_found_in(b.cleaned), b.cleaned.share_found_in(a.cleaned))
    return mutual if mutual > 0.8 else 0.0


def _field(one: CandidateField, other: CandidateField) -> Field:
    clearer = one if one.meaning or not other.meaning else other
    named = one.name != other.name and clearer.meaning not in (None, "row_id")
    return Field(str(clearer.meaning) if named else one.name, clearer.compare, (one.name,), (other.name,))


def _comparable(
    a: Sequence[CandidateField], b: Sequence[CandidateField]
) -> Iterator[tuple[CandidateField, CandidateField, bool]]:
    """The pairs worth a look, and whether by their contents alone. Wide files have too many to try all."""
    unnamed = {
        each
        for side in (a, b)
        for each in sorted(side, key=lambda each: each.kind not in ("text", "date"))[:_UNNAMED_COLUMNS]
    }
    same_name: dict[str, list[CandidateField]] = {}
    for other in b:
        same_name.setdefault(name_key(other.name), []).append(other)
    notable = [other for other in b if other.meaning or other in unnamed]
    for one in a:
        others = [*same_name.get(name_key(one.name), []), *(notable if one.meaning or one in unnamed else [])]
        for other in dict.fromkeys(others):
            yield one, other, one in unnamed and other in unnamed


def suggest(
    table_a: Table, table_b: Table, file_a: FileA, file_b: Source, progress: Progress = SILENT
) -> Suggestions:
    """Propose linking fields, by pairing the two tables' columns greedily, the best evidence first.

    The treatment, outcome, true id and the dates of events are never proposed. A covariate is only if it
    also identifies people, as sex does.
    """
    all_a = find_candidates(table_a, file_a, [file_a.treatment], progress)
    all_b = find_candidates(table_b, file_b, [file_b.outcome, file_b.date], progress)
    all_a, all_b = without_event_dates(all_a, all_b), without_event_dates(all_b, all_a)
    a, b = ([each for each in side if not each.is_sparse] for side in (all_a, all_b))
    find_full_name(a, b)
    find_full_name(b, a)
    fields = list(match_wholes_to_parts(a, b))
    partners = {name: field for field in fields for name in field.a}
    scored = []
    for one, other, by_contents in _comparable(a, b):
        progress.check()
        evidence = _evidence(one, other, by_contents)
        if (score := evidence or _similarity(one, other)) > 0:
            scored.append((evidence > 0, score, one, other))
    covariates = set(map(name_key, file_a.covariates))
    used: set[CandidateField] = set()
    scored.sort(key=lambda each: each[:2], reverse=True)

    def pair_up(among: Iterable[tuple[bool, float, CandidateField, CandidateField]]) -> None:
        for sure, _, one, other in among:
            if one not in used and other not in used:
                partners.setdefault(one.name, _field(one, other))
                if sure and (one.meaning or other.meaning or name_key(one.name) not in covariates):
                    used.update((one, other))
                    fields.append(_field(one, other))

    # A former name or address makes a field of its own only if no field takes it as another value.
    pair_up(each for each in scored if not (each[2].other_of or each[3].other_of))
    fields = with_other_columns(fields, all_a, all_b, progress)
    used.update(each for each in a if any(each.name in field.or_a for field in fields))
    used.update(each for each in b if any(each.name in field.or_b for field in fields))
    pair_up(scored)
    order = {name: position for position, name in enumerate(table_a.columns)}
    named: dict[str, Field] = {}
    for field in sorted(fields, key=lambda field: order[field.a[0]]):
        name = field.name
        while name in named:
            name += "_2"
        named[name] = replace(field, name=name)
    return Suggestions(tuple(named.values()), partners)
