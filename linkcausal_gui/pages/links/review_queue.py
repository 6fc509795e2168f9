"""The order in which pairs are reviewed, and the history for undoing decisions."""

from collections.abc import Iterable
from dataclasses import dataclass

from linkcausal.linkage.linked import Linked
from linkcausal.linkage.review.decisions import record_decision
from linkcausal.report.content.pairs import Pair
from linkcausal.study.settings import Decision, Review, Study


@dataclass(frozen=True)
class _Step:
    """A pair that was decided or skipped, with the study's reviews before and after."""

    pair: Pair
    before: tuple[Review, ...]
    after: tuple[Review, ...]


def _rows(pair: Pair) -> tuple[int, int]:
    return pair.row_a, pair.row_b


class ReviewQueue:
    """The pairs to review for one linkage.

    Decisions are read from the study, so its undo and redo apply here too. They can be made faster than
    the links are recomputed, so `linked` may lag behind the study.
    """

    def __init__(self, linked: Linked) -> None:
        self.linked = linked
        self.skipped: set[int] = set()
        self.doubtful: frozenset[int] = frozenset()
        self.sampling = False
        """Whether the queue holds the random sample instead of the doubtful pairs."""
        self._uncertain: dict[int, Pair] = {}
        self._sample: dict[int, Pair] = {}
        self._made: dict[tuple[int, int], list[Decision]] = {}
        self._steps: list[_Step] = []

    @property
    def _pairs(self) -> dict[int, Pair]:
        return self._sample if self.sampling else self._uncertain

    def extend(self, pairs: Iterable[Pair], sample: Iterable[Pair]) -> None:
        """Replace the sample and append new doubtful pairs, keeping the order of those already queued."""
        for pair in pairs:
            self._uncertain.setdefault(pair.row_a, pair)
        self._sample = {pair.row_a: pair for pair in sample}

    def _verdict(self, pair: Pair, in_study: set[Decision]) -> bool | None:
        candidates = (*self._made.get(_rows(pair), ()), self.linked.review.decisions.get(_rows(pair)))
        return next((each.match for each in candidates if each is not None and each in in_study), None)

    def verdict(self, pair: Pair, study: Study) -> bool | None:
        """True if the pair is confirmed, False if it is rejected, and None if it is undecided."""
        return self._verdict(pair, _decisions_in(study))

    def _settled(self, study: Study) -> set[int]:
        """The File A rows with a confirmed partner, or whose pair in the queue is rejected."""
        in_study, decisions = _decisions_in(study), self.linked.review.decisions
        made = ((rows, each) for rows, several in self._made.items() for each in several)
        return {
            row_a
            for (row_a, row_b), each in (*decisions.items(), *made)
            if each in in_study
            and (each.match or row_a not in self._pairs or self._pairs[row_a].row_b == row_b)
        }

    def first(self, study: Study) -> Pair | None:
        """The next pair that is neither decided nor skipped."""
        passed = self._settled(study) | self.skipped
        return next((each for each in self._pairs.values() if each.row_a not in passed), None)

    def remaining(self, study: Study) -> int:
        """How many of the doubtful pairs, or of the sample, are undecided."""
        rows = frozenset(self._sample) if self.sampling else self.doubtful
        return len(rows) - len(rows & self._settled(study))

    def decide(self, pair: Pair, match: bool | None, study: Study) -> Study:
        """Return the study with the pair confirmed (True), rejected (False) or undecided (None)."""
        decided = record_decision(study, self.linked.identifiers, self.linked.review, _rows(pair), match)
        if match is not None:
            self._made.setdefault(_rows(pair), []).append(decided.file_b.reviews[-1].decisions[-1])
        self._steps.append(_Step(pair, study.file_b.reviews, decided.file_b.reviews))
        return decided

    def skip(self, pair: Pair, study: Study) -> None:
        """Leave a pair undecided and move past it."""
        self.skipped.add(pair.row_a)
        self._steps.append(_Step(pair, study.file_b.reviews, study.file_b.reviews))

    def can_go_back(self, study: Study) -> bool:
        """Whether there is a decision or skip to undo."""
        return self._last_step(study) is not None

    def go_back(self, study: Study) -> tuple[Pair, Study] | None:
        """Undo the last decision or skip. Return its pair and the study with the earlier reviews."""
        if (at := self._last_step(study)) is None:
            return None
        step = self._steps[at]
        del self._steps[at:]
        self.skipped.discard(step.pair.row_a)
        return step.pair, study.with_source(study.file_b, reviews=step.before)

    def _last_step(self, study: Study) -> int | None:
        latest_first = reversed(range(len(self._steps)))
        return next((at for at in latest_first if self._steps[at].after == study.file_b.reviews), None)


def _decisions_in(study: Study) -> set[Decision]:
    return {decision for review in study.file_b.reviews for decision in review.decisions}
