"""What the RECORD and GUILD guidelines ask, in our own words, and how far the report answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from linkcausal.report.sheet import Column, Sheet


@dataclass(frozen=True)
class Item:
    """One item. `answers` names the exhibits or sections that meet it; `authors` is what they must add."""

    number: str
    asks: str
    answers: tuple[str, ...] = ()
    authors: str = ""


@dataclass(frozen=True)
class Guideline:
    """A reporting guideline. `note` cites it."""

    name: str
    note: str
    items: tuple[Item, ...]


_RECORD = (
    Item("1.1", "The kind of data, and the databases' names, in the title or abstract", (), "Name them."),
    Item("1.2", "The place and period of the study, in the title or abstract", (), "State them."),
    Item("1.3", "That databases were linked, in the title or abstract", ("Summary",), "Say so in the paper."),
    Item(
        "6.1",
        "The codes and rules that selected the people studied",
        ("eligibility", "Methods"),
        "Add how people came to be in File A.",
    ),
    Item("6.2", "Any validation of those codes and rules", (), "Cite it, or say that there is none."),
    Item("6.3", "A diagram of the linkage, with the numbers at each stage", ("flow_diagram",)),
    Item(
        "7.1",
        "The codes and rules behind the treatment, outcomes, confounders and effect modifiers",
        ("Methods",),
        "Add how the files' own columns were derived.",
    ),
    Item("12.1", "How much of each database the investigators could see", (), "Describe the access."),
    Item("12.2", "How the data were cleaned", ("reading", "cleaning_log"), "Add any earlier cleaning."),
    Item(
        "12.3",
        "The level at which records were linked, the method, and how its quality was judged",
        ("Linkage", "Methods"),
    ),
    Item(
        "13.1",
        "Who was selected, and who was lost to data quality, availability or linkage",
        ("flow_diagram", "eligibility"),
    ),
    Item(
        "19.1",
        "What follows from using data that were collected for another purpose",
        ("Assumptions",),
        "Discuss misclassification, unmeasured confounding, missing data and changes in eligibility.",
    ),
    Item(
        "22.1",
        "How to obtain the protocol, the data and the code",
        ("Repeating the analysis",),
        "Say where they are, and on what terms.",
    ),
)

_GUILD = (
    Item("Provision", "Whom each file includes, and where", (), "Ask the data providers."),
    Item(
        "Provision",
        "How the identifiers were recorded, processed and checked before they were supplied",
        (),
        "Ask the data providers.",
    ),
    Item("Linkage", "How the identifiers were cleaned, and how many were missing", ("cleaning_log",)),
    Item(
        "Linkage",
        "The method: fields, blocking, weights and thresholds",
        ("fields", "blocking", "weights", "Methods"),
    ),
    Item(
        "Linkage", "A measure of each link's quality, for the analyst", (), "Keep links.csv, which has them."
    ),
    Item("Linkage", "The numbers linked and not linked", ("flow_diagram", "linkage")),
    Item("Linkage", "How linked and unlinked records differ", ("linked_and_unlinked",)),
    Item(
        "Linkage",
        "The rates of false and missed links",
        ("linkage", "linkage_errors", "error_rates", "precision_and_recall"),
        "Add any check against known true links.",
    ),
    Item("Linkage", "The disclosure controls that were applied", ("Methods",), "Add the providers' own."),
    Item("Analysis", "How the analysis allows for linkage errors", ("Methods", "Assumptions")),
    Item(
        "Analysis",
        "How the result changes under other linkage rules",
        ("estimates", "estimate_by_threshold", "events_by_threshold"),
    ),
    Item(
        "Reporting",
        "The linkage, its errors and their bearing on the findings, in the paper",
        ("Summary", "Warnings"),
        "Carry these into the paper or its supplement.",
    ),
)

GUIDELINES = (
    Guideline(
        "RECORD",
        "Benchimol and others, PLoS Medicine, 2015 (doi:10.1371/journal.pmed.1001885). RECORD adds these "
        "items to STROBE's, which the paper must also meet.",
        _RECORD,
    ),
    Guideline(
        "GUILD",
        "Gilbert and others, Journal of Public Health, 2018 (doi:10.1093/pubmed/fdx037). The items are "
        "summarised under its four steps.",
        _GUILD,
    ),
)


def checklist_sheet(guideline: Guideline, places: Mapping[str, Sequence[str]]) -> Sheet:
    """Each item, where the report answers it, and what is left to the authors."""
    items = guideline.items
    found = [", ".join(place for name in item.answers for place in places[name]) for item in items]
    left = [
        item.authors or ("" if where else "This report cannot show it. Say why.")
        for item, where in zip(items, found, strict=True)
    ]
    return Sheet(
        f"{guideline.name} checklist",
        (
            Column("Item", [item.number for item in items]),
            Column("What it asks for", [item.asks for item in items]),
            Column("In this report", [where[:1].upper() + where[1:] or "No" for where in found]),
            Column("Left to the authors", left),
        ),
        guideline.note,
    )
