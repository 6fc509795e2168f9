"""Tables about linking. None of them can show an outcome."""

from collections.abc import Sequence

import numpy as np

from linkcausal.report.content.pairs import Marked, Pair
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.linkage import ReleasedLinkage, SetRows
from linkcausal.report.scales import score_decimals
from linkcausal.report.sheet import Column, Sheet
from linkcausal.study.settings import LinkageSettings, Method


def linkage_sheet(linkage: ReleasedLinkage) -> Sheet:
    """The numbers of records, candidate pairs and links, and the estimated errors."""
    disclosure = linkage.disclosure
    counts: dict[str, float] = {"File A records": linkage.rows_a, "File B records": linkage.rows_b}
    if linkage.people_b is not None:
        counts["People in File B"] = linkage.people_b
    counts["Candidate pairs compared"] = linkage.candidate_pairs
    if linkage.reviewed:
        counts["Pairs confirmed in review"], counts["Pairs rejected in review"] = linkage.reviewed
    counts["File A records with a link"] = linkage.links
    counts["Of which, known"], counts["Of which, tied"] = linkage.known, linkage.tied
    if linkage.false_and_missed:
        counts["False links, estimated"], counts["Missed links, estimated"] = linkage.false_and_missed
    if check := linkage.decoy_check:
        counts["Links with a probability above a half"] = check.links
        counts["Of which, false by the model"] = check.modelled
        counts["Of which, false as measured with decoys"] = check.measured
    return Sheet(
        "The linkage in numbers",
        (Column("What", list(counts)), Column("Count", list(map(disclosure.cell, counts.values())), "count")),
        disclosure.noted(
            "All of File A is linked, whether or not a record is studied. A known link agrees on every "
            "field, and a tied one has another candidate that is just as good."
        ),
    )


def decoy_text(linkage: ReleasedLinkage) -> str:
    """The false links that the decoys measure, beside those that the model expects; empty if unmeasured."""
    if (check := linkage.decoy_check) is None:
        return ""
    disclosure = linkage.disclosure

    def share(count: float) -> str:
        return disclosure.text(count) if disclosure.below else f"{count / check.links:.1%}"

    corrected = ", which the decoys corrected" * check.corrected
    error = "" if disclosure.below else f" (standard error {share(check.standard_error)})"
    return (
        f"Of the links with a probability above a half, {share(check.measured)}{error} are false as measured "
        f"with decoys, and {share(check.modelled)} by the model{corrected}."
    )


def fields_sheet(settings: LinkageSettings) -> Sheet:
    """The linking fields, their columns in each file, and how they are compared."""
    fields = settings.fields
    kinds = [
        each.compare
        + f", within {each.tolerance:g}" * bool(each.tolerance)
        + ", with codes paired" * bool(each.codes)
        for each in fields
    ]
    return Sheet(
        "Linking fields",
        (
            Column("Field", [each.name for each in fields]),
            Column(
                "Columns in File A", [" or ".join((", ".join(each.columns_a), *each.or_a)) for each in fields]
            ),
            Column(
                "Columns in File B", [" or ".join((", ".join(each.columns_b), *each.or_b)) for each in fields]
            ),
            Column("Compared as", kinds),
        ),
    )


def blocking_sheet(linkage: ReleasedLinkage) -> Sheet:
    """What records must agree on in each blocking pass, and how many pairs it finds."""
    passes, fields, disclosure = linkage.passes, linkage.settings.fields, linkage.disclosure
    parts = {f"{each.name}.{key}": f"{each.name} ({key})" for each in fields for key in each.traits.keys}
    return Sheet(
        "Blocking passes",
        (
            Column("Pass", [str(at + 1) for at in range(len(passes))]),
            Column(
                "Records must agree on",
                [
                    " + ".join(parts.get(key, key) for key in each.fields) or "nothing (all pairs)"
                    for each in passes
                ],
            ),
            disclosure.column("Pairs", np.array([each.pairs for each in passes], np.int64)),
        ),
        disclosure.noted("A pair that several passes find is compared once."),
    )


