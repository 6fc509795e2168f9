"""What kind of file a source seems to be, from its columns alone, and the settings that would say so."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from linkcausal.linkage.people.grouping import choose_rows
from linkcausal.linkage.people.repeats import Repeats, count_repeats
from linkcausal.linkage.people.variants import Variants, find_variants
from linkcausal.outcomes.checks.last_seen import named_like_ends
from linkcausal.outcomes.checks.registers import Sign, register_sign
from linkcausal.pipeline.person_id import person_ids
from linkcausal.problems import InputError
from linkcausal.progress import Progress
from linkcausal.study.names import suggested_name
from linkcausal.study.settings import Field, FileA, Source, Study, Variable
from linkcausal.study.stages import columns_of
from linkcausal.study.variables import named
from linkcausal.tables.cleaning.cells import Cells, Findings
from linkcausal.tables.model import Identifier, Table, TextColumn
from linkcausal.tables.people import People
from linkcausal.tables.reading.header import name_key
from linkcausal.tables.suggest.header_hints import meaning_of
from linkcausal.tables.suggest.profile import ColumnProfile

_NAMES_A_PERSON = {"last_name", "full_name", "personal_number"}
_ID = re.compile(r"(id|no|nr|num|number|key|mrn)$", re.IGNORECASE)
_OF_A_GROUP = re.compile(r"hh|house|famil|hosp|clinic|firm|employer|school|site|cent(re|er)", re.IGNORECASE)
_START = re.compile(r"entry|start|index|baseline|enrol|random|recruit|inclusion|begin", re.IGNORECASE)
_LATER = re.compile(r"end|exit|stop|last|left|emigr|death|died|censor", re.IGNORECASE)
_ID_AGREES = 0.7
"""An id with faults is still worth having, because linking checks it against the identifiers."""


@dataclass(frozen=True, eq=False)
class Survey:
    """A quick look at a source.

    Without a person id, only rows that are written alike count as one person's.
    """

    file: str
    sign: Sign | None
    repeats: Repeats | None
    people: People | None
    person: str | None
    """The column that seems to be the file's own person id."""
    date: str | None
    dates: tuple[str, ...] = ()
    """Every column of dates but those of birth."""
    header: tuple[str, ...] = ()

    def has(self, column: str | None) -> bool:
        """Whether the file has this column, however loosely it is spelt."""
        return column is not None and name_key(column) in map(name_key, self.header)

    @property
    def several(self) -> bool:
        """Whether it plainly has several rows for a person."""
        return self.repeats is not None and self.repeats.level == "serious"


@dataclass(frozen=True)
class Proposal:
    """`reason` says what the data show, and `study` is the study with the answers filled in."""

    reason: str
    study: Study
    action: str = "Set it up that way"


def as_written(columns: Sequence[TextColumn]) -> tuple[Identifier, ...]:
    """Columns as fields without any cleaning, for telling equal rows."""
    return tuple(
        Identifier(
            Field(each.name, "exact"),
            each.codes,
            each.codes,
            np.broadcast_to(np.array("", object), len(each.texts)),
            np.zeros(len(each.texts), np.bool_),
            {},
            {},
        )
        for each in columns
    )


def survey_file(
    table: Table,
    source: Source,
    fields: Sequence[Field],
    profiles: Sequence[ColumnProfile],
    progress: Progress,
) -> Survey:
    """`table` has every column. Until there are linking fields, the columns' names say which identify."""
    progress.update(f"Looking at the rows of {table.name}")
    names: Sequence[str] = columns_of(fields)[1]
    if not names:
        meanings = {name: meaning_of(name, each.label) for name, each in table.columns.items()}
        if _NAMES_A_PERSON & set(meanings.values()):
            names = [name for name, meaning in meanings.items() if meaning not in (None, "row_id")]
    columns = [Cells(table, source, name, Findings()).column for name in names]
    repeats = own = person = None
    if columns:
        written, codes = as_written(columns), [each.codes for each in columns]
        repeats = count_repeats(written, codes, progress=progress)
        progress.check()
        if repeats.extra:
            variants = find_variants(written, codes, progress)
            own, person = variants.of_row, _person_id(table, variants)
    with suppress(InputError):  # The outcomes' preview reports a column that is not there.
        if source.person:
            ids = person_ids(table, source, source.person_columns)
            ids[ids < 0] = ids.max() + 1 + np.arange(np.count_nonzero(ids < 0))
            own = ids.astype(np.int32)
    people = None if own is None else choose_rows(own, np.zeros(table.rows, np.int32), progress=progress)
    sign = register_sign(table, source)
    dates = _dates(profiles)
    date = sign.column if sign and sign.is_date else dates[0] if len(dates) == 1 else None
    return Survey(table.name, sign, repeats, people, person, date, tuple(dates), table.header)


