"""A collapsible section for rarely used settings."""

from PySide6.QtWidgets import QLayout, QWidget

from linkcausal_gui.widgets.basics import button, column, literal, panel, row


class Fold(QWidget):
    """A link that expands or collapses the content below it."""

    def __init__(self, title: str, content: QLayout) -> None:
        super().__init__()
        self._title, self._content, self._in_use = title, panel(content), False
        self.opener = button(title, lambda: self.set_open(self._content.isHidden()), "link")
        self.beside = row(self.opener, None, spacing=14)
        self.setLayout(column(self.beside, self._content, spacing=4))
        self.set_open(False)

    def set_open(self, opened: bool) -> None:
        """Expand or collapse the content."""
        self._content.setVisible(opened)
        self.opener.setText(literal(f"{'▾' if opened else '▸'} {self._title}"))

    def show_in_use(self, in_use: bool) -> None:
        """Expand when `in_use` turns true, so that settings changed from their defaults are seen."""
        if in_use and not self._in_use:
            self.set_open(True)
        self._in_use = in_use
