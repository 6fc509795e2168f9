"""Settings cut down to those that one stage declares, so that changing any other does not redo it."""

import unicodedata
from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any, NoReturn, TypeVar

from linkcausal.study.settings import DataFile

Settings = TypeVar("Settings")
File = TypeVar("File", bound=DataFile)

LAYOUT = ("encoding", "separator", "header_row", "wording_rows", "sheet")
"""With the path, the settings that decide what table of texts a file gives."""
_MEANINGS = ("decimal", "date_order", "century_pivot", "missing", "columns", "when_unsure")
"""The settings that decide what those texts mean."""


class _Undeclared:
    """Takes a setting's place. Any use of it is an error, where a default would give a wrong result."""

    def _refuse(self, *_: object) -> NoReturn:
        raise TypeError("A stage used a setting that it does not declare.")

    __bool__ = __iter__ = __len__ = __eq__ = __str__ = __fspath__ = _refuse

    def __hash__(self) -> int:
        return 0

    def __repr__(self) -> str:
        return "undeclared"


_UNDECLARED = _Undeclared()


def without(settings: Settings, *keys: str) -> Settings:
    """A section of the study in which these settings cannot be used."""
    section: Any = settings
    narrowed: Settings = replace(section, **dict.fromkeys(keys, _UNDECLARED))
    return narrowed


def only(settings: Settings, *keys: str) -> Settings:
    """A section of the study in which no other settings than these can be used."""
    section: Any = settings
    return without(settings, *(each.name for each in fields(section) if each.name not in keys))


def layout_of(file: DataFile) -> DataFile:
    """The settings that the readers need."""
    return DataFile(name=file.name, **{key: getattr(file, key) for key in ("path", *LAYOUT)})


def reading(file: File, columns: Iterable[str | None] | None, *roles: str) -> File:
    """The settings that say what these columns' values mean, or with None every column's, and the `roles`."""
    narrowed = only(file, "name", *_MEANINGS, *roles)
    if columns is None:
        return narrowed
    wanted = {_letters(name) for name in columns if name}
    return replace(narrowed, columns=tuple(each for each in file.columns if _letters(each.name) in wanted))


def _letters(name: str) -> str:
    """Equal for any two spellings that could name one column."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFC", name).casefold()))
