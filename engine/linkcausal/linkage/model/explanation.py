"""Break one pair's score into its prior odds, each field's weight, and the model's corrections."""

import numpy as np

from linkcausal.arrays import Ints
from linkcausal.linkage.links import Contribution
from linkcausal.linkage.model.em import Model

_NOTABLE = 2.0
"""A value is called rare or common beyond this factor from the typical one."""


def explain_pair(model: Model, a: Ints, b: Ints) -> tuple[Contribution, ...]:
    """Contributions in bits that add up to the pair's log2 odds. `a` and `b` each hold one position."""
    observed, competition = model.evidence.observe(a, b), model.competition
    joint, dependence = model.compared.joint, model.compared.dependence
    share = competition.shares.by_record[a[0]]
    start = float(np.log2(share / (1 - share) / competition.free))
    steps = [Contribution("Starting odds", "Any one record of File B", start)]
    for field, m, (level,), (term_frequency,) in zip(
        joint.fields, model.m, observed.levels, observed.term_frequency, strict=True
    ):
        level_specs = field.comparison.level_specs
        detail = level_specs[level].label if level < len(level_specs) else "Missing"
        if (chances := float(np.max(field.closest(a, b).chances))) > 1:
            detail += ", among several values"
        if (
            level < len(level_specs)
            and not 1 / _NOTABLE
            < (relative := term_frequency / chances / field.typical_frequency[level])
            < _NOTABLE
        ):
            detail += ", a rare value" if relative < 1 else ", a common value"
        weight = float(np.log2(field.ratios(m)[level] / term_frequency))
        steps.append(Contribution(field.values.field.name, detail, weight))

    first, last = np.searchsorted(model.pairs.a, [a[0], a[0] + 1])
    kept = first + np.flatnonzero(model.pairs.b[first:last] == b[0])
    groups = [each.group[kept] for each in dependence.sets] if len(kept) else dependence.groups_of(a, b)
    for_missing = joint.missingness.factors(joint.missingness.cells(a, b))
    for_errors = joint.errors.factors(*joint.errors.classify(observed.levels))
    for label, detail, (factor,) in (
        ("Missing values", "How often matches have and lack these fields", for_missing),
        ("Errors together", "How often matches differ in this many fields", for_errors),
        (
            "Shared values",
            "Other people share these together",
            1 / dependence.lift(model.m, observed, groups),
        ),
    ):
        if factor != 1:
            steps.append(Contribution(label, detail, float(np.log2(factor))))

    ratio = np.exp2([sum(step.weight for step in steps[1:])])
    (divisor,) = model.compared.correction.divisors(observed.levels, np.zeros(1, np.int64), ratio)
    if divisor != 1:
        steps.append(Contribution("Decoys", "Strangers often agree in this way", -float(np.log2(divisor))))

    if len(kept):
        rivals = float(model.pairs.score[kept[0]]) - sum(step.weight for step in steps)
    else:
        available = competition.availability(competition.claims_on(b))[0]
        rivals = float(np.log2(available * (1 - share) / competition.totals[a[0]]))
    return (*steps, Contribution("Competition", "Other candidates for either record", rivals))
