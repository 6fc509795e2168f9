"""File B in the study file.

A `Study` holds every source under its name. The file writes the one named "file_b" as three sections of its
own: `[file_b]`, `[linkage]` and `[[reviews]]`.
"""

from collections.abc import Mapping
from typing import Any

from linkcausal.problems import Setting
from linkcausal.study.settings.reading import BESIDE_FILE_B, FILE_A, FILE_B

SHORT_SECTIONS = (FILE_B, *BESIDE_FILE_B)


def long_setting(setting: Setting) -> Setting:
    """The keys that lead to a setting in a `Study`, from those that lead to it in the file."""
    if not setting or setting[0] not in SHORT_SECTIONS:
        return setting
    return ("sources", FILE_B, *setting[setting[0] == FILE_B :])


def in_short_form(study: Mapping[str, Any]) -> dict[str, Any]:
    """A study's plain values, arranged as the file has them."""
    rest = dict(study)
    file_b = dict(rest.pop("sources")[FILE_B])
    linkage, reviews = file_b.pop("linkage"), file_b.pop("reviews", None)
    sections = {FILE_A: rest.pop(FILE_A), FILE_B: file_b, "linkage": linkage, **rest}
    return sections | ({"reviews": reviews} if reviews else {})
