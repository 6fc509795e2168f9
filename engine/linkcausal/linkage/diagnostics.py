"""Checks of the linkage settings, and warnings about the fitted model."""

from linkcausal.arrays import Bools
from linkcausal.linkage.compare.comparison import comparison_of
from linkcausal.linkage.links import FalseLinks, FieldWeights
from linkcausal.linkage.model.em import Model
from linkcausal.linkage.people.repeats import REPEATS_IN_B
from linkcausal.problems import Check, Fix, Notice, Problem, Problems
from linkcausal.study.checks import IGNORED_SETTING
from linkcausal.study.settings import Field, LinkageSettings

_FIXED_LEVELS = ("agree", "disagree")

_LEAST_OVERLAP_LOG_RATIO = 6.0
"""The log likelihood ratio, against no overlap, that shows that the files have people in common."""

_MANY_PARTNERS = 0.2
"""A fitted share of partners this high is accepted without that test, which tiny files cannot pass."""

_LEAST_DOUBLES, _DOUBLES_SHARE = 5, 0.05
"""Namesakes give any study a few doubles. The warning needs this many, and this share of the links."""

_INVERTED_BITS = 0.2
"""A field is inverted if disagreement has a positive weight above this, which sampling error does not give.
"""

_MOST_DISAGREEING = 0.3
"""The share of matches that may disagree on a name or a date without a warning."""

_MOST_OFF, _MOST_CORRECTED = 0.04, 0.15
"""Shares of the links: by which the false ones may be miscounted, and above which a correction is large."""

NO_OVERLAP = Check(
    "no-overlap",
    "serious",
    "linkage",
    "No more pairs agree than chance would give, so no links are made.",
    "The files seem to have nobody in common: no more pairs agree than chance would give, so no links "
    "were made. Check that these are the right files, and that each field pairs the right columns.",
    setting=("linkage", "fields"),
)
MANY_DOUBLES = Check(
    "many-doubles",
    "caution",
    "linkage",
    "At least five links, and 5% of all, have a double.",
    "Many links ({n}) have a rival in File B that fits about as well, and the corrected estimate leaves "
    "them out. If File B lists people more than once, say that a person can have several rows. If they "
    "are different people, even known links may be false and every estimate biased: add a field that "
    "tells them apart.",
    setting=("linkage", "fields"),
    cause=REPEATS_IN_B,
)
NOT_CONVERGED = Check(
    "not-converged",
    "caution",
    "linkage",
    "EM has not settled after 200 iterations.",
    "EM stopped at its limit of {iterations} iterations without settling, so the "
    "probabilities may be off. Add a linking field, or give the share of File A with a partner.",
    setting=("linkage", "partner_share"),
)
INVERTED_FIELD = Check(
    "inverted-field",
    "caution",
    "linkage",
    "Matches agree on a field less often than strangers do.",
    'Matches agree on "{field}" less often than unrelated records do. Check that it '
    "pairs the right columns and is coded alike in both files, or remove it.",
)
OFTEN_DIFFERENT = Check(
    "often-different",
    "caution",
    "linkage",
    "Over 30% of the likely matches differ in a name or date by more than a slip.",
    'More than {share:.0%} of the likely matches differ in "{field}". '
    "They may be relatives rather than the same people. Look at "
    "some pairs, and add a field that tells relatives apart, such as the date of birth.",
    cause="relatives",
)

_TOO_HIGH = "Risks from a register are then too high, and effects too near zero."
_TOO_LOW = "Risks from a register are then too low."
_EITHER_WAY = "Risks from a register may be too high or too low."
_ADD_A_FIELD = "Add a linking field, and review the random sample of links."
UNRELIABLE_PROBABILITIES = Check(
    "unreliable-probabilities",
    "serious",
    "linkage",
    "Decoys contradict the links' probabilities even after correction, or cannot confirm them.",
    {
        "too high": "Decoys show more false links than the probabilities allow for, even after correction. "
        f"{_TOO_HIGH} {_ADD_A_FIELD}",
        "too low": "Decoys show far fewer false links than the probabilities allow for, so true links are "
        f"being discounted. {_TOO_LOW} {_ADD_A_FIELD}",
        "repeats": "Many records of File B match another of its records, and the fields are too weak to show "
        "whether they are one person. If not, there are more false links than the probabilities allow for. "
        f"{_TOO_HIGH} {_ADD_A_FIELD}",
        "rough": "So many strangers look like partners that the decoys can set the probabilities only "
        f"roughly. {_EITHER_WAY} {_ADD_A_FIELD}",
    },
    setting=("linkage", "fields"),
)


