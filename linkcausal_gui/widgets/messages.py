"""Problems, questions, warnings and explanations, shown where they apply."""

from collections.abc import Iterable, Sequence
from functools import partial

from PySide6.QtCore import QEvent, QObject, QSize, Qt
from PySide6.QtGui import QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QScrollArea, QSizePolicy, QWidget

from linkcausal.problems import Fix, Level, Notice, Problem, Setting, folded
from linkcausal.study.schema import setting_label
from linkcausal.study.storage import apply_fix
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import (
    button,
    clear,
    column,
    label,
    literal,
    panel,
    row,
    shortened,
    tooltip,
)
from linkcausal_gui.widgets.flow_layouts import FlowLayout

_LOOKS: dict[Level, tuple[str, str, str]] = {
    "serious": ("problem", "error", "Serious"),
    "caution": ("notice", "warning", "Check"),
    "note": ("info", "muted", "Note"),
}
"""For each level: the panel's style role, the tag's style role, and the tag's text."""
_QUESTION = ("notice", "warning", "Question")
_TO_DO = ("info", "muted", "To do")
_MOST_VALUES, _VALUES_BESIDE = 12, 5


def _selectable(text: str) -> QLabel:
    widget = label(text)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    widget.setAlignment(Qt.AlignmentFlag.AlignTop)
    return widget


def _value_chips(values: Sequence[str]) -> list[QWidget]:
    chips: list[QWidget] = [label(shortened(each, 28), "chip", wrap=False) for each in values[:_MOST_VALUES]]
    if (more := len(values) - _MOST_VALUES) > 0:
        chips.append(label(f"and {more:,} more", "chip", wrap=False))
    return chips


class _FixButton(QPushButton):
    def __init__(self, workspace: Workspace, fix: Fix) -> None:
        text = shortened(fix.label, 64)
        super().__init__(literal(text))
        self._workspace, self._fix = workspace, fix
        self.setAccessibleName(text)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip(tooltip(fix.label if text != fix.label else ""))
        self.clicked.connect(self._apply)

    def _apply(self) -> None:
        fix, workspace = self._fix, self._workspace
        workspace.announced.emit(f"You chose: {fix.label}. Ctrl+Z takes it back.")
        workspace.document.attempt(lambda study: apply_fix(study, fix))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """Ignore a double click: its second click would answer the next question, now in this place."""


def _fix_buttons(workspace: Workspace, fixes: Sequence[Fix], setting: Setting) -> list[QWidget]:
    """A button for each fix or, if there are no fixes, a button that goes to the setting."""
    if not fixes and (name := setting_label(setting)):
        return [button(f"Go to “{name}”", partial(workspace.setting_requested.emit, setting))]
    return [_FixButton(workspace, fix) for fix in fixes]


def _body(workspace: Workspace, text: str, about: Problem | Notice) -> QFrame:
    lines = column(_selectable(text), spacing=5)
    chips, buttons = _value_chips(about.values), _fix_buttons(workspace, about.fixes, about.setting)
    # With many values, the buttons get a line of their own so that they stay together.
    for widgets in [chips, buttons] if len(chips) > _VALUES_BESIDE else [chips + buttons]:
        if widgets:
            line = FlowLayout()
            for each in widgets:
                line.addWidget(each)
            lines.addLayout(line)
    return panel(lines)


def _tagged(body: QWidget, role: str, tone: str, word: str) -> QFrame:
    tag = label(word, tone, wrap=False)
    tag.setProperty("tag", True)
    tag.setAlignment(Qt.AlignmentFlag.AlignTop)
    tag.setMinimumWidth(tag.fontMetrics().horizontalAdvance("Question") + 12)
    return panel(row(tag, body, spacing=4, grow=body), role, (10, 7))


