"""A panel that drops over the page, and closes at a click elsewhere or at Escape."""

from PySide6.QtCore import QEvent, QPoint, QRect, QSize, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFrame, QWidget

from linkcausal_gui.widgets.basics import column


class Popup(QFrame):
    """A pop-up frame that stays within the screen."""

    def __init__(self, parent: QWidget, *content: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self.setProperty("role", "popup")
        self.setAttribute(Qt.WidgetAttribute.WA_NoMouseReplay)  # The click that closes it changes nothing.
        layout = column(*content, grow=content[0])
        layout.setContentsMargins(10, 10, 10, 10)
        self.setLayout(layout)

    def event(self, event: QEvent) -> bool:
        """Refit the height when the content changes."""
        if event.type() == QEvent.Type.LayoutRequest and self.isVisible() and self.hasHeightForWidth():
            self.open_at(self.pos(), QSize(self.width(), self.heightForWidth(self.width())))
        return super().event(event)

    def open_at(self, corner: QPoint, size: QSize) -> None:
        """Show the pop-up with its top left as near to `corner` as the screen allows."""
        room = (QGuiApplication.screenAt(corner) or self.screen()).availableGeometry()
        place = QRect(corner, size.boundedTo(room.size()))
        place.moveRight(min(place.right(), room.right()))
        place.moveBottom(min(place.bottom(), room.bottom()))
        self.setGeometry(place)
        self.show()