def _dates(profiles: Sequence[ColumnProfile]) -> list[str]:
    return [
        each.name for each in profiles if each.kind == "date" and meaning_of(each.name, each.label) is None
    ]


def _person_id(table: Table, variants: Variants) -> str | None:
    """Named like an id, mostly the same in rows with the same identifiers, and nearly as varied."""
    for name, column in table.columns.items():
        if (
            _ID.search(name)
            and not _OF_A_GROUP.search(name)
            and len(variants) / 4 <= len(column.texts) < table.rows
        ):
            usual = np.empty(len(variants), np.int32)
            usual[variants.of_row] = column.codes
            # The row that set the usual id agrees with itself, so only the repeats are evidence.
            agreeing = np.count_nonzero(usual[variants.of_row] == column.codes) - len(variants)
            if agreeing > _ID_AGREES * (table.rows - len(variants)) and (column.codes >= 0).mean() > 0.9:
                return name
    return None


def _with_start(file_a: FileA, profiles: Sequence[ColumnProfile]) -> FileA:
    dates = [name for name in _dates(profiles) if not _LATER.search(name) or _START.search(name)]
    starts = [name for name in dates if _START.search(name)] or dates
    return replace(file_a, start=starts[0]) if file_a.start is None and len(starts) == 1 else file_a


def _time_to(column: str, survey: Survey, study: Study, profiles_a: Sequence[ColumnProfile]) -> Proposal:
    ends = [each for each in named_like_ends(survey.dates) if each != column]
    end = study.file_b.end or (ends[0] if len(ends) == 1 and study.file_b.lists == "everyone" else None)
    file_b = replace(study.file_b, outcome=None, event=None, date=column, end=end)
    study = replace(study, file_a=_with_start(study.file_a, profiles_a)).with_source(file_b)
    variable = named(study, "outcomes", len(study.outcomes), Variable("", "time"))
    reason = (
        f'"{column}" holds dates. If they say when something happened, the outcome is the time until then.'
    )
    return Proposal(reason, replace(study, outcomes=(variable, *study.outcomes)), "Study the time to it")


def propose(study: Study, survey: Survey, profiles_a: Sequence[ColumnProfile]) -> Proposal | None:
    """The settings that File B's survey suggests. None where the study already says what the data show."""
    file_a, file_b, sign, reasons = study.file_a, study.file_b, survey.sign, []
    # A date of admission in every row is common enough in a file of everyone, once its outcome is chosen.
    if sign and file_b.lists == "everyone" and (sign.kind == "death" or not study.variables("outcomes")):
        what = "who died" if sign.kind == "death" else "to whom something happened"
        reasons.append(f'list only people {what}: "{sign.column}" is filled in for all of them')
        file_b = replace(file_b, lists="events")
    if survey.several and survey.repeats and file_b.rows == "one":
        counts = f"{survey.repeats.extra:,} of its {survey.repeats.rows:,} rows"
        reasons.append(f"have several rows for a person: {counts} repeat another's identifiers")
        file_b = replace(file_b, rows="several", person=survey.person)
    if file_b.date and not survey.has(file_b.date) and survey.date:
        reasons.append(f'date its rows by "{survey.date}": it has no column "{file_b.date}"')
    if not reasons:
        dated = file_b.outcome if file_b.outcome in survey.dates and file_b.event is None else None
        return _time_to(dated, survey, study, profiles_a) if dated else None
    # Columns of the file that this one replaced are forgotten.
    file_b = replace(
        file_b,
        date=file_b.date if survey.has(file_b.date) else survey.date,
        end=file_b.end if survey.has(file_b.end) else None,
        person=file_b.person if all(map(survey.has, file_b.person_columns)) else survey.person,
    )
    if file_b.date:
        file_a = _with_start(file_a, profiles_a)
    outcomes = study.outcomes
    if sign and file_b.lists != study.file_b.lists and not outcomes:
        variable = Variable("", "time" if file_b.date and file_a.start else "any")
        noun = "death" if sign.kind == "death" else ""
        name = suggested_name(study.with_source(file_b), variable, "outcomes", noun)
        file_b, outcomes = replace(file_b, outcome=None, event=None), (replace(variable, name=name),)
    reason = f"{survey.file} seems to {'. It also seems to '.join(reasons)}."
    return Proposal(reason, replace(study, file_a=file_a, outcomes=outcomes).with_source(file_b))
