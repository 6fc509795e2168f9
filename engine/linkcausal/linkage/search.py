"""Block, score and fit the model; and again without any field that proves useless."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from linkcausal.arrays import Bools
from linkcausal.linkage.assignment import choose_links
from linkcausal.linkage.candidates.blocking import plan_passes, refuse_too_many_pairs
from linkcausal.linkage.candidates.scan import Scanner, ScoredPairs
from linkcausal.linkage.diagnostics import shows_overlap
from linkcausal.linkage.model.em import Model, fit_model
from linkcausal.linkage.model.evidence import Evidence
from linkcausal.linkage.paper_scores import FixedTerm, SimilarityTerm, paper_score
from linkcausal.linkage.records import Records, Values
from linkcausal.linkage.useless_fields import (
    UNRELATED_NUMBERS,
    USELESS_FIELD,
    removal_notice,
    serial_numbers,
    uninformative_fields,
    without_fields,
)
from linkcausal.problems import InputError, Notice
from linkcausal.progress import Progress
from linkcausal.study.settings import LinkageSettings


class PaperLinks(NamedTuple):
    """The terms of one of the paper's scores, and the links that it chooses."""

    terms: Sequence[FixedTerm | SimilarityTerm]
    chosen: ScoredPairs
    tied: Bools


@dataclass(frozen=True, eq=False)
class FittedSearch:
    """One round of blocking, scoring and fitting. `candidates` counts the pairs that blocking found."""

    scanner: Scanner
    model: Model
    candidates: int
    paper: PaperLinks | None
    """None under `em`."""


def search_and_fit(
    records: Records, settings: LinkageSettings, progress: Progress, threads: int | None
) -> tuple[FittedSearch, list[Notice]]:
    """Find the candidates and fit the model. Also returns a warning for each useless field.

    Under `em` such fields are left out. The paper's scores are defined by the fields given, so they keep
    them.
    """
    search = partial(_search, settings=settings, progress=progress, threads=threads)

    def search_without(useless: list[Values]) -> FittedSearch | None:
        """The fit without these fields; or None if the rest cannot link the files, and so may be at fault."""
        if not useless or len(useless) == len(records.fields) or settings.method != "em":
            return None
        try:
            found = search(without_fields(records, useless))
        except InputError:  # The other fields give too many pairs.
            return None
        return found if shows_overlap(found.model) else None

    serials = serial_numbers(records)
    found = search_without(serials)
    notices = [removal_notice(UNRELATED_NUMBERS, each, left_out=found is not None) for each in serials]
    found = found or search(records)
    records = found.scanner.records
    useless = uninformative_fields(found.model)
    if any(each in records.fields for each in serials):
        # A suspected serial number is still in the model, and its false matches make sound names look
        # useless.
        useless = [each for each in useless if not each.field.traits.personal]
    better = search_without(useless)
    notices += [removal_notice(USELESS_FIELD, each, left_out=better is not None) for each in useless]
    return better or found, notices


def _search(
    records: Records, settings: LinkageSettings, progress: Progress, threads: int | None
) -> FittedSearch:
    passes = plan_passes(records, settings, progress)
    refuse_too_many_pairs(records, passes, settings, progress)
    scanner = Scanner(records, passes, progress, threads)
    evidence = Evidence(scanner)
    found = scanner.search(evidence.search)
    paper = None
    if settings.method != "em":
        terms, search = paper_score(scanner, settings)
        paper = PaperLinks(terms, *choose_links(scanner.search(search).pairs, records, settings, progress))
    model = fit_model(scanner, evidence, found, paper.chosen if paper else None, settings)
    return FittedSearch(scanner, model, found.candidates, paper)
