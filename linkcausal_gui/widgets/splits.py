"""Panes that share a page, with a gap between them that can be dragged."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QWidget


def _split(orientation: Qt.Orientation, panes: tuple[tuple[QWidget, int], ...]) -> QSplitter:
    splitter = QSplitter(orientation, childrenCollapsible=False, handleWidth=8)
    splitter.setStyleSheet("QSplitter::handle { background: none; }")
    for pane, _ in panes:
        splitter.addWidget(pane)
    splitter.setSizes([1000 * share for _, share in panes])
    return splitter


def side_by_side(*panes: tuple[QWidget, int]) -> QSplitter:
    """A horizontal splitter of (pane, relative width) pairs."""
    return _split(Qt.Orientation.Horizontal, panes)


def stacked(upper: QWidget, lower: QWidget, shares: tuple[int, int] = (1, 1)) -> QSplitter:
    """A vertical splitter of two panes, whose relative heights are `shares`."""
    return _split(Qt.Orientation.Vertical, ((upper, shares[0]), (lower, shares[1])))
