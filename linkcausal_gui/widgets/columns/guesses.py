"""Showing a reading setting together with what the reader guessed for it."""

from collections.abc import Iterable, Mapping
from typing import Any

from linkcausal.tables.model import Guess
from linkcausal_gui.widgets.basics import tooltip
from linkcausal_gui.widgets.columns.descriptions import codes_text
from linkcausal_gui.widgets.controls import Choice, Entry

DECIMALS = {".": "Point, as in 1.5", ",": "Comma, as in 1,5"}
CODES_TIP = "Values that mean missing, such as -99; refused. Separate them with semicolons."


def guessed(guesses: Iterable[Guess], key: str) -> list[Any]:
    """The distinct values that were guessed for the setting `key`, leaving out the user's choices."""
    return list(dict.fromkeys(each.value for each in guesses if each.setting[-1] == key and not each.chosen))


def show_guess(choice: Choice, names: Mapping[Any, str], value: object, found: list[Any], unset: str) -> None:
    """Fill a drop-down list. Its first entry names the guess in `found`, or reads `unset` if none."""
    if found:
        unset = f"Guessed: {names.get(found[0], found[0])}" if len(found) == 1 else "Guessed by column"
    choice.set_options([(unset, None), *((text, each) for each, text in names.items())])
    choice.show_value(value)
    choice.setToolTip(tooltip(choice.currentText()))


def show_codes(entry: Entry, codes: tuple[str, ...], guesses: Iterable[Guess]) -> None:
    """Show the missing-value codes, with the guessed ones as the placeholder."""
    found = dict.fromkeys(code for each in guessed(guesses, "missing") for code in each)
    entry.setPlaceholderText(f"Guessed: {codes_text(found)}" if found else "None but empty cells")
    entry.show_text(codes_text(codes))
