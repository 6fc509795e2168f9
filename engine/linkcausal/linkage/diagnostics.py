"""Checks of the linkage settings, and warnings about the fitted model."""

from linkcausal.arrays import Bools
from linkcausal.linkage.comparisons import COMPARISONS
from linkcausal.linkage.em import Model
from linkcausal.linkage.model import FieldWeights
from linkcausal.problems import Fix, Notice, Problem, Problems
from linkcausal.study.settings import Field, LinkageSettings

_FIXED_LEVELS = ("agree", "disagree")

_OVERLAP_EVIDENCE = 6.0
"""The log likelihood ratio that it takes to show that the files share anybody."""

NO_OVERLAP = Notice(
    "no-overlap",
    "The files seem to have nobody in common: no more pairs agree than chance would give, so no links "
    "were made. Check that these are the right files, and that each field pairs the right columns.",
)


def check_levels(fields: list[Field]) -> None:
    problems = Problems()
    for field in fields:
        names = [kind.name for kind in COMPARISONS[field.compare].kinds]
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
    notices = []
    for field in fields:
        default = Field(field.name, field.compare)
        given = {level.name for level in field.levels}
        fixed_only = f'only the method "fixed" uses it, and the method is "{settings.method}"'
        not_fixed = settings.method != "fixed"
        checks = (
            ("m", not_fixed and field.m != default.m, fixed_only),
            ("u", not_fixed and field.u is not None, fixed_only),
            ('level "agree"', not_fixed and "agree" in given, fixed_only),
            (
                'level "disagree"',
                "disagree" in given and "agree" not in given,
                'it always follows from the level "agree"',
            ),
            (
                "cutoff",
                field.cutoff != default.cutoff and field.compare not in ("name", "text"),
                "only name and text fields have one",
            ),
            (
                "tolerance",
                field.tolerance > 0 and field.compare not in ("number", "date"),
                "only number and date fields have one",
            ),
        )
        notices += [
            Notice(
                "ignored-setting", f'The {name} of the field "{field.name}" was ignored: {why}. Remove it.'
            )
            for name, ignored, why in checks
            if ignored
        ]
    return notices


def nobody_in_common(model: Model, settings: LinkageSettings) -> bool:
    if not len(model.pairs.a):
        return True
    unproven = model.overlap_evidence < _OVERLAP_EVIDENCE
    return settings.partner_share is None and unproven and model.fit.partner_share < 0.2


def tie_notices(tied: Bools) -> list[Notice]:
    """`tied` follows the pairs that agree on every field. Where some have doubles, others are doubles."""
    if (count := int(tied.sum())) < max(5, 0.05 * len(tied)):
        return []
    text = (
        "The fields do not single people out: some File A records ({n}) agree on every field with a File B "
        "record, and have an equally good rival. If those are different people, even known links may be "
        "false and every estimate biased: add a field that tells them apart. If a file lists people "
        "more than once, keep one row for each."
    )
    return [Notice("many-ties", text, (count,))]


def model_notices(model: Model, weights: tuple[FieldWeights, ...]) -> list[Notice]:
    notices = []
    if not model.fit.converged:
        text = (
            f"EM stopped at its limit of {model.fit.iterations} iterations without settling, so the "
            "probabilities may be off. Add a linking field, or set partner_share if you know it."
        )
        notices.append(Notice("not-converged", text))
    for field in weights:
        if field.levels[0].m < field.levels[0].u and field.levels[-1].weight > 0.2:
            text = (
                f'Matches agree on "{field.field}" less often than unrelated records do. Check that it '
                "pairs the right columns and is coded alike in both files, or remove it."
            )
            notices.append(Notice("inverted-field", text))
    for each, m in zip(model.evidence.fields, model.m, strict=True):
        if each.values.field.compare in ("name", "date") and m[each.comparison.unlike[:-1]].sum() > 0.3:
            text = (
                f'More than 30% of the likely matches differ in "{each.values.field.name}". They may be '
                "relatives rather than the same people. Look at some pairs, and add a field that tells "
                "relatives apart, such as the date of birth."
            )
            notices.append(Notice("often-different", text))
    return notices
