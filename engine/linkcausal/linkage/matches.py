"""What a linkage hands to the estimators: plain arrays, with no identifier's value and no model."""

from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Codes, Hashes, Ints
from linkcausal.linkage.linked import Linked
from linkcausal.linkage.links import BayesFactors, Links
from linkcausal.tables.model import Identifier

_CONFIRMED = 1e12
"""A Bayes factor that no prior can outweigh."""


@dataclass(frozen=True, eq=False)
class Matches:
    """Who in one source may be each File A record's partner, after clerical review."""

    links: Links
    """The best candidate of each record. There are none if the files seem to have nobody in common."""
    candidates: BayesFactors
    """Every candidate, with its Bayes factor."""
    keys_a: Hashes
    keys_b: Hashes
    """A hash for each row, equal for rows with equal identifiers. Sorting by it does not depend on row order.
    """
    one_to_one: bool
    partner_share: float
    """The share of File A that has a partner, which is the prior behind the links' probabilities."""
    field_codes_b: tuple[Codes, ...] = ()
    """For each linking field but names, a code for each row of the source (-1 if missing); for a date, its
    year's. A false link tends to be in the same groups as the person, such as the same sex and area."""


def matches_of(linked: Linked, arm_of_row: Ints | None = None) -> Matches:
    """The links and Bayes factors of a reviewed linkage, as plain data.

    `arm_of_row` is each File A row's arm, or -1 if it is not studied. With it, the Bayes factors allow for
    arms whose identifiers have different error rates.
    """
    linkage = linked.linkage
    return Matches(
        links=linked.links.take(np.full(len(linked.links), not linkage.nobody_in_common)),
        candidates=_after_review(linkage.bayes_factors(arm_of_row), linked),
        keys_a=linkage.keys_a,
        keys_b=linkage.keys_b,
        one_to_one=linkage.settings.one_to_one,
        partner_share=linkage.fit.partner_share,
        field_codes_b=tuple(
            _groups(each) for each in linked.identifiers.fields if not each.field.traits.personal_name
        ),
    )


def _after_review(found: BayesFactors, linked: Linked) -> BayesFactors:
    """A rejected pair is no candidate, and a confirmed one is its record's only candidate."""
    if not (decisions := linked.review.decisions):
        return found
    width = len(linked.linkage.keys_b)
    confirmed = np.array([pair for pair, each in decisions.items() if each.match], np.int64).reshape(-1, 2)
    decided = np.isin(found.row_a * width + found.row_b, [a * width + b for a, b in decisions])
    kept = ~decided & ~np.isin(found.row_a, confirmed[:, 0])
    return replace(
        found,
        row_a=np.append(found.row_a[kept], confirmed[:, 0]),
        row_b=np.append(found.row_b[kept], confirmed[:, 1]),
        factor=np.append(found.factor[kept], np.full(len(confirmed), _CONFIRMED)),
    )


def _groups(field: Identifier) -> Codes:
    """A code for each row of the source: its value's, or for a date its year's."""
    if field.field.traits.reads != "dates":
        return field.b
    years = np.unique(field.values.astype("U4"), return_inverse=True)[1]
    return np.append(years, -1).astype(np.int32)[field.b]