class ProblemBanner(QFrame):
    """Errors, and questions with a button for each answer. Hidden while there are none."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.problems: tuple[Problem, ...] = ()
        self._rows = column(spacing=6)
        self.setLayout(self._rows)
        self.hide()

    def show_problems(self, problems: Iterable[Problem]) -> None:
        """Replace the problems shown."""
        if (given := tuple(problems)) == self.problems:
            return
        self.problems = given
        clear(self._rows)
        for problem in given:
            look = _QUESTION if problem.fixes else ("problem", "error", "Problem")
            look = _TO_DO if problem.unfinished else look
            self._rows.addWidget(_tagged(_body(self._workspace, problem.text, problem), *look))
        self.setVisible(bool(given))


def _folded_panel(workspace: Workspace, group: Sequence[Notice]) -> QFrame:
    """Show the most serious of a group of notices with one cause, and a button for the others."""
    first, *others = group
    lines = column(_body(workspace, first.worded(), first), spacing=5)
    if others:
        rest = panel(column(*(_body(workspace, each.worded(), each) for each in others), spacing=5))
        more = button(
            f"{len(others)} more with the same cause", lambda: rest.setVisible(rest.isHidden()), "link"
        )
        lines.addLayout(row(more, None))
        lines.addWidget(rest)
        rest.hide()
    asks = first.level == "caution" and len(first.fixes) > 1
    return _tagged(panel(lines), *(_QUESTION if asks else _LOOKS[first.level]))


class NoticeList(QFrame):
    """Warnings, most serious first. Those past `limit` are behind a button, unless they are serious."""

    def __init__(self, workspace: Workspace, limit: int = 100) -> None:
        super().__init__()
        self._workspace, self._limit, self._expanded = workspace, limit, False
        self.groups: tuple[tuple[Notice, ...], ...] = ()
        self._rows = column(spacing=6)
        self.setLayout(self._rows)
        self.setAccessibleName("Warnings")
        self.hide()

    @property
    def notices(self) -> tuple[Notice, ...]:
        """Every notice in the list, including the collapsed ones."""
        return tuple(notice for group in self.groups for notice in group)

    def show_notices(self, notices: Iterable[Notice]) -> None:
        """Replace the notices shown, grouping those with the same cause."""
        if (groups := folded(notices)) != self.groups:
            self.groups = groups
            self._fill()

    def _toggle(self) -> None:
        self._expanded = not self._expanded
        self._fill()

    def _fill(self) -> None:
        clear(self._rows)
        limit = max(self._limit, sum(group[0].level == "serious" for group in self.groups))
        for group in self.groups if self._expanded else self.groups[:limit]:
            self._rows.addWidget(_folded_panel(self._workspace, group))
        if (more := len(self.groups) - limit) > 0:
            text = "Show fewer" if self._expanded else f"Show {more} more"
            self._rows.addLayout(row(button(text, self._toggle, "link"), None))
        self.setVisible(bool(self.groups))


class FindingList(QWidget):
    """Problems, then warnings. Place it below a page's controls, so that they stay put as it grows."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.problems, self.notices = ProblemBanner(workspace), NoticeList(workspace)
        self.setLayout(column(self.problems, self.notices, spacing=6))

    def show_findings(self, problems: Iterable[Problem], notices: Iterable[Notice], *, pending: bool) -> None:
        """Show new findings. While `pending`, keep the old ones to avoid flicker, but ignore clicks."""
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents, pending)
        if not pending:
            self.problems.show_problems(problems)
            self.notices.show_notices(notices)


class SeriousWarnings(QScrollArea):
    """Serious warnings, shown above a result. A long list scrolls, so that the result stays visible."""

    _MOST_LINES = 12

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.list = NoticeList(workspace)
        self.list.setAccessibleName("Serious warnings")
        self.setWidget(self.list)
        self.list.setAutoFillBackground(False)
        self.viewport().setAutoFillBackground(False)
        self.hide()

    def show_notices(self, notices: Iterable[Notice]) -> None:
        """Show only the groups of notices that include a serious one."""
        serious = (group for group in folded(notices) if group[0].level == "serious")
        self.list.show_notices(notice for group in serious for notice in group)
        self.setVisible(bool(self.list.groups))

    def sizeHint(self) -> QSize:
        needed = self.list.heightForWidth(self.width())
        return QSize(200, min(needed, self._MOST_LINES * self.fontMetrics().height()))

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.updateGeometry()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:  # The list has grown or shrunk.
            self.updateGeometry()
        return super().eventFilter(watched, event)


class Explanation(QWidget):
    """A sentence or two on the method, with a link to the help page's `topic`."""

    def __init__(self, workspace: Workspace, text: str, topic: str = "") -> None:
        super().__init__()
        self.text = label(text, "muted")
        line = row(self.text, grow=self.text)
        if topic:
            name = f"Help on {topic.rpartition('#')[2].replace('-', ' ')}"
            more = button("More", partial(workspace.help_requested.emit, topic), "link", name)
            line.addWidget(more, alignment=Qt.AlignmentFlag.AlignTop)
        self.setLayout(line)
