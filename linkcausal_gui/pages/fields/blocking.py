"""The blocking passes, with a live count of the pairs that each gives."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from linkcausal_gui.state import changes
from linkcausal_gui.state.workspace import Workspace
from linkcausal_gui.widgets.basics import (
    Card,
    ShortLabel,
    button,
    column,
    label,
    literal,
    row,
    set_role,
    tooltip,
)
from linkcausal_gui.widgets.controls import CheckBox, Choice, NumberEntry, edits
from linkcausal_gui.widgets.messages import Explanation


def _keys(workspace: Workspace) -> list[str]:
    return [key for field in workspace.document.study.file_b.linkage.fields for key in field.blocking_keys]


class _Picker(QPushButton):
    def minimumSizeHint(self) -> QSize:
        return QSize(80, super().minimumSizeHint().height())


class _PassRow(QWidget):
    def __init__(self, workspace: Workspace, place: int) -> None:
        super().__init__()
        self._workspace, self._place = workspace, place
        self._text, self._pairs = ShortLabel(), label(wrap=False)
        self._pairs.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._pairs.setAccessibleName(f"Pairs of pass {place + 1}")
        self._picker, self._menu = _Picker(), QMenu(self)
        self._picker.setAccessibleName(f"Fields of pass {place + 1}")
        self._picker.setStyleSheet("QPushButton { text-align: left; padding-right: 22px; }")
        self._picker.setMenu(self._menu)
        self._menu.aboutToShow.connect(self._list_keys)
        self._remove = button("✕", partial(self._set, ()), "link", f"Remove pass {place + 1}")
        number = label(f"{place + 1}.", "muted", wrap=False)
        number.setMinimumWidth(self.fontMetrics().horizontalAdvance("00."))
        self.setLayout(row(number, self._text, self._picker, None, self._pairs, self._remove))

    def show_pass(self, names: Sequence[str], pairs: int | None, editable: bool) -> None:
        text = " + ".join(names) or "All pairs"
        self._text.show_text(text)
        self._picker.setText(literal(text))
        self._picker.setToolTip(tooltip(text))
        self._pairs.setText("…" if pairs is None else f"{pairs:,} pairs")
        self._text.setVisible(not editable)
        for widget in (self._picker, self._remove):
            widget.setVisible(editable)

    def _passes(self) -> list[Sequence[str]]:
        return list(self._workspace.document.study.file_b.linkage.blocking or ())

    def _list_keys(self) -> None:
        self._menu.clear()
        own = self._passes()[self._place]
        for key in dict.fromkeys((*_keys(self._workspace), *own)):
            item = self._menu.addAction(literal(key))
            item.setCheckable(True)
            item.setChecked(key in own)
            toggled = [each for each in own if each != key] if key in own else [*own, key]
            item.triggered.connect(lambda _, names=toggled: self._set(names))

    def _set(self, names: Sequence[str]) -> None:
        passes, document = self._passes(), self._workspace.document
        passes[self._place] = names
        document.edit(changes.with_passes(document.study, passes))


class BlockingCard(Card):
    """Edits the blocking passes and the limit on the number of pairs."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__("Blocking")
        self._workspace, self._document, self._counted = (
            workspace,
            workspace.document,
            workspace.inspection.passes,
        )
        self._rows: list[_PassRow] = []
        self._automatic = edits(CheckBox("Choose the passes for me", self._set_automatic), "linkage.blocking")
        self.header.addWidget(self._automatic)
        about = "Two records are compared only if they agree on every field of some pass."
        self._list, self._total = column(spacing=3), label(role="strong")
        self._add = Choice("Add a pass", self._add_pass)
        self._add.setMinimumContentsLength(14)
        self._limit = NumberEntry("Most pairs allowed", partial(self._document.set, ("linkage", "max_pairs")))
        edits(self._limit, "linkage.max_pairs").setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 16))
        self.body.addWidget(Explanation(workspace, about, "fields#blocking"))
        self.body.addLayout(self._list)
        self.body.addLayout(row(self._add, None))
        self.body.addLayout(
            row(self._total, label("Limit", "muted", wrap=False), self._limit, grow=self._total)
        )
        self.body.setSpacing(6)

    def refresh(self) -> None:
        """Show each pass with its number of pairs, and their total against the limit."""
        linkage, counted = self._document.study.file_b.linkage, self._counted
        given = linkage.blocking
        passes = given or [each.fields for each in counted.latest or ()]
        pairs = [each.pairs for each in counted.current] if counted.current else [None] * len(passes)
        while len(self._rows) < len(passes):
            self._rows.append(_PassRow(self._workspace, len(self._rows)))
            self._list.addWidget(self._rows[-1])
        for place, each in enumerate(self._rows):
            each.setVisible(place < len(passes))
            if place < len(passes):
                each.show_pass(passes[place], pairs[place], given is not None)
        self._automatic.setChecked(given is None)
        self._automatic.setEnabled(given is not None or counted.current is not None)
        keys = _keys(self._workspace)
        invitation = "Add a pass on…" if given else "Block on a field instead…"
        self._add.set_options([(invitation, None), *zip(keys, keys, strict=True)])
        self._add.setMinimumContentsLength(len(invitation))
        self._add.show_value(None)
        self._add.setEnabled(bool(keys))
        self._limit.show_value(linkage.max_pairs)
        total = sum(each.pairs for each in counted.current or ())
        over = total > linkage.max_pairs
        text = f"{total:,} pairs in all{', which is over the limit' * over}" if counted.current else ""
        self._total.setText("Counting the pairs…" if counted.pending else text)
        set_role(self._total, "error" if over else "strong")

    def _set_automatic(self, automatic: bool) -> None:
        """Switch automatic blocking on or off. Manual passes start as a copy of the automatic ones."""
        counted = [each.fields for each in self._counted.current or () if each.fields]
        chosen = counted or [tuple(_keys(self._workspace)[:1])]
        self._document.edit(changes.with_passes(self._document.study, () if automatic else chosen))

    def _add_pass(self, key: str | None) -> None:
        if key:
            study = self._document.study
            self._document.edit(changes.with_passes(study, [*(study.file_b.linkage.blocking or ()), [key]]))
