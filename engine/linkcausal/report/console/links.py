"""A linkage in a few lines."""

from linkcausal.report.console.text import warnings_text, wrapped
from linkcausal.report.content.link_sheets import decoy_text
from linkcausal.report.disclosure.linkage import ReleasedLinkage
from linkcausal.study.settings import Study


def linked_counts(linkage: ReleasedLinkage) -> str:
    """The numbers of links, records and candidate pairs, in a sentence."""
    count, counted = linkage.disclosure.text, linkage.disclosure.counted
    in_b = count(linkage.rows_b)
    if linkage.people_b is not None:
        in_b = f"{counted(linkage.people_b, 'person', 'people')} in the {in_b} rows"
    return (
        f"Linked {count(linkage.links)} of the {count(linkage.rows_a)} records of File A to the "
        f"{in_b} of File B, comparing {counted(linkage.candidate_pairs, 'pair')}."
    )


def linkage_text(linkage: ReleasedLinkage, study: Study) -> str:
    """What `linkcausal link` prints. Like the links that it saves, it stays in the secure room."""
    lines = [linked_counts(linkage)]
    if linkage.false_and_missed:
        false, missed = linkage.false_and_missed
        lines.append(
            f"Known links: {linkage.known:,}. Tied: {linkage.tied:,}. Estimated false: {false:,.1f}. "
            f"Estimated missed: {missed:,.1f}."
        )
        lines += filter(None, [decoy_text(linkage)])
        quality = linkage.plotted_quality
        if quality.precision is not None and quality.recall is not None:
            precision, recall = quality.precision[-1], quality.recall[-1]
            lines.append(f"By the truth column, precision is {precision:.1%} and recall {recall:.1%}.")
    if linkage.people_b is not None and study.file_b.keep:
        lines.append("The saved links have a row for each of a linked person's rows in File B.")
    return "\n\n".join(
        filter(None, ("\n".join(map(wrapped, lines)), warnings_text(linkage.warnings.by_cause)))
    )
