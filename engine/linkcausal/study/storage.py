"""Loading, saving and changing a study."""

import codecs
import os
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from linkcausal.atomic import write_text
from linkcausal.problems import Fix, InputError, Problem, Setting
from linkcausal.study.migrations import from_format_1
from linkcausal.study.schema import Parser, setting_label, study_to_plain, to_plain
from linkcausal.study.settings import FORMAT, Study
from linkcausal.study.stages import Stage, blockers
from linkcausal.study.toml_text import lay_out
from linkcausal.version import __version__

LARGEST_STUDY = 64 * 2**20


def load_study(path: str | os.PathLike[str], stage: Stage | None = None) -> Study:
    """Read a study file. With a stage, also report whatever that stage still needs."""
    path = Path(os.path.abspath(path))  # noqa: PTH100 (`resolve` would follow links)
    return replace(parse_study(_read_toml(path), path.parent, path.name, stage), origin=path)


def parse_study(data: Mapping[str, Any], folder: Path, name: str, stage: Stage | None = None) -> Study:
    """A study from a file's plain values. Paths start from `folder`, and errors begin with `name`."""
    settings = dict(data)
    version = settings.pop("format", 1)
    if type(version) is not int or version < 1:
        raise InputError(f"{name}: format must be a whole number. Write format = {FORMAT}.")
    if version > FORMAT:
        raise InputError(
            f"{name} has format {version}, from a newer LinkCausal. This is version {__version__}, which "
            f"reads format {FORMAT}. Open the study with the newer version."
        )
    parser = Parser(folder)
    study = parser.study(settings)
    if version == 1:
        study = from_format_1(study, settings)
    errors = [f"{where} {why}".strip() for where, why in parser.errors]
    errors += [problem.message for problem in (blockers(study, stage) if stage else ())]
    if errors:
        raise InputError(*(Problem(f"{name}: {error}") for error in errors))
    return study


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_STUDY + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path} could not be read: {cause}. Check the study file's name.") from error
    if len(raw) > LARGEST_STUDY:
        raise InputError(f"{path.name} is too large to be a study file. Choose the study's .toml file.")
    try:
        wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(raw.decode("utf-16" if wide else "utf-8-sig"))
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path.name} is not UTF-8 text. If it is the study file, save it again as UTF-8."
        ) from error
    except (ValueError, RecursionError) as error:
        hint = " Write paths with / in place of \\." if b"\\" in raw else ""
        raise InputError(
            f"{path.name} is not a valid study file: {error}. Mend that line, or choose the study's "
            f".toml file.{hint}"
        ) from error


def study_text(study: Study, folder: Path | None = None) -> str:
    """The study as TOML, with paths relative to `folder` if one is given."""
    return lay_out({"format": FORMAT, **study_to_plain(study, folder)})


def save_study(study: Study, path: str | os.PathLike[str]) -> Study:
    """Writes the study file, and returns the study with its new origin."""
    path = Path(os.path.abspath(path))  # noqa: PTH100 (`resolve` would follow links)
    text = study_text(study, path.parent)
    # What could not be opened again must not replace what can.
    parse_study(tomllib.loads(text), path.parent, path.name)
    write_text(path, text, replace(study, origin=None).inputs)
    return replace(study, origin=path)


def in_long_form(study: Study) -> Study:
    """The same study with `file_b.outcome` written out as the first of its outcomes."""
    sources = tuple(replace(each, outcome=None, event=None) for each in study.sources)
    return replace(study, outcomes=study.variables("outcomes"), sources=sources)


def _require_name(items: list[dict[str, Any]], name: str) -> None:
    if all(each["name"] != name for each in items):
        raise InputError(f'The study no longer has anything called "{name}", so nothing was changed.')


def apply_fix(study: Study, fix: Fix) -> Study:
    """The study after one of a problem's or a warning's answers."""
    for setting, value in ((fix.setting, fix.value), *fix.also):
        study = change_setting(study, setting, value)
    return study


def change_setting(study: Study, setting: Setting, value: object) -> Study:
    """The study with one value changed, or with None, put back to its default.

    In a list of fields, outcomes or baselines, a key picks the one of that name.
    """
    if setting[:2] == ("outcomes", study.file_b.outcome):
        study = in_long_form(study)
    data = table = study_to_plain(study, None)
    for key in setting[:-1]:
        if isinstance(table, list):
            _require_name(table, key)
            table = next(each for each in table if each["name"] == key)
        else:
            table = table.setdefault(key, {})
    if isinstance(table, list):
        _require_name(table, setting[-1])
        place = [each["name"] for each in table].index(setting[-1])
        table[place : place + 1] = [] if value is None else [to_plain(value, None)]
    elif value is None:
        table.pop(setting[-1], None)
    else:
        table[setting[-1]] = to_plain(value, None)
    for section in ("file_a", "file_b"):
        columns = data[section].pop("columns", {})
        if kept := {name: each for name, each in columns.items() if each}:
            data[section]["columns"] = kept
    parser = Parser(Path.cwd())
    changed = parser.study(data)
    if parser.errors:
        label = setting_label(setting) or setting[-1]
        raise InputError(*(Problem(f'"{label}" {why}', setting=setting) for _, why in parser.errors))
    return replace(changed, origin=study.origin)
