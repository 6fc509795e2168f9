"""The mouse on plots, tables and tabs, and reading what they show."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QTabBar

LEFT = Qt.MouseButton.LeftButton


def drag_mark(view, key, to, release=True):
    canvas = view.canvas
    QTest.mousePress(canvas.viewport(), LEFT, pos=canvas.point_at(canvas.mark(key)))
    QTest.mouseMove(canvas.viewport(), canvas.point_at(to))
    if release:
        QTest.mouseRelease(canvas.viewport(), LEFT, pos=canvas.point_at(to))


def click_plot(view, x):
    QTest.mouseClick(view.canvas.viewport(), LEFT, pos=view.canvas.point_at(x))


def click_row(table, row):
    index = table.model().index(row, 0)
    table.scrollTo(index)
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualRect(index).center())


def open_tab(app, text):
    bars = (each for each in app.window.findChildren(QTabBar) if each.isVisible())
    bar, at = next((bar, at) for bar in bars for at in range(bar.count()) if bar.tabText(at).startswith(text))
    QTest.mouseClick(bar, LEFT, pos=bar.tabRect(at).center())
    assert bar.currentIndex() == at
    app.settle()


def cells(table):
    """What a table shows, as one dictionary for each row."""
    model = table.model()
    names = [
        model.headerData(at, Qt.Orientation.Horizontal).replace("\n", " ")
        for at in range(model.columnCount())
    ]
    return [
        {name: model.index(row, at).data() for at, name in enumerate(names)}
        for row in range(model.rowCount())
    ]


def number(text):
    return float(text.replace(",", "").replace("−", "-"))


def news(app):
    """A list that gathers what the window announces from now on."""
    said = []
    app.workspace.announced.connect(said.append)
    return said
