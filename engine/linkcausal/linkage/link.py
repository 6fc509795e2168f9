"""Link two files: block, score, and keep each File A record's best candidate."""

from collections.abc import Callable
from functools import partial

import numpy as np

from linkcausal.arrays import Bools, Ints, totals
from linkcausal.linkage.assignment import choose_links, probability_of
from linkcausal.linkage.candidates.blocking import blocking_notices
from linkcausal.linkage.candidates.scan import ScoredPairs
from linkcausal.linkage.diagnostics import (
    NO_OVERLAP,
    check_levels,
    decoy_notices,
    double_notices,
    ignored_settings,
    model_notices,
    nobody_in_common,
)
from linkcausal.linkage.links import Candidate, Contribution, Linkage, Links
from linkcausal.linkage.model.bayes_factors import bayes_factors
from linkcausal.linkage.model.em import Model
from linkcausal.linkage.model.explanation import explain_pair
from linkcausal.linkage.paper_scores import FixedTerm
from linkcausal.linkage.records import Records, arrange_records
from linkcausal.linkage.relatives import look_like_relatives, relative_notices, surname_disagreement_rate
from linkcausal.linkage.search import search_and_fit
from linkcausal.progress import SILENT, Progress
from linkcausal.study.settings import LinkageSettings, Method
from linkcausal.tables.model import Identifiers

Explain = Callable[[Ints, Ints], tuple[Contribution, ...]]

_RIVAL_SHARE, _RIVAL_ODDS = 0.05, 9.0
"""A link has a double if the record's other candidates hold more than this probability, and are more than
this many times as probable as its having no partner.
"""


def link_records(
    identifiers: Identifiers,
    settings: LinkageSettings,
    progress: Progress = SILENT,
    threads: int | None = None,
) -> Linkage:
    """Link the two files in `identifiers`, and return the links with the fitted model and its warnings.

    Links are scored by `settings.method`, but their probabilities always come from the Fellegi-Sunter model
    fitted by EM. Neither row order nor `threads` (all cores by default) affects the result.
    """
    fields = [each.field for each in identifiers.fields]
    check_levels(fields)
    search, notices = search_and_fit(arrange_records(identifiers, progress), settings, progress, threads)
    scanner, model, records = search.scanner, search.model, search.scanner.records

    explain: Explain
    if search.paper is None:
        chosen, tied = choose_links(model.pairs, records, settings, progress)
        weights, explain = model.weights, partial(explain_pair, model)
    else:
        terms, chosen, tied = search.paper
        weights = tuple(term.weights for term in terms if isinstance(term, FixedTerm)) or model.weights

        def explain(a: Ints, b: Ints) -> tuple[Contribution, ...]:
            return tuple(term.explain(a, b) for term in terms)

    progress.update("Choosing the links")
    best = _as_links(chosen, tied, model, settings.method, records)
    linked = best.score >= settings.lowest_score
    notices += [
        *records.notices,
        *ignored_settings(fields, settings),
        *blocking_notices(records, tuple(scanner.passes), settings),
    ]
    if no_overlap := nobody_in_common(model, settings):
        linked[:] = False
        notices.append(NO_OVERLAP.notice())
    else:
        notices += model_notices(model, weights if settings.method == "fixed" else model.weights)
        for field, m in zip(model.evidence.fields, model.m, strict=True):
            notices += field.comparison.notices(m)
        notices += decoy_notices(model.false_links)
        notices += double_notices(best.doubled[linked])
        replaced = surname_disagreement_rate(model.evidence.fields, model.m)
        notices += relative_notices(best.relative[linked & (best.probability > 0.5)], replaced)

    def explain_rows(row_a: int, row_b: int) -> tuple[Contribution, ...]:
        return explain(np.flatnonzero(records.rows_a == row_a), np.flatnonzero(records.rows_b == row_b))

    return Linkage(
        settings=settings,
        links=best.take(linked),
        near_misses=best.take(~linked),
        keys_a=records.keys_a,
        keys_b=records.keys_b,
        passes=tuple(each.summary for each in scanner.passes),
        candidates=search.candidates,
        weights=weights,
        fit=model.fit,
        explain=explain_rows,
        candidates_of=partial(_candidates_of, model),
        bayes_factors=partial(bayes_factors, model),
        false_links=None if no_overlap else model.false_links,
        nobody_in_common=no_overlap,
        notices=tuple(notices),
    )


def _as_links(chosen: ScoredPairs, tied: Bools, model: Model, method: Method, records: Records) -> Links:
    """Give the chosen pairs their probabilities and flags, and turn their positions into rows."""
    agree = model.evidence.agree(chosen.a, chosen.b, method)
    known = agree & ~tied
    identical = known.copy()
    for values in records.fields:
        left, right = values.a[chosen.a], values.b[chosen.b]
        which = np.flatnonzero(identical & (left != right))
        identical[which] = values.source.values[left[which]] == values.source.values[right[which]]
    indices = model.find(chosen.a, chosen.b)
    probability = probability_of(model.pairs.score[indices])
    relative = look_like_relatives(
        model.evidence.fields, model.compared.observed.levels[:, indices], chosen.a, chosen.b
    )
    p_any = totals(model.pairs.a, model.competition.matches, records.size_a)[chosen.a]
    p_rivals, p_none = p_any - probability, 1 - p_any
    doubled = (agree & tied) | (p_rivals > np.maximum(_RIVAL_SHARE, _RIVAL_ODDS * p_none))
    row_a, row_b = records.rows_a[chosen.a], records.rows_b[chosen.b]
    links = Links(row_a, row_b, chosen.score, probability, known, identical, tied, doubled, relative)
    return links.take(np.argsort(row_a))


def _candidates_of(model: Model, row_a: int) -> tuple[Candidate, ...]:
    records = model.evidence.records
    position = np.flatnonzero(records.rows_a == row_a)
    pairs = model.pairs.take(np.isin(model.pairs.a, position))
    pairs = pairs.take(np.argsort(-pairs.score, kind="stable"))
    return tuple(map(Candidate, records.rows_b[pairs.b].tolist(), probability_of(pairs.score).tolist()))
