"""A row of tabs that can stand apart from the views it switches between."""

from collections.abc import Mapping

from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget


class Switch(QTabBar):
    """A tab bar that adds `views` to `stack` and switches between them."""

    def __init__(self, stack: QStackedWidget, views: Mapping[str, QWidget]) -> None:
        super().__init__(drawBase=False, expanding=False, usesScrollButtons=False)
        self._names = list(views)
        self.setAccessibleName(", ".join(views))
        for name, view in views.items():
            self.addTab(name)
            stack.addWidget(view)
        self.currentChanged.connect(stack.setCurrentIndex)
        stack.currentChanged.connect(self.setCurrentIndex)

    def offer(self, name: str, offered: bool) -> None:
        """Show or hide the named tab."""
        self.setTabVisible(self._names.index(name), offered)
