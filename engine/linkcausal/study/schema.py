"""Settings to and from the plain values of a TOML file, checked against their type annotations."""

import difflib
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields, is_dataclass, replace
from datetime import date, datetime
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from linkcausal.problems import Setting
from linkcausal.study.settings.declarations import AS_TEXT, About, Bounds, OneOf
from linkcausal.study.settings.files import Source
from linkcausal.study.settings.reading import BESIDE_FILE_B, FILE_B
from linkcausal.study.settings.study import Study
from linkcausal.study.short_form import in_short_form, long_setting

_INVALID = object()
_KINDS = {
    str: "text in quotes",
    Path: "a file's path in quotes",
    bool: "true or false",
    date: "a date, as in 2020-12-31",
}

# Written even at their defaults, so that a reader of the file sees the choices that were made.
_ALWAYS_WRITTEN = {"method", "one_to_one", "estimand", "regression", "k", "known", "medov", "sources"}


def nearest(word: str, options: Iterable[str]) -> str:
    """A suggestion for a mistyped word, or else the list to choose from."""
    known = list(options)
    close = difflib.get_close_matches(word.lower(), known, n=1)
    if close:
        return f'Did you mean "{close[0]}"?'
    return "Choose from: " + ", ".join(f'"{option}"' for option in known) + "."


@cache
def _keys(kind: type[Any]) -> dict[str, Any]:
    hints = get_type_hints(kind, include_extras=True)
    return {each.name: hints[each.name] for each in fields(kind) if each.metadata.get("saved", True)}


def _options(hint: Any) -> tuple[Any, ...]:
    """The values of a setting that is a choice."""
    if get_origin(hint) is Annotated:
        listed = [each for each in hint.__metadata__ if isinstance(each, OneOf)]
        return tuple(listed[0].options) if listed else _options(get_args(hint)[0])
    return get_args(hint) if get_origin(hint) is Literal else ()


def about(kind: type, key: str) -> About | None:
    """What one setting of a section declares of itself."""
    hint = _keys(kind).get(key)
    return next((each for each in getattr(hint, "__metadata__", ()) if isinstance(each, About)), None)


def setting_about(setting: Setting) -> About | None:
    """What a setting declares of itself, if it and the sections around it all do."""
    kind: Any = Study
    declared, named = None, False
    for key in long_setting(setting):
        if named:  # This key picks one item of a list.
            named = False
            continue
        if not (isinstance(kind, type) and is_dataclass(kind) and (declared := about(kind, key))):
            return None
        kind = get_args(_keys(kind)[key])[0]
        if named := get_origin(kind) is tuple:
            kind = get_args(kind)[0]
    return declared


def setting_label(setting: Setting) -> str:
    """A setting's name for people, or "" if it has none."""
    declared = setting_about(setting)
    return declared.label if declared else ""


