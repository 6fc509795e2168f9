"""Links that look like twins, or parent and child. The fields cannot settle these, so a person should."""

from collections.abc import Sequence

import numpy as np

from linkcausal.arrays import Bools, Codes, Floats, Ints
from linkcausal.linkage.compare.comparison import Levels
from linkcausal.linkage.compare.name_variants import surnames
from linkcausal.linkage.model.evidence import FieldEvidence
from linkcausal.linkage.records import Values
from linkcausal.problems import Check, Level, Notice
from linkcausal.tables.suggest.header_hints import Meaning, meaning_of

_GENERATION_GAP = (15, 60)
"""The least and most years between the births of a parent and a child."""

_BIRTH_YEARS = (1700, 2100)

_LEAST_LINKS, _LEAST_SHARE = 5, 0.01
"""Any study has a few changed names and wrong dates. Fewer than this are flagged without a warning."""

_CAUTION_SHARE = 0.03
"""Errors in first names alone seldom flag this share of the links. Below it, the warning is only a note."""

POSSIBLE_RELATIVES = Check(
    "possible-relatives",
    "caution",
    "linkage",
    "At least five links, and 1% of all, look like twins or parent and child. Under 3%, or under twice "
    "the share of true pairs whose surnames are unlike, it is only a note.",
    "{n} links could join twins (one surname and birth date, but another first name) or a parent and "
    "child (one name, but born a generation apart). The model takes them for one person with an error, "
    "and the files cannot show otherwise. They come first in review: check them.",
    setting=("reviews",),
    cause="relatives",
)


def look_like_relatives(fields: list[FieldEvidence], levels: Levels, a: Ints, b: Ints) -> Bools:
    """Which pairs look like twins, or like parent and child, and have no equal personal number.

    Twins share a surname and a birth date but not a first name. Parent and child share a name, and were born
    a generation apart or differ as Jr and Sr. `levels` has a row for each field and a column for each pair.
    """
    names = [field for field in fields if field.values.field.traits.personal_name]
    if not names:
        return np.zeros(len(a), bool)
    level = dict(zip(fields, levels, strict=True))
    meaning = {field: _meaning(field.values) for field in fields}
    births = [field for field in fields if str(meaning[field]).startswith("birth")]
    given, family = _given_and_family(names, meaning)

    def at(field: FieldEvidence, *wanted: str) -> Bools:
        index = field.comparison.index
        return np.isin(level[field], [index[name] for name in wanted if name in index])

    def alike(field: FieldEvidence) -> Bools:
        return np.asarray(
            ~field.comparison.disagrees[level[field]] & (level[field] != field.comparison.missing)
        )

    found = np.any([at(field, "generation") for field in names], axis=0)
    if births:
        if family is not None:
            twins = at(given, "different", "similar") & alike(family)
        else:
            twins = at(given, "shared-word") & _share_surname(given.values, a, b)
        found |= twins & np.all([level[field] == 0 for field in births], axis=0)
    for field in births:
        if meaning[field] in ("birth_date", "birth_year"):
            # If day and month are equal, a distant year is far more often a typing error.
            whole = meaning[field] == "birth_date"
            parts = [level[each] != 0 for each in births if meaning[each] in ("birth_month", "birth_day")]
            other_day = at(field, "different") if whole else np.any(parts or [level[field] != 0], axis=0)
            which = np.flatnonzero(other_day & alike(given) & alike(family or given))
            values = field.values
            gap = np.abs(np.subtract(_years(values, values.a[a[which]]), _years(values, values.b[b[which]])))
            found[which] |= (gap >= _GENERATION_GAP[0]) & (gap <= _GENERATION_GAP[1])
    for field in fields:
        if meaning[field] == "personal_number":
            found &= level[field] != 0
    return np.asarray(found)


def surname_disagreement_rate(fields: list[FieldEvidence], m: Sequence[Floats]) -> float:
    """The share of matches whose surnames disagree, from the fitted `m`. Twins do not inflate it."""
    names = [field for field in fields if field.values.field.traits.personal_name]
    family = (
        _given_and_family(names, {field: _meaning(field.values) for field in names})[1] if names else None
    )
    if family is None:
        return 0.0
    own = m[fields.index(family)]
    return float(own[family.comparison.disagrees[: len(own)]].sum())


def relative_notices(relative: Bools, surname_rate: float) -> list[Notice]:
    """Warn if many links look like relatives. `relative` has an entry for each link.

    Errors alone make first names disagree about as often as surnames, so a caution needs twice
    `surname_rate`.
    """
    if (count := int(relative.sum())) < max(_LEAST_LINKS, _LEAST_SHARE * len(relative)):
        return []
    level: Level = "caution" if count >= max(_CAUTION_SHARE, 2 * surname_rate) * len(relative) else "note"
    return [POSSIBLE_RELATIVES.notice(count, level=level)]


def _meaning(values: Values) -> Meaning | None:
    """What a field holds, such as a first name or a birth year, judged by its header or its values."""
    field = values.field
    if field.traits.reads == "dates":
        return "birth_date"
    if named := meaning_of(field.name, field.columns_a[0]):
        return named
    numbers = values.numbers
    years = numbers is not None and np.mean((numbers > _BIRTH_YEARS[0]) & (numbers < _BIRTH_YEARS[1])) > 0.5
    return "birth_year" if years else None


def _given_and_family(
    names: list[FieldEvidence], meaning: dict[FieldEvidence, Meaning | None]
) -> tuple[FieldEvidence, FieldEvidence | None]:
    """The fields of given name and surname: by their headers, or else the given name has the higher u."""
    fullest = sorted(names, key=lambda field: (meaning[field] == "middle_name", -field.values.present))[:2]
    if len(fullest) == 1:
        return fullest[0], None
    rank = {"first_name": 0, "last_name": 2}
    given, family = sorted(
        fullest, key=lambda field: (rank.get(str(meaning[field]), 1), -field.typical_frequency[0])
    )
    return given, family


def _share_surname(full_names: Values, a: Ints, b: Ints) -> Bools:
    if (found := surnames(full_names)) is None:
        return np.zeros(len(a), bool)
    in_a, in_b, none = found
    return np.asarray((in_a[a] == in_b[b]) & (in_a[a] != none))


def _years(values: Values, codes: Codes) -> Floats:
    """NaN where the year is unknown."""
    if values.field.traits.reads == "dates":
        years = values.dates.year[codes].astype(float)
    else:
        distinct, index = np.unique(codes, return_inverse=True)
        texts = np.append(values.source.values, "")[distinct]
        years = np.array([float(text) if text.isdecimal() else 0.0 for text in texts])[index]
    return np.where(years > 0, years, np.nan)
