"""Every key of the study file, found from the settings' own declarations."""

from dataclasses import fields, is_dataclass
from typing import get_args, get_type_hints

from linkcausal.study.settings import Study


def every_key():
    """As the file spells them, without the names that pick an item from a list."""
    for key in _keys_of(Study):
        short = key.replace("sources.", "file_b.")
        yield (
            short.removeprefix("file_b.") if short.startswith(("file_b.linkage", "file_b.reviews")) else short
        )


def _keys_of(kind, prefix=""):
    for each in (each for each in fields(kind) if each.metadata.get("saved", True)):
        hint = get_type_hints(kind)[each.name]
        inner = next((one for one in (hint, *get_args(hint)) if is_dataclass(one)), None)
        if inner and each.name != "reviews":
            yield from _keys_of(inner, f"{prefix}{each.name}.")
        elif not (each.name == "name" and hasattr(kind, "KEYED")):
            yield prefix + each.name