def check_levels(fields: list[Field]) -> None:
    """Raise `InputError` if a field gives m or u for a level that its comparison does not have."""
    problems = Problems()
    for field in fields:
        names = [spec.name for spec in comparison_of(field).level_specs]
        for level in field.levels:
            if level.name not in (*names, *_FIXED_LEVELS):
                message = (
                    f'The field "{field.name}" has no level "{level.name}". '
                    f"The levels of a {field.compare} field are: {', '.join(names)}."
                )
                setting = ("linkage", "fields", field.name, "levels", level.name)
                problems.add(Problem(message, (Fix(f'Remove the level "{level.name}"', setting, None),)))
    problems.raise_any()


def ignored_settings(fields: list[Field], settings: LinkageSettings) -> list[Notice]:
    """A note for each setting of a field that its comparison or the scoring method does not use."""
    notices = []
    not_fixed = settings.method != "fixed"
    fixed_only = f'only the scoring "fixed" uses it, and the scoring is "{settings.method}"'
    no_such = "its kind of comparison has none"
    for field in fields:
        default = Field(field.name, field.compare)
        given, options = {level.name for level in field.levels}, field.traits.options
        checks = (
            ("m", ("m",), not_fixed and field.m != default.m, fixed_only),
            ("u", ("u",), not_fixed and field.u is not None, fixed_only),
            ('level "agree"', ("levels", "agree"), not_fixed and "agree" in given, fixed_only),
            (
                'level "disagree"',
                ("levels", "disagree"),
                "disagree" in given and "agree" not in given,
                'it always follows from the level "agree"',
            ),
            ("cut-off", ("cutoff",), field.cutoff != default.cutoff and "cutoff" not in options, no_such),
            ("tolerance", ("tolerance",), field.tolerance > 0 and "tolerance" not in options, no_such),
        )
        for name, keys, ignored, why in checks:
            if ignored:
                setting = ("linkage", "fields", field.name, *keys)
                fix = Fix(f"Remove the {name}", setting, None)
                notices.append(
                    IGNORED_SETTING.notice(
                        wording="field", name=name, field=field.name, why=why, setting=setting, fixes=[fix]
                    )
                )
    return notices


def shows_overlap(model: Model) -> bool:
    """Whether a likelihood ratio test rejects the hypothesis that the files have nobody in common."""
    return model.overlap_log_ratio >= _LEAST_OVERLAP_LOG_RATIO


def nobody_in_common(model: Model, settings: LinkageSettings) -> bool:
    """Whether to make no links: there are no pairs, or neither the data nor the study show any overlap."""
    if not len(model.pairs.a):
        return True
    return (
        settings.partner_share is None
        and not shows_overlap(model)
        and model.fit.partner_share < _MANY_PARTNERS
    )


def double_notices(doubled: Bools) -> list[Notice]:
    """Warn if many links have a double (see `Links.doubled`). `doubled` has an entry for each link."""
    if (count := int(doubled.sum())) < max(_LEAST_DOUBLES, _DOUBLES_SHARE * len(doubled)):
        return []
    return [MANY_DOUBLES.notice(count)]


def decoy_notices(found: FalseLinks | None) -> list[Notice]:
    """Warn if the decoys leave the number of false links in doubt, and say which way it errs."""
    if found is None:
        return []
    excess, noise = found.measured - found.modelled, 3 * found.standard_error
    faults = {
        "too high": excess > max(noise, _MOST_OFF),
        "repeats": found.doubtful_repeats > max(noise, _MOST_OFF),
        "too low": -excess - found.doubtful_repeats > max(noise, _MOST_OFF),
        "rough": (found.uncorrected or 0) - found.measured > _MOST_CORRECTED
        and found.standard_error > _MOST_OFF / 3,
    }
    return [UNRELIABLE_PROBABILITIES.notice(wording=name) for name, holds in faults.items() if holds][:1]


def model_notices(model: Model, weights: tuple[FieldWeights, ...]) -> list[Notice]:
    """Warn if EM did not converge, or if a field's fitted m and u are implausible."""
    notices = []
    if not model.fit.converged:
        notices.append(NOT_CONVERGED.notice(iterations=model.fit.iterations))
    for field in weights:
        if field.levels[0].m < field.levels[0].u and field.levels[-1].weight > _INVERTED_BITS:
            setting = ("linkage", "fields", field.field)
            notices.append(INVERTED_FIELD.notice(field=field.field, setting=setting))
    for each, m in zip(model.evidence.fields, model.m, strict=True):
        if each.values.field.traits.personal and m[each.comparison.disagrees[:-1]].sum() > _MOST_DISAGREEING:
            notices.append(OFTEN_DIFFERENT.notice(share=_MOST_DISAGREEING, field=each.values.field.name))
    return notices
