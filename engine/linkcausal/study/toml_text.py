"""Lays a study out as one would type it, with a line for each field. tomli-w does the quoting."""

from collections.abc import Iterator, Mapping
from typing import Any

import tomli_w


def lay_out(data: Mapping[str, Any]) -> str:
    """The text of a study file, from its plain values."""
    lines = [f"format = {data['format']}"]
    for name, section in data.items():
        if isinstance(section, dict) and section:
            lines += ["", f"[{name}]", *_entries(section)]
        elif isinstance(section, list):
            lines += [line for each in section for line in ("", f"[[{name}]]", *_entries(each))]
    return "\n".join(lines) + "\n"


def _entries(section: Mapping[str, Any]) -> Iterator[str]:
    for key, value in section.items():
        if key == "columns":
            yield from (f"columns.{_pair(*each)}" for each in value.items())
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            yield from (f"{key} = [", *(f"  {_inline(each)}," for each in value), "]")
        else:
            yield _pair(key, value)


def _pair(key: str, value: object) -> str:
    if key in ("a", "b") and isinstance(value, list) and len(value) == 1:
        value = value[0]
    quoted_key = tomli_w.dumps({key: 0}).removesuffix("0\n")
    return quoted_key + _inline(value)


def _inline(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_pair(*each) for each in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").removesuffix("\n")
