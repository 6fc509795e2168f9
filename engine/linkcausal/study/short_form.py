"""File B in the study file.

A `Study` holds every source under its name. The file writes the one named "file_b" as three sections of its
own: `[file_b]`, `[linkage]` and `[[reviews]]`.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from linkcausal.problems import Notice, Setting
from linkcausal.study.settings.reading import BESIDE_FILE_B, FILE_A, FILE_B, DataFile

SHORT_SECTIONS = (FILE_B, *BESIDE_FILE_B)


def long_setting(setting: Setting) -> Setting:
    """The keys that lead to a setting in a `Study`, from those that lead to it in the file."""
    if not setting or setting[0] not in SHORT_SECTIONS:
        return setting
    return ("sources", FILE_B, *setting[setting[0] == FILE_B :])


def for_source(notice: Notice, name: str) -> Notice:
    """A linkage compares two files, and calls the second File B. This turns its warning to a named source."""
    if name == FILE_B:
        return notice

    def moved(setting: Setting) -> Setting:
        inside = setting and setting[0] in SHORT_SECTIONS
        return DataFile(name=name).setting(*long_setting(setting)[2:]) if inside else setting

    fixes = tuple(replace(fix, setting=moved(fix.setting)) for fix in notice.fixes)
    return replace(
        notice, text=f"With {name} as File B: {notice.text}", setting=moved(notice.setting), fixes=fixes
    )


def in_short_form(study: Mapping[str, Any]) -> dict[str, Any]:
    """A study's plain values, arranged as the file has them."""
    rest = dict(study)
    file_b = dict(rest.pop("sources")[FILE_B])
    linkage, reviews = file_b.pop("linkage"), file_b.pop("reviews", None)
    sections = {FILE_A: rest.pop(FILE_A), FILE_B: file_b, "linkage": linkage, **rest}
    return sections | ({"reviews": reviews} if reviews else {})
