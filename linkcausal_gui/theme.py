"""Light and dark colours, and the style sheet made from them."""

from dataclasses import asdict, dataclass
from importlib.resources import files
from pathlib import Path
from string import Template

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication, QWidget

MODES = ("system", "light", "dark")


@dataclass(frozen=True)
class Colours:
    """The colours of one theme, as hex codes. Those ending in `_soft` are backgrounds."""

    window: str
    card: str
    sidebar: str
    stripe: str
    border: str
    control: str
    text: str
    muted: str
    accent: str
    on_accent: str
    accent_soft: str
    good: str
    good_soft: str
    warning: str
    warning_soft: str
    error: str
    error_soft: str


LIGHT = Colours(
    window="#f4f6f9",
    card="#ffffff",
    sidebar="#e9edf3",
    stripe="#f7f9fb",
    border="#d8dee7",
    control="#aeb8c6",
    text="#1c2430",
    muted="#566273",
    accent="#1a62b3",
    on_accent="#ffffff",
    accent_soft="#e1edfb",
    good="#17703f",
    good_soft="#e3f4ea",
    warning="#8a5600",
    warning_soft="#fdf3dc",
    error="#b3261e",
    error_soft="#fce9e7",
)
DARK = Colours(
    window="#191d23",
    card="#232830",
    sidebar="#13161b",
    stripe="#282e37",
    border="#39414d",
    control="#5b6676",
    text="#e7ebf0",
    muted="#a3aebd",
    accent="#74b2f7",
    on_accent="#0d1b2c",
    accent_soft="#22384f",
    good="#6fd19a",
    good_soft="#1d3529",
    warning="#f0bf62",
    warning_soft="#3a3020",
    error="#ff9a90",
    error_soft="#412524",
)

_STYLE = Template("""
QLabel[role="title"] { font-size: ${title}pt; font-weight: 600; }
QLabel[role="hero"] { font-size: ${hero}pt; font-weight: 600; }
QLabel[role="lead"] { font-size: ${lead}pt; }
QLabel[role="heading"] { font-size: ${heading}pt; font-weight: 600; }
QLabel[role="strong"] { font-weight: 600; }
QLabel[role="muted"] { color: $muted; }
QLabel[role="good"] { color: $good; }
QLabel[role="warning"] { color: $warning; }
QLabel[role="error"] { color: $error; }
QLabel[tag="true"] { font-weight: 600; }
QLabel[role="chip"] { font-weight: 600; border-bottom: 1px dotted $muted; padding: 4px 0; }
QFrame[role="card"] { background: $card; border: 1px solid $border; border-radius: 8px; }
QFrame[role="popup"] { background: $card; border: 2px solid $muted; }
QFrame[role="drop"] { background: $card; border: 2px dashed $control; border-radius: 8px; }
QFrame[role="sidebar"] { background: $sidebar; border-right: 1px solid $border; }
QFrame[role="footer"] { background: $card; border-top: 1px solid $border; }
QFrame[role="info"] { background: $accent_soft; border-radius: 6px; }
QFrame[role="success"] { background: $good_soft; border-radius: 6px; }
QFrame[role="notice"] { background: $warning_soft; border-radius: 6px; }
QFrame[role="problem"] { background: $error_soft; border-radius: 6px; }
QPushButton { background: $card; border: 1px solid $control; border-radius: 5px; padding: 4px 12px; }
QPushButton:hover, QPushButton:checked { background: $accent_soft; border-color: $accent; }
QPushButton:focus { border: 2px solid $accent; padding: 3px 11px; outline: none; }
QPushButton[role="primary"] { background: $accent; border-color: $accent; color: $on_accent; }
QPushButton[role="primary"]:focus, QPushButton[role="primary"]:hover { border-color: $text; }
QPushButton:disabled { background: $window; border-color: $border; color: $control; }
QPushButton[role="link"] { background: none; border: 1px solid transparent; color: $accent; padding: 2px; }
QPushButton[role="link"]:hover { text-decoration: underline; }
QPushButton[role="link"]:focus { border-color: $accent; }
QPushButton[role="link"]:disabled { color: $control; }
QLineEdit, QComboBox { background: $card; border: 1px solid $control; border-radius: 4px; padding: 2px 5px; }
QComboBox { combobox-popup: 0; }
QLineEdit:hover, QComboBox:hover { border-color: $accent; }
QLineEdit:focus, QComboBox:focus { border: 2px solid $accent; padding: 1px 4px; }
QLineEdit:disabled, QComboBox:disabled { background: $window; border-color: $border; }
QComboBox::drop-down { border: none; width: 18px; }
QComboBox::down-arrow { image: url("$arrow"); width: 11px; height: 11px; }
QComboBox QAbstractItemView { background: $card; border: 1px solid $control; }
QCheckBox::indicator, QListView::indicator {
    width: 13px; height: 13px; background: $card; border: 1px solid $muted; border-radius: 3px; }
QCheckBox::indicator:checked, QListView::indicator:checked {
    background: $accent; border-color: $accent; image: url("$tick"); }
QListView[role="list"]::item { min-height: 16px; }
QCheckBox::indicator:disabled { border-color: $control; }
QCheckBox::indicator:checked:disabled { background: $control; }
QAbstractScrollArea::corner { background: transparent; border: none; }
QTableView, QListView[role="list"] { border: 1px solid $border; gridline-color: $border; }
QTableView:focus, QListView[role="list"]:focus { border-color: $accent; }
QHeaderView { background: $card; }
QHeaderView::section, QTableCornerButton::section {
    background: $stripe; color: $muted; border: none; border-bottom: 1px solid $border; padding: 4px 6px; }
QTabWidget::pane { border: none; border-top: 1px solid $border; top: -1px; }
QTabBar::tab { padding: 6px 12px; color: $muted; border-bottom: 2px solid transparent; }
QTabBar::tab:disabled { color: $control; }
QTabBar::tab:hover { color: $text; }
QTabBar::tab:selected { color: $accent; border-bottom-color: $accent; }
QProgressBar { background: $border; border: none; border-radius: 3px; max-height: 6px; }
QProgressBar::chunk { background: $accent; border-radius: 3px; }
QSlider { min-height: 20px; }
QSlider::groove:horizontal { background: $control; border-radius: 2px; height: 4px; }
QSlider::sub-page:horizontal { background: $accent; border-radius: 2px; }
QSlider::handle:horizontal { background: $accent; border-radius: 7px; width: 14px; margin: -5px 0; }
QSlider::handle:horizontal:focus { background: $text; }
QScrollBar { background: transparent; }
QScrollBar:vertical { width: 12px; }
QScrollBar:horizontal { height: 12px; }
QScrollBar::handle { background: $control; border-radius: 3px; margin: 3px; }
QScrollBar::handle:vertical { min-height: 24px; }
QScrollBar::handle:horizontal { min-width: 24px; }
QScrollBar::add-line, QScrollBar::sub-line { width: 0; height: 0; }
QScrollBar::add-page, QScrollBar::sub-page { background: none; }
QToolTip { background: $card; color: $text; border: 1px solid $control; padding: 4px; }
""")


