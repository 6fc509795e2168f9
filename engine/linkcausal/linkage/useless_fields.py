"""Find fields that do not help to tell matches from non-matches. The linkage is better without them."""

from dataclasses import replace

import numpy as np

from linkcausal.arrays import Codes, Ints
from linkcausal.linkage.model.em import Model
from linkcausal.linkage.records import Records, Values
from linkcausal.problems import Check, Fix, Level, Notice

_LEAST_SERIALS, _SERIAL_SHARE = 20, 0.3
"""A field could be a serial number if it pairs this many records one to one, and this share of the smaller
file.
"""

_SERIALS_TRIED = 2_000
_LEAST_EXCESS = 0.1
"""Records paired by a true id agree on some other field at least this much more often than by chance."""

_NEGLIGIBLE = 0.01
"""A field that helps a smaller share of matches does net harm: it stops the rest from being known links."""

_UNRELATED = 'Records with the same "{field}" agree on the other fields no more than strangers do. '
UNRELATED_NUMBERS = Check(
    "unrelated-numbers",
    "serious",
    "linkage",
    "A field pairs many records one to one, but those pairs agree on nothing else, as with serial numbers.",
    {
        "left out": _UNRELATED
        + "It seems to be each file's own serial number, so it was not compared. Remove it.",
        "compared": _UNRELATED
        + "If it is each file's own serial number, remove it: it makes false links look certain.",
    },
)

_USELESS = 'Matches agree on "{field}" no more often than strangers do, '
_CHECK_OR_REMOVE = "Check that it pairs the right columns and is coded alike in both files, or remove it."
USELESS_FIELD = Check(
    "useless-field",
    "caution",
    "linkage",
    "Matches agree on a field no more often than strangers do. Under `em` it is not compared.",
    {
        "left out": f"{_USELESS}so it was not compared. {_CHECK_OR_REMOVE}",
        "compared": f"{_USELESS}so it only adds noise to the scores. {_CHECK_OR_REMOVE}",
    },
)


def serial_numbers(records: Records) -> list[Values]:
    """The fields that pair records one to one, as an id would, although those pairs agree on nothing else."""
    found = []
    for values in records.fields:
        others = [each for each in records.fields if each is not values]
        if not others or values.field.traits.reads in ("words", "dates"):
            continue
        once = np.flatnonzero((values.counts_a == 1) & (values.counts_b == 1))
        if len(once) < max(_LEAST_SERIALS, _SERIAL_SHARE * min(records.size_a, records.size_b)):
            continue
        a, b = (
            _records_with(codes, once[:: 1 + len(once) // _SERIALS_TRIED]) for codes in (values.a, values.b)
        )
        if all(_excess_agreement(each, a, b) < _LEAST_EXCESS for each in others):
            found.append(values)
    return found


def uninformative_fields(model: Model) -> list[Values]:
    """The fields whose m equals their u within three standard errors, given enough likely matches to tell."""
    likely = model.pairs.score > 0
    found = []
    for field, m, levels in zip(model.evidence.fields, model.m, model.compared.observed.levels, strict=True):
        counts = np.bincount(levels[likely], minlength=len(m) + 1)[:-1]
        size, u = int(counts.sum()), field.u(m)
        # Two counts are tested: of exact agreement, and of any level above "different".
        seen, chance = np.array([counts[0], size - counts[-1]]), np.clip([u[0], 1 - u[-1]], 0, 1)
        noise = 3 * np.sqrt(size * chance * (1 - chance)) + _NEGLIGIBLE * size * (1 - chance) + 1
        enough_matches = size * (1 - chance[0]) > 4 * noise[0] + 10
        if enough_matches and (np.abs(seen - size * chance) <= noise).all() and not field.values.field.levels:
            found.append(field.values)
    return found


def without_fields(records: Records, useless: list[Values]) -> Records:
    """The same records, with these fields no longer compared."""
    kept = tuple(each for each in records.fields if each not in useless)
    return replace(records, fields=kept, unused=(*records.unused, *useless))


def removal_notice(check: Check, values: Values, left_out: bool) -> Notice:
    """One of this module's warnings, with a button that removes the field. `left_out` if it was not used."""
    name = values.field.name
    setting = ("linkage", "fields", name)
    wording = "left out" if left_out else "compared"
    level: Level = "caution" if left_out else check.level
    fix = Fix(f'Remove "{name}"', setting, None)
    return check.notice(wording=wording, field=name, level=level, setting=setting, fixes=[fix])


def _records_with(codes: Codes, wanted: Ints) -> Ints:
    """The position of the record with each of the `wanted` codes, which are sorted and occur once."""
    found = np.flatnonzero(np.isin(codes, wanted))
    return found[np.argsort(codes[found])]


def _excess_agreement(values: Values, a: Ints, b: Ints) -> float:
    """The share of these pairs that are equal on the field, less the share expected by chance."""
    equal = (values.a[a] == values.b[b]) & (values.a[a] != values.missing)
    return float(equal.mean() - (values.counts_a / len(values.a)) @ (values.counts_b / len(values.b)))
