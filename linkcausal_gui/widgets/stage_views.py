"""Shows what a stage is waiting for, and keeps an out-of-date result from looking current."""

from functools import partial
from typing import Any

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QProgressBar, QWidget

from linkcausal.study.stages import Stage
from linkcausal_gui.state.result import Result
from linkcausal_gui.state.stages import links_only
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import button, column, label, panel, row
from linkcausal_gui.widgets.messages import ProblemBanner


class ProgressLine(QWidget):
    """What a task is doing and how far it has got."""

    def __init__(self) -> None:
        super().__init__()
        self._activity = label(wrap=False)
        self._bar = QProgressBar(textVisible=False)
        self._bar.setAccessibleName("Progress")
        self._bar.setFixedWidth(160)
        self.setLayout(row(self._bar, self._activity, spacing=10))

    def show_report(self, activity: str, fraction: float | None) -> None:
        """Show an activity and the fraction done. None shows a busy indicator."""
        text = f"{activity}…" if fraction is None else f"{activity}: {fraction:.0%}"
        self._activity.setText(self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, 380))
        self._bar.setRange(0, 0 if fraction is None else 1000)
        self._bar.setValue(int(1000 * (fraction or 0)))


class StageBanner(QWidget):
    """Why a stage has no current result, and what to do. Hidden while it has one, or is running."""

    def __init__(self, workspace: Workspace, stage: Stage, stage_alone: Stage | None = None) -> None:
        super().__init__()
        self._workspace, self._usual, self._alone = workspace, stage, stage_alone or stage
        self.problems = ProblemBanner(workspace)
        self._text = label()
        self._run = button("Run now", lambda: workspace.stages.run(self._stage))
        self._go = button("Go there", self._go_to_cause)
        self._line = panel(row(self._text, self._run, self._go, grow=self._text), "info", (12, 6))
        self.setLayout(column(self.problems, self._line, spacing=6))
        workspace.stages.changed.connect(self._refresh)
        self._refresh()

    @property
    def _stage(self) -> Stage:
        return self._alone if links_only(self._workspace.document.study) else self._usual

    def _refresh(self) -> None:
        result = self._workspace.stages[self._stage]
        self.problems.show_problems(result.problems if result.state == "failed" else ())
        self._text.setText(
            {
                "blocked": " ".join(problem.text for problem in result.problems),
                "failed": "This step could not finish. It runs again when you change a setting.",
            }.get(result.state, result.why)
        )
        self._run.setVisible(result.state != "blocked")
        self._go.setVisible(result.state == "blocked")
        self._line.setVisible(result.state == "blocked" or not any(each.fixes for each in result.problems))
        self.setHidden(result.state in ("done", "running"))

    def _go_to_cause(self) -> None:
        self._workspace.setting_requested.emit(self._workspace.stages[self._stage].problems[0].setting)


class _Overlay(QWidget):
    def __init__(self, workspace: Workspace, parent: QWidget) -> None:
        super().__init__(parent)
        self._theme = workspace.theme
        self.text = ""
        # Let mouse events through, so that a drag which triggered the recomputation can continue.
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = self._theme.colours
        wash = QColor(colours.window)
        wash.setAlphaF(0.78)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), wash)
            pill = QRect(0, 0, self.fontMetrics().horizontalAdvance(self.text) + 32, 32)
            pill.moveCenter(self.visibleRegion().boundingRect().center())
            painter.setPen(QColor(colours.control))
            painter.setBrush(QColor(colours.card))
            painter.drawRoundedRect(pill, 16, 16)
            painter.setPen(QColor(colours.text))
            painter.drawText(pill, Qt.AlignmentFlag.AlignCenter, self.text)


class _OverlaidArea(QWidget):
    def __init__(self, workspace: Workspace, content: QWidget) -> None:
        super().__init__()
        self._workspace, self._content = workspace, content
        self.setLayout(column(content))
        self.setMinimumHeight(0)
        self.veil = _Overlay(workspace, self)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.veil.setGeometry(self.rect())

    def _show(self, task: str, *, exists: bool, current: bool) -> None:
        report = self._workspace.tasks.report(task)
        doing = f"{report[0]}…" if report else ""
        text = f"Out of date. {doing}".strip() if exists else doing or "Nothing to show yet"
        self._content.setVisible(exists)
        self.veil.setVisible(not current)
        if text != self.veil.text:
            self.veil.text = text
            self.veil.setAccessibleName(text)
            self.veil.update()


class ResultArea(_OverlaidArea):
    """Hides `content` until its stage has a result, and dims it while that result is out of date."""

    def __init__(self, workspace: Workspace, stage: Stage, content: QWidget) -> None:
        super().__init__(workspace, content)
        self._stage = stage
        workspace.stages.changed.connect(self._refresh)
        workspace.tasks.progressed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        result = self._workspace.stages[self._stage]
        self._show(self._stage, exists=result.latest is not None, current=result.looks_current)


class FindingArea(_OverlaidArea):
    """Like `ResultArea`, for an inspection result. Also blocks clicks, so a stale one is not saved."""

    def __init__(self, workspace: Workspace, finding: Result[Any], content: QWidget) -> None:
        super().__init__(workspace, content)
        self._finding = finding
        self.veil.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents, False)
        workspace.inspection.changed.connect(self._refresh)
        workspace.tasks.progressed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        finding = self._finding
        self._show(finding.name, exists=finding.latest is not None, current=finding.current is not None)


class ResumeBanner(QWidget):
    """Offers to resume inspecting the files after the user has cancelled it."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._inspection = workspace.inspection
        text = label("You cancelled the work on the files, so this page is incomplete.")
        line = row(text, button("Carry on", self._inspection.resume), grow=text)
        self.setLayout(column(panel(line, "info", (12, 6))))
        self._inspection.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self.setHidden(not self._inspection.cancelled)


class FileNeeded(QWidget):
    """A message shown in place of a page whose files are not chosen or cannot be read."""

    def __init__(self, workspace: Workspace, *sections: str) -> None:
        super().__init__()
        self._tables = [workspace.inspection.tables[each] for each in sections]
        titles = " and ".join(workspace.document.study.file(each).title for each in sections)
        text = label(f"{titles} must be read first.")
        back = button("Go to Files", partial(workspace.page_requested.emit, "files"))
        self.setLayout(column(panel(row(text, back, grow=text), "info", (12, 6))))
        self.hide()

    def refresh(self) -> bool:
        """Show the message if a file is missing or unreadable. Return True if all files are usable."""
        lacking = any(each.key is None or each.problems for each in self._tables)
        self.setHidden(not lacking)
        return not lacking
