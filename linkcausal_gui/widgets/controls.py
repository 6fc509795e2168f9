"""Inputs with accessible names. Showing a value in one never calls its action; only the user does."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from linkcausal.problems import Setting
from linkcausal_gui.widgets.basics import literal

W = TypeVar("W", bound=QWidget)


def edits(widget: W, *settings: str) -> W:
    """Tag a widget with the settings that it edits, such as "causal.estimand", for `control_of`."""
    widget.setProperty("settings", " ".join(settings))
    return widget


def control_of(page: QWidget, setting: Setting) -> QWidget | None:
    """The first widget that edits a setting or a part of it.

    Tags leave out the names of list items, so the setting is also tried without its third or second key.
    """
    wanted = [".".join(keys) for keys in (setting, (*setting[:2], *setting[3:]), (setting[0], *setting[2:]))]
    marked = [(each, (each.property("settings") or "").split()) for each in page.findChildren(QWidget)]
    for name in wanted:
        for widget, keys in marked:
            if any(key == name or key.startswith(f"{name}.") for key in keys):
                return widget
    return None


class Choice(QComboBox):
    """A drop-down list of (text, value)."""

    def __init__(
        self, name: str, action: Callable[[Any], object], options: Iterable[tuple[str, Any]] = ()
    ) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setMaxVisibleItems(18)
        self._options: list[tuple[str, Any]] = []
        self.set_options(options)
        self.activated.connect(lambda index: action(self._options[index][1]))

    def set_options(self, options: Iterable[tuple[str, Any]]) -> None:
        """Replace the (text, value) options."""
        if (given := list(options)) != self._options:
            self._options = given
            self.clear()
            self.addItems([text for text, _ in given])
            self.view().setMinimumWidth(min(520, self.view().sizeHintForColumn(0) + 36))

    def show_value(self, value: Any, text: str = "") -> None:
        """Select a value, adding it if it is not an option, so that the study's real setting is shown."""
        if value not in (each for _, each in self._options):
            self.set_options([*self._options, (text or str(value), value)])
        self.setCurrentIndex([each for _, each in self._options].index(value))

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling a page must not change the settings that pass under the pointer.


class CheckBox(QCheckBox):
    """A check box that calls `action` with its new state when the user clicks it."""

    def __init__(self, text: str, action: Callable[[bool], object]) -> None:
        super().__init__(literal(text))
        self.setAccessibleName(text)
        self.clicked.connect(lambda: action(self.isChecked()))


class Entry(QLineEdit):
    """A text box that calls `action` on Enter or on losing the focus, if its text has changed."""

    def __init__(self, name: str, action: Callable[[str], object], placeholder: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setPlaceholderText(placeholder)
        self._action, self._shown = action, ""
        self.editingFinished.connect(self._finish)

    def show_text(self, text: str) -> None:
        """Show a text, without overwriting what the user is typing unless the value has changed."""
        if text != self._shown or not self.isModified():
            self._shown = text
            with QSignalBlocker(self):
                self.setText(text)
                self.setCursorPosition(0)

    def _finish(self) -> None:
        self.setModified(False)
        if self.text() != self._shown:
            self._action(self.text().strip())


class NumberEntry(Entry):
    """A number box. `action` gets a float, None if it is empty, or the text if that is not a number."""

    def __init__(
        self, name: str, action: Callable[[float | str | None], object], placeholder: str = ""
    ) -> None:
        super().__init__(name, lambda text: action(_number(text)), placeholder)

    def show_value(self, value: float | None) -> None:
        """Show a number, or an empty box for None."""
        self.show_text("" if value is None else format(value, ",.12g" if value >= 1e6 else ".12g"))


def _number(text: str) -> float | str | None:
    digits = text.replace(" ", "").replace("−", "-")
    if digits.startswith("0,") or (digits.count(",") == 1 and len(digits.partition(",")[2]) != 3):
        digits = digits.replace(",", ".")
    elif digits.count(",") > 1:
        digits = digits.replace(",", "")
    try:
        return float(digits) if digits else None
    except ValueError:
        return text
