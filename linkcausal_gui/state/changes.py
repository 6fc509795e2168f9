"""Edits to a study that also update the settings which depend on them."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from linkcausal.problems import Setting
from linkcausal.study.narrowing import LAYOUT
from linkcausal.study.settings import ColumnReading, DataFile, Field, FileA, Method, Source, Study
from linkcausal.study.storage import change_setting

if TYPE_CHECKING:
    from linkcausal.tables.model import Guess


def with_file(study: Study, section: str, path: Path) -> Study:
    """Change a file's path, resetting how it is read but keeping its roles and missing-value codes."""
    source = study.file(section)
    if path == source.path:
        return study
    for key in (*LAYOUT, "decimal", "date_order", "century_pivot"):
        study = change_setting(study, (section, key), None)
    columns = tuple(ColumnReading(each.name, each.missing) for each in source.columns if each.missing)
    study = change_setting(study, (section, "columns"), columns or None)
    return change_setting(study, (section, "path"), path)


def with_files_swapped(study: Study) -> Study:
    """For files that have no roles yet. Each takes with it how it is read."""

    def reading(file: DataFile) -> dict[str, Any]:
        return {each.name: getattr(file, each.name) for each in fields(DataFile) if each.name != "name"}

    swapped = replace(study, file_a=FileA(**reading(study.file_b)))
    return swapped.with_source(Source(**reading(study.file_a), linkage=study.file_b.linkage))


def with_guesses(study: Study, guesses: Iterable["Guess"]) -> Study:
    """Write each guessed setting into the study, except where the guesses for it conflict."""
    found: dict[Setting, set[object]] = defaultdict(set)
    for guess in guesses:
        if not guess.chosen:
            found[guess.setting].add(guess.value)
    for setting, values in found.items():
        if len(values) == 1:
            study = change_setting(study, setting, values.pop())
    return study


def with_treatment(study: Study, name: str | None) -> Study:
    """Set the treatment column, removing it from the covariates and resetting the arms' values."""
    if name == study.file_a.treatment:
        return study
    study = with_covariates(study, [each for each in study.file_a.covariates if each != name])
    return replace(study, file_a=replace(study.file_a, treatment=name, treated=None, control=None))


def with_arms(study: Study, treated: str | None, control: str | None) -> Study:
    """Set the values of the treatment that mean treated and control."""
    return replace(study, file_a=replace(study.file_a, treated=treated, control=control))


def with_covariates(study: Study, names: Sequence[str]) -> Study:
    """Set the covariates, dropping removed ones from the categorical and adjustment lists."""
    categorical = tuple(each for each in study.file_a.categorical if each in names)
    adjust = study.causal.adjust_for and tuple(each for each in study.causal.adjust_for if each in names)
    return replace(
        study,
        file_a=replace(study.file_a, covariates=tuple(names), categorical=categorical),
        causal=replace(study.causal, adjust_for=adjust),
    )


def with_outcome(study: Study, name: str | None) -> Study:
    """Set the outcome column and reset its event value."""
    if name == study.file_b.outcome:
        return study
    return study.with_source(study.file_b, outcome=name, event=None)


def with_method(study: Study, method: Method) -> Study:
    """Set the scoring method and reset the minimum score, since each method has its own scale."""
    if method == study.file_b.linkage.method:
        return study
    return study.with_source(
        study.file_b, linkage=replace(study.file_b.linkage, method=method, minimum_score=None)
    )


def with_passes(study: Study, passes: Iterable[Iterable[str]]) -> Study:
    """Set the blocking passes, dropping empty ones. With none left, blocking is automatic."""
    kept = tuple(names for each in passes if (names := tuple(dict.fromkeys(each))))
    return study.with_source(study.file_b, linkage=replace(study.file_b.linkage, blocking=kept or None))


def with_fields(study: Study, fields: Sequence[Field], rename: Callable[[str], str] = str) -> Study:
    """Set the linking fields. Blocking keys go through `rename`, and those of removed fields are dropped."""
    known = {key for field in fields for key in field.blocking_keys}
    passes = [
        [key for key in map(rename, each) if key in known] for each in study.file_b.linkage.blocking or ()
    ]
    return with_passes(
        study.with_source(study.file_b, linkage=replace(study.file_b.linkage, fields=tuple(fields))), passes
    )


def with_field(study: Study, place: int, field: Field) -> Study:
    """Replace the field at `place`, renaming it in the passes. A new comparison resets its options."""
    fields = list(study.file_b.linkage.fields)
    old = fields.pop(place)
    if field.compare != old.compare:
        field = Field(
            field.name,
            field.compare,
            field.a,
            field.b,
            m=field.m,
            u=field.u,
            or_a=field.or_a,
            or_b=field.or_b,
        )
    field = with_unique_name(field, fields)
    fields.insert(place, field)
    keys = dict.fromkeys(old.blocking_keys, field.name)
    keys |= {
        f"{old.name}.{key}": f"{field.name}.{key}" for key in old.traits.keys if key in field.traits.keys
    }
    return with_fields(study, fields, lambda key: keys.get(key, key))


def with_unique_name(field: Field, others: Iterable[Field]) -> Field:
    """The field, with a number added to its name if one of `others` has that name."""
    taken, name, number = {each.name for each in others}, field.name, 1
    while name in taken:
        number += 1
        name = f"{field.name} {number}"
    return field if name == field.name else replace(field, name=name, a=field.columns_a, b=field.columns_b)


def with_level(study: Study, field: str, level: str, key: str, value: object) -> Study:
    """Override one level's "m" or "u", or with None, let it be learned again."""
    study = change_setting(study, ("linkage", "fields", field, "levels", level, key), value)
    fields = [
        replace(each, levels=tuple(own for own in each.levels if own.m or own.u))
        for each in study.file_b.linkage.fields
    ]
    return study.with_source(study.file_b, linkage=replace(study.file_b.linkage, fields=tuple(fields)))
