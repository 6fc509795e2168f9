"""Whether the linking fields can tell people apart, judged before any pair is compared."""

import numpy as np

from linkcausal.arrays import Codes, Floats
from linkcausal.problems import Check, Notice
from linkcausal.study.settings import DataFile
from linkcausal.tables import arrow
from linkcausal.tables.model import Identifier, Identifiers

_WEAK = 0.2
"""The share of records with a double above which exact agreement makes many false links."""
_HOPELESS = 0.5
_FILE_B = DataFile()

WEAK_FIELDS = Check(
    "weak-fields",
    "serious",
    "fields",
    "Over a fifth of File A is expected to agree on every field with a stranger. The window says so before "
    "linking.",
    "These fields cannot tell people apart: about {percent} in 100 people in File A will agree on all of "
    "them with a stranger in {source}. Add a field with many different values, such as a name, a full date "
    "of birth or a postcode.",
)


def _share_of_others(codes: Codes, values: int) -> tuple[Floats, float]:
    """For each value, the share of the file's other records that have it too; and its mean over records."""
    counts = arrow.count_codes(codes, values)
    shares = np.maximum(counts - 1, 0) / max(counts.sum() - 1, 1)
    return shares, float(shares @ counts / max(counts.sum(), 1))


def _chance_of_agreeing(field: Identifier) -> Floats:
    """For each record of File A, with a stranger. A missing value tells nobody apart."""
    if not np.isin(field.a[field.a >= 0], field.b).any() and field.field.traits.reads == "categories":
        return np.ones(len(field.a))
    # A file that lists people several times overstates the chance, so the lower of the two is used.
    shares = [
        _share_of_others(codes, len(field.values)) for codes in (field.a, field.b) if (codes >= 0).any()
    ]
    if len(shares) < 2:
        return np.ones(len(field.a))
    lower = min(shares, key=lambda each: each[1])[0]
    return arrow.spread(np.where(field.placeholder, 1.0, lower), field.a, 1.0)


def share_with_a_double(identifiers: Identifiers) -> float:
    """The expected share of File A whom some stranger in File B matches on all fields, if independent."""
    doubles = np.full(identifiers.rows_a, float(identifiers.rows_b))
    for field in identifiers.fields:
        doubles *= _chance_of_agreeing(field)
    return float(np.mean(-np.expm1(-doubles)))


def weak_fields(identifiers: Identifiers, source: DataFile = _FILE_B) -> tuple[Notice, ...]:
    """One notice if the fields are too weak, and otherwise none."""
    share = share_with_a_double(identifiers)
    if share <= _WEAK:
        return ()
    notice = WEAK_FIELDS.notice(
        percent=round(100 * share),
        source=source.title,
        level="serious" if share > _HOPELESS else "caution",
        setting=source.setting("linkage", "fields"),
    )
    return (notice,)
