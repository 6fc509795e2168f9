"""What a setting's annotation says of it: its bounds, its name for people, and what it could reveal."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Literal

Reveals = Literal["nothing", "folders", "missing-codes", "cell-values", "records"]


@dataclass(frozen=True)
class About:
    """`label` is the setting's name in the window and the report. A setting without one is never released."""

    label: str
    reveals: Reveals


def public(label: str) -> About:
    """For a setting that says nothing about any record."""
    return About(label, "nothing")


@dataclass(frozen=True)
class Bounds:
    """The range of a number. If `strict`, the ends themselves are refused."""

    low: float
    high: float = float("inf")
    strict: bool = False


@dataclass(frozen=True, eq=False)
class OneOf:
    """For a text that must be a key of a registry."""

    options: Collection[str]


NOT_SAVED = {"saved": False}
"""The metadata of a field that is no key of the study file."""
AS_TEXT = "a number or true/false is read as its text"

Share = Annotated[float, Bounds(0, 1, strict=True)]
CellValue = Annotated[str, AS_TEXT]