class Theme(QObject):
    """Applies the light or dark style to the window, and emits `changed` when it switches."""

    changed = Signal()

    def __init__(self, window: QWidget, mode: str = "system") -> None:
        super().__init__(window)
        self._window, self.dark = window, False
        QApplication.setStyle("Fusion")
        self.set_mode(mode)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._apply)

    @property
    def colours(self) -> Colours:
        """The colours in use."""
        return DARK if self.dark else LIGHT

    def set_mode(self, mode: str) -> None:
        """Switch to one of `MODES`. Any other value follows the system."""
        self.mode = mode if mode in MODES else "system"
        self._apply()

    def _apply(self) -> None:
        system_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        self.dark = system_dark if self.mode == "system" else self.mode == "dark"
        base = QApplication.font().pointSizeF()
        sizes = {"hero": base * 2.3, "title": base * 1.6, "lead": base * 1.3, "heading": base * 1.12}
        values = asdict(self.colours) | {key: f"{size:.1f}" for key, size in sizes.items()}
        folder, shade = Path(str(files("linkcausal_resources") / "style")), "dark" if self.dark else "light"
        values |= {name: (folder / f"{name}-{shade}.png").as_posix() for name in ("tick", "arrow")}
        style = _STYLE.substitute(values)
        if self._window.styleSheet() != style:
            QApplication.setPalette(_palette(self.colours))
            # Set on the window: set on the application, it restyles widgets whenever they are nested.
            self._window.setStyleSheet(style)
        self.changed.emit()


def _palette(colours: Colours) -> QPalette:
    palette, role = QPalette(QColor(colours.card), QColor(colours.window)), QPalette.ColorRole
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    for colour, roles in (
        (colours.text, texts),
        (colours.card, (role.Base, role.Button, role.ToolTipBase)),
        (colours.stripe, (role.AlternateBase,)),
        (colours.muted, (role.PlaceholderText,)),
        (colours.border, (role.Mid,)),
        (colours.accent, (role.Highlight, role.Link, role.LinkVisited, role.Accent)),
        (colours.on_accent, (role.HighlightedText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(colours.control))
    return palette
