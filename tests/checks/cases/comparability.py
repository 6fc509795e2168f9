"""Arms that differ beyond the covariates."""

from tests.checks.catalogue import case
from tests.effects.comparable import analysed


@case("starts-differ-by-arm")
def later_uptake(faulty, _):
    return analysed(later=400 * faulty).notices


@case("cluster-shares-differ")
def unequal_odds(faulty, _):
    return analysed(odds=0.3 * faulty).notices