def weights_sheet(linkage: ReleasedLinkage) -> Sheet:
    """The m and u probabilities and the weight of each field's levels of agreement."""
    levels = linkage.levels
    labels = [each.label + " (set in the study)" * each.overridden + " (rare)" * each.rare for each in levels]
    among_matches = "How often this level occurs between two records of one person"
    among_others = "How often this level occurs between the records of different people"
    return Sheet(
        "m, u and weights",
        (
            Column("Field", [each.field for each in levels]),
            Column("Agreement", labels),
            Column("m", [each.m for each in levels], "number", None, among_matches, 3),
            Column("u", [each.u for each in levels], "number", None, among_others, 3),
            Column("Weight", [each.weight for each in levels], "number", 2, "log₂(m / u)"),
        ),
        _weights_note(linkage),
    )


def _weights_note(linkage: ReleasedLinkage) -> str:
    settings = linkage.settings
    note = {
        "em": "A positive weight is evidence for a match. Agreement on a rare value counts for more than is "
        "shown, and on a common one for less.",
        "fixed": "A positive weight is evidence for a match.",
        "mean-similarity": "These give the links' probabilities. The scores are mean similarities.",
    }[settings.method]
    if any(each.rare for each in linkage.levels):
        note += " A level is rare if under one match is expected to have it, so its weight is uncertain."
    scored = {each.field for each in linkage.levels}
    if unscored := [each.name for each in settings.fields if each.name not in scored]:
        note += f" Not scored: {', '.join(unscored)}."
    return note


def known_links_note(name: str = "known") -> str:
    """A sentence that explains the first row of a table of link sets."""
    return f"The {name} links are in every set, and their threshold is their lowest score."


def set_columns(sets: SetRows, method: Method, disclosure: Disclosure) -> tuple[Column, ...]:
    """The columns that describe link sets: a label, the threshold, and the counts."""
    labels = np.array(["", "Known"], object)[sets.known.astype(np.intp)]
    return (
        Column("Set", labels, help="Known links are in every set"),
        Column("Threshold", sets.threshold, "number", score_decimals(method), "The lowest score admitted"),
        disclosure.column("Links", sets.links),
        disclosure.column("Duplicates", sets.duplicates, "Links less their distinct File B records"),
        disclosure.column("Tied", sets.tied, "Links with another candidate that is just as good"),
        disclosure.column("False links", sets.false_links, "Estimated from the links' probabilities"),
    )


def link_sets_sheet(linkage: ReleasedLinkage) -> Sheet:
    """The links and their estimated errors at each threshold."""
    quality, disclosure = linkage.quality, linkage.disclosure
    columns = [
        *set_columns(quality.sets, linkage.settings.method, disclosure),
        disclosure.column(
            "Missed links", quality.missed_links, "Estimated true pairs that are not in this set"
        ),
    ]
    if quality.precision is not None and quality.recall is not None:
        columns += [
            Column("Precision", quality.precision, "share", help="The share of links that are right"),
            Column("Recall", quality.recall, "share", help="The share of true pairs that are linked"),
        ]
    return Sheet(
        "Links by threshold", tuple(columns), f"False and missed links are estimates. {known_links_note()}"
    )


def pairs_sheet(pairs: Sequence[Pair], method: Method) -> Sheet:
    """Pairs of records, with a row for each field. It shows identifiers."""

    def whole(marked: Marked) -> str:
        return "".join(text for text, _ in marked)

    rows = [(pair, field) for pair in pairs for field in pair.fields]
    return Sheet(
        "Example pairs",
        (
            Column("Threshold", [pair.score for pair, _ in rows], "number", score_decimals(method)),
            Column("Probability", [pair.probability for pair, _ in rows], "number", 3),
            Column("Row in A", [pair.row_a + 1 for pair, _ in rows], "count"),
            Column("Row in B", [pair.row_b + 1 for pair, _ in rows], "count"),
            Column("Field", [field.field for _, field in rows]),
            Column("File A", [whole(field.a) for _, field in rows]),
            Column("File B", [whole(field.b) for _, field in rows]),
        ),
        "One pair that each threshold admits. Fields that differ are emphasised.",
        tuple(at for at, (_, field) in enumerate(rows) if any(differs for _, differs in field.a + field.b)),
    )
