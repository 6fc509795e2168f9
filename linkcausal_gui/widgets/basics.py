"""Labels, buttons and layouts. Whatever text they are given is shown as it is, never as markup."""

import html
from collections.abc import Callable

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

Item = QWidget | QLayout | None
"""In a row or column, None is a gap that stretches."""


def label(text: str = "", role: str = "", *, wrap: bool = True) -> QLabel:
    """A plain-text label. Roles: hero, title, lead, heading, strong, muted, good, warning, error, chip."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(wrap)
    widget.setProperty("role", role)
    return widget


def shortened(text: str, most: int = 40) -> str:
    """The text on one line, cut to `most` characters with an ellipsis."""
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def counted(number: int, noun: str, plural: str = "") -> str:
    """A number with its noun, as in "1 link" or "1,200 links"."""
    return f"{number:,} {noun if number == 1 else plural or f'{noun}s'}"


class ShortLabel(QLabel):
    """One line that shortens itself to fit, with the whole text as its tooltip."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.show_text(text)

    def show_text(self, text: str, more: str = "") -> None:
        """Show `text`, with `more` as the tooltip if it is given."""
        self.setText(" ".join(text.split()))
        self.setToolTip(tooltip(more or text))

    def minimumSizeHint(self) -> QSize:
        return QSize(24, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width() + 1)
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


def button(text: str, action: Callable[[], object], role: str = "", name: str = "") -> QPushButton:
    """A button that calls `action`. Roles: primary, link. `name` replaces the text for screen readers."""
    widget = QPushButton(literal(text))
    widget.setProperty("role", role)
    widget.setAccessibleName(name or text)
    widget.setCursor(Qt.CursorShape.PointingHandCursor)
    widget.clicked.connect(lambda: action())
    return widget


def literal(text: str) -> str:
    """Escape "&", which buttons, tabs and menus would read as marking a shortcut."""
    return text.replace("&", "&&")


def tooltip(text: str) -> str:
    """Escape text for a tooltip, so that Qt never interprets it as rich text."""
    return f"<p style='white-space:pre-wrap'>{html.escape(text)}</p>" if text else ""


def set_role(widget: QWidget, role: str) -> None:
    """Change a widget's style role and restyle it."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def row(*items: Item, spacing: int = 8, grow: QWidget | QLayout | None = None) -> QHBoxLayout:
    """Lay out items from left to right. `grow` is the item that takes the spare width."""
    layout = QHBoxLayout()
    _fill(layout, items, spacing, grow)
    return layout


def column(*items: Item, spacing: int = 8, grow: QWidget | QLayout | None = None) -> QVBoxLayout:
    """Lay out items from top to bottom. `grow` is the item that takes the spare height."""
    layout = QVBoxLayout()
    _fill(layout, items, spacing, grow)
    return layout


def form(*rows: tuple[str, QWidget]) -> QFormLayout:
    """Lay out (label, control) pairs in two columns."""
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setVerticalSpacing(5)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for text, widget in rows:
        layout.addRow(label(text, wrap=False), widget)
    return layout


def _fill(layout: QBoxLayout, items: tuple[Item, ...], spacing: int, grow: Item) -> None:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QWidget):
            layout.addWidget(item, int(item is grow))
        else:
            layout.addLayout(item, int(item is grow))


def panel(layout: QLayout, role: str = "", margins: tuple[int, int] = (0, 0)) -> QFrame:
    """A frame round a layout. Roles: card, drop, info, success, notice, problem."""
    frame = QFrame()
    frame.setProperty("role", role)
    layout.setContentsMargins(*margins, *margins)
    frame.setLayout(layout)
    return frame


def scrolling(content: QWidget) -> QScrollArea:
    """Wrap a widget in a transparent, frameless scroll area."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    content.setAutoFillBackground(False)
    area.viewport().setAutoFillBackground(False)
    return area


def clear(layout: QLayout) -> None:
    """Remove and delete everything in a layout."""
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            clear(inner)
            inner.deleteLater()


class Card(QFrame):
    """A titled box. Add its contents to `body`, and controls beside the title to `header`."""

    def __init__(self, title: str = "", *items: Item, grow: QWidget | QLayout | None = None) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setAccessibleName(title)
        self.title = label(title, "heading", wrap=False)
        self.header = row(self.title, None)
        self.body = column(self.header, *items, grow=grow)
        self.body.setContentsMargins(14, 10, 14, 12)
        self.setLayout(self.body)
        self.title.setVisible(bool(title))
