"""The order of the Tab key, bringing a control into view, and dropped files."""

from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QMimeData, Qt
from PySide6.QtWidgets import QLayout, QScrollArea, QStackedWidget, QTabWidget, QWidget

from linkcausal_gui.widgets.fold import Fold


def dropped_paths(data: QMimeData) -> list[Path]:
    """The local files in a drag or drop."""
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]


def reveal(control: QWidget) -> None:
    """Open the tabs and folds that hide a control, scroll to it, and give it the focus."""
    inner = control
    while outer := inner.parentWidget():
        if isinstance(outer, QStackedWidget):
            tabs = outer.parentWidget()
            (tabs if isinstance(tabs, QTabWidget) else outer).setCurrentWidget(inner)
        elif isinstance(outer, Fold):
            outer.set_open(True)
        elif isinstance(outer, QScrollArea):
            outer.ensureWidgetVisible(control)
        inner = outer
    control.setFocus(Qt.FocusReason.TabFocusReason)


def move_focus(content: QWidget, forward: bool) -> bool:
    """Move the focus to the next or previous control in layout order.

    Qt's own Tab order is the order of creation, which is wrong once rows are added and removed.
    """
    stops = list(_stops(content))[:: 1 if forward else -1]
    if not stops:
        return False
    focused = content.focusWidget()
    place = next((at for at, each in enumerate(stops) if each is focused), -1)
    reason = Qt.FocusReason.TabFocusReason if forward else Qt.FocusReason.BacktabFocusReason
    stops[(place + 1) % len(stops)].setFocus(reason)
    return True


def _stops(widget: QWidget) -> Iterator[QWidget]:
    if widget.isVisible() and widget.isEnabled() and not widget.isWindow():
        if widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value and not widget.focusProxy():
            yield widget
        if layout := widget.layout():
            children = list(_laid_out(layout))
        else:
            children = [each for each in widget.children() if isinstance(each, QWidget)]
            children.sort(key=lambda each: (each.y(), each.x()))
        for child in children:
            yield from _stops(child)


def _laid_out(layout: QLayout) -> Iterator[QWidget]:
    for item in filter(None, map(layout.itemAt, range(layout.count()))):
        if widget := item.widget():
            yield widget
        elif inner := item.layout():
            yield from _laid_out(inner)
