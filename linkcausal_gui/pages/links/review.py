"""Clerical review: one pair at a time, the most uncertain first."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QPushButton, QStackedWidget, QWidget

from linkcausal.linkage.linked import Linked
from linkcausal.linkage.spot_check import SpotCheck
from linkcausal.report.content.pairs import Pair
from linkcausal.report.content.review_pairs import (
    decided_pairs,
    doubtful_rows,
    rivals_of,
    sampled_pairs,
    uncertain_pairs,
)
from linkcausal.study.settings import Review
from linkcausal_gui.pages.links.records import RecordsView
from linkcausal_gui.pages.links.review_queue import ReviewQueue
from linkcausal_gui.pages.links.sample_check import SampleCard
from linkcausal_gui.state.latest import Latest
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import Card, ShortLabel, button, column, counted, label, row
from linkcausal_gui.widgets.charts.view import ChartView
from linkcausal_gui.widgets.controls import Choice, edits
from linkcausal_gui.widgets.flow_layouts import FlowLayout
from linkcausal_gui.widgets.messages import Explanation
from linkcausal_gui.widgets.pairs.list import PairList, chance, waterfall
from linkcausal_gui.widgets.splits import side_by_side, stacked

_PURPOSE = (
    "Optional. A pair you confirm joins the known links, and one you reject is no longer a link. "
    "The study keeps your decisions, but no identifiers."
)
_AHEAD = 100

_MODES = (("The most doubtful pairs", False), ("A random sample", True))


@dataclass(frozen=True)
class _Fetched:
    linked: Linked
    uncertain: tuple[Pair, ...]
    doubtful: frozenset[int]
    decided: tuple[Pair, ...]
    check: SpotCheck | None
    sample: tuple[Pair, ...]


def _fetch(linked: Linked, count: int, sampling: bool) -> _Fetched:
    check = linked.check if sampling else None
    uncertain, sample = uncertain_pairs(linked, count), sampled_pairs(linked, check) if check else ()
    return _Fetched(linked, uncertain, doubtful_rows(linked), decided_pairs(linked), check, sample)


def _remark(pair: Pair, verdict: bool | None, *, blind: bool) -> str:
    parts = [{True: "You confirmed it.", False: "You rejected it.", None: ""}[verdict]]
    if not blind:
        parts.append(f"Chance of a match: {chance(pair)}{', tied with another' if pair.tied else ''}.")
        parts.append("They may be relatives." if pair.relative else "")
    return " ".join(filter(None, parts))


class ReviewPanel(QWidget):
    """Shows one pair at a time to confirm, reject or skip.

    Background work never replaces `pair`, so a key press always applies to the pair on screen.
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._document = workspace, workspace.document
        self.pair: Pair | None = None
        self._queue: ReviewQueue | None = None
        self._linkage_key: Hashable = None
        self._reviews: tuple[Review, ...] = ()
        self._requested: object = None
        self._explained: Pair | None = None
        self._sampling = False
        self._fetch = Latest(workspace.tasks, "pairs to review", self._receive)

        self.records = RecordsView(workspace)
        self.records.rival_chosen.connect(self.open_pair)
        self._left = label(role="strong", wrap=False)
        self._about = ShortLabel(role="muted")
        self._yes = self._key_button("Match", "Y", partial(self._decide, True))
        self._no = self._key_button("Not a match", "N", partial(self._decide, False))
        self._skip = self._key_button("Skip", "S", self._skip_pair)
        self._undo = self._key_button("Undo", "U", self._go_back)
        self._rival = self._key_button("Turn to the rival", "R", self._turn_to_rival)
        self._clear = button("Clear decision", partial(self._decide, None))
        self._again = button("Show the skipped pairs again", self._restore_skipped)
        self._message = label(role="muted")
        self._message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        buttons = FlowLayout(spacing=8)
        deciding = edits(self._yes, "reviews"), self._no, self._skip, self._undo
        for each in (*deciding, self._rival, self._clear, self._again):
            buttons.addWidget(each)
        foot = row(buttons, self.records.pickers, grow=buttons)
        card = Card("Is this the same person?", self.records, self._message, foot, grow=self.records)
        card.header.insertWidget(1, self._about, 100)
        mode = Choice("Pairs to review", self._set_mode, _MODES)
        mode.setMinimumContentsLength(18)
        card.header.addWidget(self._left)
        card.header.addWidget(mode)
        card.body.setStretchFactor(self._message, 1)

        self.waterfall = ChartView(workspace, "How this pair's score adds up", counts=False, brief=True)
        self.decided = PairList(workspace.theme, "Your decisions")
        self.decided.header.addWidget(label("Choose one to change it.", "muted", wrap=False))
        self.decided.pair_chosen.connect(self._reopen)
        self.sample, self._beside = SampleCard(), QStackedWidget()
        for view in (self.waterfall, self.sample):
            self._beside.addWidget(view)
        self._body = stacked(card, side_by_side((self.decided, 11), (self._beside, 9)), (11, 9))
        self._waiting = label("Pairs can be reviewed once the linkage is up to date.", "muted")
        self._waiting.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout = column(
            Explanation(workspace, _PURPOSE, "links#clerical-review"), self._body, spacing=4, grow=self._body
        )
        layout.addWidget(self._waiting, 1)
        self.setLayout(layout)
        self.setContentsMargins(0, 4, 0, 0)

    def _key_button(self, text: str, key: str, action: Callable[[], None]) -> QPushButton:
        # A button's own shortcut acts after a delay, and drops presses that come sooner.
        shortcut = QShortcut(QKeySequence(key), self)
        shortcut.setAutoRepeat(False)
        shortcut.activated.connect(action)
        return button(f"{text}  ({key})", action, name=text)

    def _current_linkage_key(self) -> Hashable:
        """A key of every setting that the pairs depend on, apart from the review decisions."""
        return self._workspace.stages.key_of("unreviewed")

    def _current_queue(self) -> ReviewQueue | None:
        return self._queue if self._linkage_key == self._current_linkage_key() else None

    def refresh(self) -> None:
        """Follow the current linkage and decisions. A new linkage starts a new queue."""
        result, study = self._workspace.stages.linkage, self._document.study
        if result.latest is None:
            self._queue = self.pair = self._requested = None
        if linked := result.current:
            self._linkage_key = self._current_linkage_key()
            if self._queue is None or self._queue.linked.linkage is not linked.linkage:
                self._queue, self.pair = ReviewQueue(linked), None
                self._queue.sampling = self._sampling
                self._fetch.drop()
                self.decided.show_pairs((linked, ()), "")
            self._queue.linked = linked
        if (queue := self._current_queue()) and study.file_b.reviews != self._reviews:
            self._reviews, self.pair = study.file_b.reviews, queue.first(study)
        if self.isVisible():
            self._show()

    def open_pair(self, pair: Pair) -> None:
        """Show this pair for review, out of the queue's order."""
        self.pair = pair
        self._show()

    def _show(self) -> None:
        queue, pair, study = self._current_queue(), self.pair, self._document.study
        self._body.setVisible(queue is not None)
        self._waiting.setVisible(queue is None)
        if queue is None:
            return
        if self._requested != (wanted := (queue.linked, len(queue.skipped))):
            self._requested = wanted
            self._fetch.request(partial(_fetch, queue.linked, _AHEAD + len(queue.skipped), self._sampling))
        verdict = None if pair is None else queue.verdict(pair, study)
        for each in (self._yes, self._no, self._skip):
            each.setEnabled(pair is not None)
        self._undo.setEnabled(queue.can_go_back(study))
        self._clear.setVisible(verdict is not None)
        self._again.setVisible(pair is None and bool(queue.skipped))
        self.records.setVisible(pair is not None)
        self._message.setVisible(pair is None)
        self._show_progress(queue)
        self._about.show_text(_remark(pair, verdict, blind=self._sampling) if pair else "")
        if pair is not self._explained or self.waterfall.chart is None:
            self._explained = pair
            self.waterfall.show_chart(waterfall(queue.linked, pair))
            if pair:
                self.records.show_pair(pair, rivals_of(queue.linked, pair), blind=self._sampling)
        self._rival.setEnabled(pair is not None and bool(self.records.rivals))

    def _show_progress(self, queue: ReviewQueue) -> None:
        tasks, left = self._workspace.tasks, queue.remaining(self._document.study)
        finding = tasks.running("pairs to review") or tasks.running("linkage")
        self._message.setText("Finding pairs…" if finding else "No pair is left to review.")
        if left:
            self._left.setText(f"{counted(left, 'pair' if self._sampling else 'doubtful pair')} left")
        else:
            done = "The sample is done" if self._sampling else "No doubtful pair is left: you can stop"
            self._left.setText("" if finding else done)

    def _set_mode(self, sampling: bool) -> None:
        self._sampling, self.pair = sampling, None
        self._beside.setCurrentWidget(self.sample if sampling else self.waterfall)
        self.records.table.setFocus()  # The drop-down list would swallow the review's shortcuts.
        if self._queue:
            self._queue.sampling, self._requested = sampling, None
        self._show()

    def _receive(self, fetched: _Fetched) -> None:
        if (queue := self._queue) and queue.linked.linkage is fetched.linked.linkage:
            queue.extend(fetched.uncertain, fetched.sample)
            queue.doubtful = fetched.doubtful
            self.decided.show_pairs((fetched.linked, fetched.decided), "No decisions yet.")
            if fetched.check:
                self.sample.show_check(fetched.check)
            self.pair = self.pair or queue.first(self._document.study)
            self._show()

    def _decide(self, match: bool | None) -> None:
        if (queue := self._current_queue()) and (pair := self.pair):
            study = queue.decide(pair, match, self._document.study)
            self._reviews, self.pair = study.file_b.reviews, pair if match is None else queue.first(study)
            self._document.edit(study)
            self._show()

    def _turn_to_rival(self) -> None:
        if self._current_queue() and self.pair and self.records.rivals:
            self.open_pair(self.records.rivals[0])

    def _skip_pair(self) -> None:
        if (queue := self._current_queue()) and self.pair:
            queue.skip(self.pair, self._document.study)
            self.pair = queue.first(self._document.study)
            self._show()

    def _go_back(self) -> None:
        if (queue := self._current_queue()) and (earlier := queue.go_back(self._document.study)):
            self.pair, study = earlier
            self._reviews = study.file_b.reviews
            self._document.edit(study)
            self._show()

    def _restore_skipped(self) -> None:
        if queue := self._current_queue():
            queue.skipped.clear()
            self.pair = queue.first(self._document.study)
            self._show()

    def _reopen(self) -> None:
        if self.decided.pair:
            self.open_pair(self.decided.pair)
