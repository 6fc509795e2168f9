"""Estimate the partners who were missed because their only row is a stray one.

A stray row has another first name or birth date than its person. Someone with several rows is linked by the
best of them, so their rows show, without selection, how common stray rows are. People with a single row must
have them as often, and those that the links fall short by were missed, whatever the linkage model expects.

A stray row that was not gathered stands as a person of its own, and still agrees with its person in some
fields. So do namesakes and twins, but they have several rows as often as anyone. So the excess of lookalikes
with a single row is the number of rows that were not gathered.
"""

from itertools import combinations

import numpy as np

from linkcausal.arrays import Bools, Ints, totals
from linkcausal.linkage.links import Linkage, Links
from linkcausal.linkage.people.variant_field import DIFFERENT, VariantField, role_of
from linkcausal.linkage.people.variants import hash_codes
from linkcausal.linkage.records import usable_codes
from linkcausal.tables.model import Identifiers

_SURE = 0.9
"""Links of this probability are taken as true."""
_MOST_BY_CHANCE = 0.1
"""Two fields find lookalikes only if a record has at most this many by chance, or noise hides the excess."""


def missed_single_rows(identifiers: Identifiers, linkage: Linkage) -> float:
    """How many more partners are missed than the model allows for. 0 if each person has one row."""
    people, links = identifiers.people_b, linkage.links
    if people is None:
        return 0.0
    size = np.bincount(people.of_row)
    sure = links.take(links.probability >= _SURE)
    person = people.of_row[sure.row_b]
    sure = sure.take(np.bincount(person)[person] == 1)
    rows_each = size[people.of_row[sure.row_b]]
    if not (rows_each > 1).any():
        return 0.0
    is_stray = _StrayRows(identifiers)

    partner = np.full(len(people), -1, np.int64)
    partner[people.of_row[sure.row_b[rows_each > 1]]] = sure.row_a[rows_each > 1]
    rows = np.flatnonzero((partner >= 0)[people.of_row])
    gathered = int(is_stray(partner[people.of_row[rows]], rows).sum())

    is_linked = np.zeros(len(people), np.bool_)
    is_linked[people.of_row[links.row_b]] = True
    others = people.rows[~is_linked]
    alone = size[people.of_row[others]] == 1
    row_a, row_b = _equal_in_two_fields(identifiers, sure.row_a, others)
    # A lookalike with one row counts for, and one with several against, in the ratio of such people.
    weight = np.where(size[people.of_row[row_b]] == 1, 1.0, -alone.sum() / max(int((~alone).sum()), 1))
    excess = totals(row_a, weight * is_stray(row_a, row_b), identifiers.rows_a)[sure.row_a]
    ungathered = max(float(excess.sum()), 0.0)
    # Someone whose stray row was not gathered may have several rows, and seem to have one.
    sound = len(rows) - gathered + max(float(excess[rows_each == 1].sum()), 0.0)

    def with_one_row(some: Links) -> tuple[Links, Bools]:
        some = some.take(size[people.of_row[some.row_b]] == 1)
        return some, is_stray(some.row_a, some.row_b)

    (linked, stray), (unlinked, near_stray) = with_one_row(links), with_one_row(linkage.near_misses)
    odds = (gathered + ungathered) / max(sound, 1)
    expected = odds * linked.probability[~stray].sum()
    return max(float(expected - stray.sum() - unlinked.probability[near_stray].sum()), 0.0)


def _equal_in_two_fields(identifiers: Identifiers, rows_a: Ints, rows_b: Ints) -> tuple[Ints, Ints]:
    """The pairs among these rows that are equal in some two fields which together are selective."""
    columns = []
    for field in identifiers.fields:
        a, b = usable_codes(field, field.a[rows_a]), usable_codes(field, field.b[rows_b])
        counts_a, counts_b = (np.bincount(each, minlength=len(field.values) + 1)[:-1] for each in (a, b))
        chance = counts_a @ counts_b / max(len(a) * len(b), 1)
        columns.append((np.where(a == len(field.values), np.int32(-1), a), b, chance, role_of(field)))
    pairs = [np.empty(0, np.int64)]
    for (a1, b1, chance1, role1), (a2, b2, chance2, role2) in combinations(columns, 2):
        # Housemates share a surname and an address, so one of the two must be personal.
        if "personal" in (role1, role2) and len(rows_b) * chance1 * chance2 <= _MOST_BY_CHANCE:
            keys, at, repeats = np.unique(hash_codes([a1, a2]), return_index=True, return_counts=True)
            others = hash_codes([b1, b2])
            place = np.searchsorted(keys, others).clip(max=len(keys) - 1)
            equal = (keys[place] == others) & (repeats[place] == 1)
            pairs.append(rows_a[at[place[equal]]].astype(np.int64) * identifiers.rows_b + rows_b[equal])
    return np.divmod(np.unique(np.concatenate(pairs)), identifiers.rows_b)


class _StrayRows:
    """Says whether File B rows differ outright from File A rows in a personal field."""

    def __init__(self, identifiers: Identifiers) -> None:
        self._fields = []
        for field in identifiers.fields:
            if role_of(field) == "personal":
                own = usable_codes(field, field.a)
                counts = np.bincount(own, minlength=len(field.values) + 1)
                self._fields.append((field, VariantField(field, own, counts)))

    def __call__(self, rows_a: Ints, rows_b: Ints) -> Bools:
        stray = np.zeros(len(rows_a), np.bool_)
        for field, compared in self._fields:
            stray |= (
                compared.levels(compared.codes[rows_a], usable_codes(field, field.b[rows_b])) == DIFFERENT
            )
        return stray
