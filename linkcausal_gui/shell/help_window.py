"""The help pages, which are Markdown files that ship with the program."""

import re
from importlib.resources import files

from PySide6.QtCore import QUrl
from PySide6.QtGui import QTextBlock, QTextCursor, QTextTable, QTextTableFormat
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QWidget

from linkcausal_gui.widgets.basics import column, label, row

_FIRST = ("using", "files", "treatment", "outcome", "fields", "links", "design", "results", "export")


def help_pages() -> dict[str, str]:
    """The Markdown text of each help page by name, in reading order."""
    found = {
        each.name.removesuffix(".md"): each.read_text(encoding="utf-8")
        for each in (files("linkcausal_resources") / "help").iterdir()
        if each.name.endswith(".md")
    }
    return {name: found[name] for name in (*_FIRST, *sorted(found))}


def anchor(heading: str) -> str:
    """A heading as it is written after "#" in a link."""
    return "-".join(re.findall(r"\w+", heading.lower()))


class HelpWindow(QDialog):
    """The help viewer: a list of pages, a search box and the text."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("LinkCausal help")
        self._pages = help_pages()
        self._names = list(self._pages)
        self.contents = QListWidget()
        self.contents.setWordWrap(True)
        self.contents.setSpacing(3)
        self.contents.setAccessibleName("Help pages")
        self.contents.setProperty("role", "list")
        self.contents.addItems([text.partition("\n")[0].lstrip("# ") for text in self._pages.values()])
        self.search = QLineEdit(placeholderText="Search, then Enter", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the help")
        self._found = label(role="muted")
        self.browser = QTextBrowser(openLinks=False)
        self.browser.setAccessibleName("Help text")
        self.browser.document().setDocumentMargin(18)
        for widget in (self.search, self.contents):
            widget.setFixedWidth(210)
        layout = row(column(self.search, self.contents, self._found), self.browser, grow=self.browser)
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)
        self.resize(min(920, parent.width() - 40), min(640, parent.height() - 40))
        self.contents.currentRowChanged.connect(self._load)
        self.browser.anchorClicked.connect(self._follow)
        self.search.returnPressed.connect(self._find)

    def show_topic(self, topic: str) -> None:
        """Open the viewer at a topic, written "page" or "page#heading"."""
        name, _, section = topic.partition("#")
        self.show()
        self.raise_()
        self.activateWindow()
        if name := name.removesuffix(".md"):
            self.contents.setCurrentRow(self._names.index(name))
        headings = {anchor(each.text()): each for each in self._blocks() if each.blockFormat().headingLevel()}
        block = headings.get(section, self.browser.document().begin())
        self.browser.setTextCursor(QTextCursor(block))
        top = self.browser.document().documentLayout().blockBoundingRect(block).top()
        self.browser.verticalScrollBar().setValue(int(top) - 18)

    def _blocks(self) -> list[QTextBlock]:
        document = self.browser.document()
        return [document.findBlockByNumber(number) for number in range(document.blockCount())]

    def _load(self, place: int) -> None:
        self.browser.setMarkdown(self._pages[self._names[place]])
        for block in self._blocks()[1:]:
            if block.blockFormat().headingLevel():
                spaced = block.blockFormat()
                spaced.setTopMargin(18)
                spaced.setBottomMargin(4)
                QTextCursor(block).setBlockFormat(spaced)
        for table in self.browser.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                ruled = table.format()
                ruled.setCellPadding(5)
                ruled.setBorderCollapse(True)
                ruled.setBorderStyle(QTextTableFormat.BorderStyle.BorderStyle_Solid)
                ruled.setBorderBrush(self.palette().mid())
                table.setFormat(ruled)

    def _follow(self, link: QUrl) -> None:
        if link.path().removesuffix(".md") in ("", *self._names) and link.isRelative():
            self.show_topic(link.toString())

    def _find(self) -> None:
        text, start = self.search.text().strip(), self.contents.currentRow()
        self._found.clear()
        for step in range(1, len(self._names) + 2):
            if not text or self.browser.find(text):
                return
            self.contents.setCurrentRow((start + step) % len(self._names))
        self.contents.setCurrentRow(start)
        self._found.setText("Not found.")
