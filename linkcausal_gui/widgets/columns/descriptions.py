"""How a column is described to the analyst."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from linkcausal.problems import InputError
from linkcausal.tables.model import Table
from linkcausal.tables.reading.header import locate
from linkcausal.tables.suggest.profile import ColumnProfile
from linkcausal_gui.widgets.basics import shortened

KINDS = {"number": "Number", "date": "Date", "category": "Categories", "text": "Text", "empty": "Empty"}
_MOST_LISTED = 50
"""The most distinct values that a column can have and still be offered as a list of values."""


def percent(share: float) -> str:
    """A share as a percentage, with "<1%" and ">99%" so that only exact values read 0% or 100%."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def _listed(values: Sequence[str]) -> str:
    return ("; " if any("," in each for each in values) else ", ").join(values)


def common_values(profile: ColumnProfile) -> str:
    """A column's commonest values, each with its count."""
    return ", ".join(f"{shortened(text, 24)} ({count:,})" for text, count in profile.common)


def sample_values(profiles: Sequence[ColumnProfile] | None, names: Sequence[str]) -> str:
    """Two of a column's commonest values, or one of each column's where there are several."""
    common = {each.name: [text for text, _ in each.common] for each in profiles or ()}
    if len(names) == 1:
        return _listed(common.get(names[0], [])[:2])
    return " + ".join(text for name in names for text in common.get(name, [])[:1])


def facts(profile: ColumnProfile) -> str:
    """A column's type, number of distinct values and share missing, on one line."""
    missing = percent(profile.missing_share)
    return f"{KINDS[profile.kind]}, {profile.distinct:,} distinct, {missing} missing"


def holdings(profile: ColumnProfile) -> str:
    """A column's label, then all its values if they are few, or else its commonest."""
    texts = [shortened(text, 24) for text, _ in profile.common]
    values = _listed(sorted(texts) if profile.distinct <= len(texts) else [*texts[:3], "…"])
    return f"{profile.label}: {values}" if profile.label else values


def values_of(table: Table | None, name: str | None) -> list[str]:
    """A column's distinct values, labelled and sorted. Empty if there are too many to list."""
    column = table.columns.get(as_in_file(table, name)) if table and name else None
    if column is None or len(column.texts) > _MOST_LISTED:
        return []
    return sorted({column.value_labels.get(text, text).strip() for text in column.texts.to_pylist()} - {""})


def summary(profile: ColumnProfile) -> str:
    """A column's name, label, facts and commonest values, for a tooltip."""
    lines = (
        profile.name,
        profile.label,
        facts(profile),
        common_values(profile),
    )
    return "\n".join(filter(None, lines))


def as_in_file(table: Table | None, name: str) -> str:
    """The file's spelling of a column's name: a study may say "surname" for SURNAME."""
    with suppress(InputError):
        if table and name not in table.columns:
            header = list(table.columns)
            return header[locate(table.name, header, [name])[name]]
    return name


def codes_text(codes: Iterable[str]) -> str:
    """Codes as the user types them, separated by semicolons."""
    return "; ".join(filter(None, codes))


def parse_codes(text: str, complete: bool) -> list[str] | None:
    """Split typed codes at ";" or ", ". A bare comma does not split, since "-9,9" may be one number.

    If `complete`, append an empty code, which stops the usual missing-value codes from being added.
    """
    codes = [code.strip() for code in text.replace(", ", ";").split(";") if code.strip()]
    return codes + [""] * complete or None
