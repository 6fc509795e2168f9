"""Write docs/warnings.md from the checks that the engine declares. Run it after adding or changing one."""

import importlib
import pkgutil
from pathlib import Path
from typing import get_args

import linkcausal
from linkcausal.problems import Check, CheckStage

PAGE = Path(__file__).resolve().parents[1] / "docs" / "warnings.md"
_OPENING = """# Warnings

Each warning says what to do, and in the window many have a button that does it. Its `code` is in
`results.json`, and keeps its meaning in later releases.

| Level | Meaning |
|---|---|
| serious | A published number may be wrong. |
| caution | Check before relying on the result. |
| note | Good to know. |

The table gives each warning's gravest level. It is milder when few records are affected, or when it
concerns an estimate that does not lead.

| Stage | Code | Level | Meaning |
|---|---|---|---|
"""


def declared_checks() -> list[Check]:
    """Every check of the engine, in the order of its stages."""
    names = (each.name for each in pkgutil.walk_packages(linkcausal.__path__, "linkcausal."))
    modules = (importlib.import_module(name) for name in names if not name.endswith("__main__"))
    found = {each for module in modules for each in vars(module).values() if isinstance(each, Check)}
    return sorted(found, key=lambda each: (get_args(CheckStage).index(each.stage), each.code))


def page_text() -> str:
    """The whole page."""
    rows = (f"| {x.stage.capitalize()} | `{x.code}` | {x.level} | {x.meaning} |\n" for x in declared_checks())
    return _OPENING + "".join(rows)


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8")
