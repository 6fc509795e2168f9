"""Whether the linking fields can tell people apart, judged before any pair is compared."""

import numpy as np

from linkcausal.arrays import Codes, Floats
from linkcausal.problems import Check, Notice
from linkcausal.study.settings import DataFile
from linkcausal.tables import arrow
from linkcausal.tables.model import Identifier, Identifiers

_WEAK = 0.2
"""If a larger share of File A agrees on every field with a stranger, many links will be false."""
_VERY_WEAK = 0.5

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
    """Each File A record's chance of agreeing with a stranger on one field. It is 1 for a missing value."""
    if not np.isin(field.a[field.a >= 0], field.b).any() and field.field.traits.reads == "categories":
        return np.ones(len(field.a))
    # A file that lists people several times overstates the chance, so the lower of the two is used.
    shares = [
        _share_of_others(codes, len(field.values)) for codes in (field.a, field.b) if (codes >= 0).any()
    ]
    if len(shares) < 2:
        return np.ones(len(field.a))
    lower = min(shares, key=lambda each: each[1])[0]
    return arrow.per_row(np.where(field.placeholder, 1.0, lower), field.a, 1.0)


def share_matching_a_stranger(identifiers: Identifiers) -> float:
    """The expected share of File A who agree on every field with some stranger in the source.

    Fields are taken as independent, and the number of such strangers as Poisson.
    """
    strangers = np.full(identifiers.rows_a, float(identifiers.rows_b))
    for field in identifiers.fields:
        strangers *= _chance_of_agreeing(field)
    return float(np.mean(-np.expm1(-strangers)))


def weak_fields(identifiers: Identifiers, source: DataFile) -> tuple[Notice, ...]:
    """One warning if the fields are too weak to link File A to `source`, and otherwise none."""
    share = share_matching_a_stranger(identifiers)
    if share <= _WEAK:
        return ()
    notice = WEAK_FIELDS.notice(
        percent=round(100 * share),
        source=source.title,
        level="serious" if share > _VERY_WEAK else "caution",
        setting=source.setting("linkage", "fields"),
    )
    return (notice,)