class Parser:
    """Reads past a bad value, so that `errors` ends up with all of them."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.errors: list[tuple[str, str]] = []
        """Each one's place in the file, and the rest of its sentence."""

    def study(self, data: Mapping[str, Any]) -> Study:
        """The study that a file's plain values describe."""
        own, of_source = _keys(Study), _keys(Source)
        keys = {key: hint for key, hint in own.items() if key != "sources"}
        keys |= {FILE_B: Source, **{key: of_source[key] for key in BESIDE_FILE_B}}
        given = self._given(keys, data, "")
        beside = {key: given.pop(key) for key in BESIDE_FILE_B if key in given}
        file_b = replace(given.pop(FILE_B, Source()), **beside)
        return Study(sources=(file_b,), **given)

    def _given(self, keys: Mapping[str, Any], data: Mapping[str, Any], where: str) -> dict[str, Any]:
        given = {}
        for key, raw in data.items():
            place = f"{where}.{key}" if where else key
            if key not in keys:
                self._refuse(place, f"is not a setting. {nearest(key, keys)}")
            elif (value := self._value(keys[key], raw, place)) is not _INVALID:
                given[key] = value
        return given

    def _record(self, kind: type, data: object, where: str) -> Any:
        if not isinstance(data, Mapping):
            return self._refuse(where, "must be a table of settings, as in { key = value }.")
        keys = {key: hint for key, hint in _keys(kind).items() if where != FILE_B or key not in BESIDE_FILE_B}
        given = self._given(keys, data, where)
        for each in fields(kind):
            if each.default is MISSING and each.name not in given:
                options = _options(keys[each.name])
                if each.name not in data:
                    self._refuse(where, f'needs "{each.name}". {nearest("", options) if options else ""}')
                if not options:
                    return _INVALID
                # Keeping the record avoids false errors in the settings that refer to it.
                given[each.name] = options[0]
        return kind(**given)

    def _refuse(self, where: str, why: str) -> object:
        self.errors.append((where, why.strip()))
        return _INVALID

    def _value(self, hint: Any, raw: object, where: str) -> Any:
        if options := _options(hint):
            if raw in options:
                return raw
            return self._refuse(where, f'cannot be "{raw}". {nearest(str(raw), options)}')
        origin, arguments = get_origin(hint), get_args(hint)
        if origin in (Union, UnionType):
            if date in arguments and isinstance(raw, date):
                return self._scalar(date, raw, where)
            kinds = [each for each in arguments if each is not NoneType]
            lists = [each for each in kinds if get_origin(each) is tuple and isinstance(raw, list | tuple)]
            return self._value((lists or kinds)[0], raw, where)
        if origin is Annotated:
            if AS_TEXT in arguments and isinstance(raw, int | float):
                return str(raw).lower()
            value = self._value(arguments[0], raw, where)
            bounds = next((each for each in arguments if isinstance(each, Bounds)), None)
            return self._bounded(value, bounds, where) if bounds and value is not _INVALID else value
        if origin is tuple:
            return self._items(arguments[0], raw, where)
        if isinstance(hint, type) and is_dataclass(hint):
            return self._record(hint, raw, where)
        return self._scalar(hint, raw, where)

    def _items(self, hint: Any, raw: object, where: str) -> Any:
        if getattr(hint, "KEYED", False):
            if not isinstance(raw, Mapping) or not all(isinstance(each, Mapping) for each in raw.values()):
                return self._refuse(where, "must hold one table of settings for each name.")
            items = [self._record(hint, {**each, "name": key}, f"{where}.{key}") for key, each in raw.items()]
        elif isinstance(raw, list | tuple):
            items = [self._value(hint, each, f"{where}[{at}]") for at, each in enumerate(raw, start=1)]
        elif hint is str and isinstance(raw, str) and "blocking" not in where:
            # Not for passes: ["last", "born"] could mean one pass or two.
            items = [raw]
        else:
            return self._refuse(where, "must be a list in square brackets.")
        return tuple(item for item in items if item is not _INVALID)

    def _scalar(self, hint: type, raw: object, where: str) -> Any:
        if hint is Path and isinstance(raw, str) and set(raw) & set("\b\t\n\f\r"):
            why = "has a backslash that double quotes turn into a tab or a line end, as in \\t or \\r."
            return self._refuse(where, f"{why} Write the path with / or in single quotes.")
        if hint is Path and isinstance(raw, str | Path) and "\0" not in str(raw):
            # A study written on Windows must open elsewhere.
            text = raw.replace("\\", "/") if isinstance(raw, str) else raw
            return Path(os.path.normpath(self.folder / text))
        if hint in (str, bool, date) and isinstance(raw, hint) and not isinstance(raw, datetime):
            return raw
        if hint in _KINDS:
            return self._refuse(where, f"must be {_KINDS[hint]}.")
        if isinstance(raw, bool) or not isinstance(raw, int | float) or not abs(raw) < 1e300:
            return self._refuse(where, "must be a number, without quotes.")
        if hint is int and raw != int(raw):
            return self._refuse(where, "must be a whole number.")
        return hint(raw)

    def _bounded(self, value: float, bounds: Bounds, where: str) -> Any:
        if bounds.low < value < bounds.high or (not bounds.strict and value in (bounds.low, bounds.high)):
            return value
        if math.isinf(bounds.high):
            return self._refuse(where, f"must be {bounds.low:g} or more, not {value:g}.")
        span = "above {:g} and below {:g}" if bounds.strict else "from {:g} to {:g}"
        return self._refuse(where, f"must be {span.format(bounds.low, bounds.high)}, not {value:g}.")


def study_to_plain(study: Study, folder: Path | None) -> dict[str, Any]:
    """A study as the plain values of its file."""
    return in_short_form(to_plain(study, folder))


def _without_name(item: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in item.items() if key != "name"}


def to_plain(value: Any, folder: Path | None) -> Any:
    """Settings as TOML values, leaving out defaults. Paths are relative to `folder`, if there is one."""
    if is_dataclass(value):
        return {
            each.name: to_plain(getattr(value, each.name), folder)
            for each in fields(value)
            if each.metadata.get("saved", True)
            and (
                getattr(value, each.name) != each.default
                or each.name in _ALWAYS_WRITTEN
                or is_dataclass(each.default)
            )
        }
    if isinstance(value, list | tuple):
        items = [to_plain(each, folder) for each in value]
        if value and getattr(value[0], "KEYED", False):
            return {each.name: _without_name(item) for each, item in zip(value, items, strict=True)}
        return items
    if isinstance(value, Path):
        try:
            return (value if folder is None else Path(os.path.relpath(value, folder))).as_posix()
        except ValueError:  # On another Windows drive.
            return value.as_posix()
    return value
