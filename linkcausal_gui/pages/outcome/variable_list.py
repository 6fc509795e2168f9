"""The study's outcomes and baselines, of which one is open in the editor."""

from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from linkcausal.study.settings import Role, Study
from linkcausal.study.wording import variable_in_words
from linkcausal_gui.widgets.basics import Card, tooltip

Place = tuple[Role, int]


def places_of(study: Study) -> list[Place]:
    """The (role, index) of every variable, outcomes first."""
    outcomes: list[Place] = [("outcomes", at) for at in range(len(study.variables("outcomes")))]
    baselines: list[Place] = [("baselines", at) for at in range(len(study.baselines))]
    return outcomes + baselines


class VariableList(Card):
    """Lists the outcomes and baselines. Selecting one calls `open_variable` with its place."""

    def __init__(self, open_variable: Callable[[Place], object]) -> None:
        super().__init__("Outcomes and baselines")
        self._places: list[Place] = []
        self._lines: list[str] = []
        self._list = QListWidget()
        self._list.setAccessibleName("Outcomes and baselines: the list")
        self._list.setWordWrap(True)
        self._list.setMinimumHeight(4 * self.fontMetrics().height())
        self._list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._list.setStyleSheet("QListWidget::item { padding: 3px; }")
        self._list.currentRowChanged.connect(lambda at: at >= 0 and open_variable(self._places[at]))
        self.body.addWidget(self._list, 1)

    def show_study(self, study: Study, current: Place | None) -> None:
        """List each variable with its definition in words, and select `current`."""
        self._places = places_of(study)
        roles = ["main outcome" if place == ("outcomes", 0) else place[0][:-1] for place in self._places]
        variables = (*study.variables("outcomes"), *study.baselines)
        lines = [
            f"{each.name} ({role})\n{variable_in_words(each)}"
            for each, role in zip(variables, roles, strict=True)
        ]
        with QSignalBlocker(self._list):
            if lines != self._lines:
                self._lines = lines
                self._list.clear()
                for line in lines:
                    QListWidgetItem(line, self._list).setToolTip(tooltip(line))
            self._list.setCurrentRow(self._places.index(current) if current else -1)
