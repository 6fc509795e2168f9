"""The links that have a treatment, covariates and an outcome, in the order in which thresholds admit them."""

from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.effects.partners import Partners
from linkcausal.linkage.links import Links
from linkcausal.linkage.quality import LinkSets, nest_links
from linkcausal.study.settings import KnownLinks


@dataclass(frozen=True, eq=False)
class RankedLinks:
    """Set i is the first `sets.links[i]` of the links."""

    links: Links
    members: Ints
    """Each link's row of the cohort."""
    outcome: Floats
    sets: LinkSets
    without_covariates: int
    """Links left out because their File A record is not in the cohort."""
    without_outcome: int
    """Other links left out because their File B record lacks the outcome or a baseline."""


def rank_links(partners: Partners, value: Floats, known: KnownLinks) -> RankedLinks:
    """`value` is the outcome of each row of the cohort, or NaN."""
    links = partners.matches.links
    member = partners.member[links.row_a]
    described = member >= 0
    usable = links.take(described & ~np.isnan(value[member]))
    content, matches = partners.content[partners.member[usable.row_a]], partners.matches
    sets = nest_links(usable, known, content, matches.keys_b, matches.one_to_one)
    usable = usable.take(sets.order)
    members = partners.member[usable.row_a]
    return RankedLinks(
        links=usable,
        members=members,
        outcome=value[members],
        sets=replace(sets, order=np.arange(len(usable))),
        without_covariates=int((~described).sum()),
        without_outcome=int(described.sum()) - len(usable),
    )
