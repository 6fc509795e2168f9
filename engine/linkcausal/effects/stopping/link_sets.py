"""The links that have a treatment, covariates and an outcome, in the order in which thresholds admit them."""

from dataclasses import dataclass, replace

import numpy as np

from linkcausal.arrays import Floats, Ints
from linkcausal.effects.sample import Sample
from linkcausal.linkage.links import Links
from linkcausal.linkage.quality import LinkSets, nest_links
from linkcausal.study.settings import KnownLinks


@dataclass(frozen=True, eq=False)
class RankedLinks:
    """Links in the order of their entry. Link set i is the first `sets.links[i]` of them."""

    links: Links
    members: Ints
    """Each link's row of the cohort."""
    outcome: Floats
    sets: LinkSets


def rank_links(sample: Sample, known: KnownLinks) -> RankedLinks:
    """The sample's usable links: the `known` ones first, and then the rest by falling score."""
    partners, matches = sample.partners, sample.partners.matches
    links = matches.links.take(partners.links_of(sample.usable))
    tie_break = partners.content_hash[partners.member[links.row_a]]
    sets = nest_links(links, known, tie_break, matches.keys_b, matches.one_to_one)
    links = links.take(sets.order)
    members = partners.member[links.row_a]
    return RankedLinks(links, members, sample.value[members], replace(sets, order=np.arange(len(links))))
