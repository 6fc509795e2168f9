"""Writing a sheet as a Stata file, with names that Stata accepts and the original names as labels."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from anyascii import anyascii

from linkcausal.progress import SILENT, Progress
from linkcausal.report.sheet import Column, Sheet

_LONGEST_NAME, _LONGEST_LABEL = 32, 80
_RESERVED = re.compile(
    "aggregate|array|boolean|break|byte|case|catch|class|colvector|complex|const|continue|default|delegate"
    "|delete|do|double|else|eltypedef|end|enum|explicit|export|external|float|for|friend|function|global|goto"
    r"|if|in|inline|int|local|long|NULL|pragma|protected|quad|rowvector|short|str[\dL#]*|typedef|typename|using"
    r"|virtual|with|\d.*|"
)


def stata_names(names: Iterable[str]) -> list[str]:
    """Distinct variable names that Stata accepts, as close to these as they can be."""
    found: list[str] = []
    for name in names:
        plain = re.sub(r"[^A-Za-z0-9_]+", "_", anyascii(name)).strip("_")
        plain = f"v_{plain}" if _RESERVED.fullmatch(plain) else plain
        candidate, number = plain[:_LONGEST_NAME], 1
        while candidate in found:
            number += 1
            candidate = f"{plain[: _LONGEST_NAME - 1 - len(str(number))]}_{number}"
        found.append(candidate)
    return found


def write_stata(sheet: Sheet, path: Path, progress: Progress = SILENT) -> None:
    """Write a table as a Stata file straight to `path`, a scratch file. Categories become labelled codes."""
    import pandas as pd  # Slow to import.

    names = stata_names(column.name for column in sheet.columns)
    data: dict[str, Any] = {}
    value_labels: dict[Any, dict[float, str]] = {}
    for name, column in zip(names, map(Column.typed, sheet.columns), strict=True):
        progress.update(f"Writing {sheet.title}")
        if column.kind != "text":
            numbers = np.asarray(column.values, float)
            whole = {"flag": np.int8, "count": np.int32}.get(column.kind, float)
            data[name] = numbers if np.isnan(numbers).any() else numbers.astype(whole)
        elif column.as_read:
            data[name] = pd.Series(column.values, dtype=object)
        else:
            codes, texts = pd.factorize(np.asarray(column.values, object), sort=True)
            data[name], value_labels[name] = (codes + 1).astype(np.int32), dict(enumerate(texts, 1))
    labels: dict[Any, str] = {
        name: (column.help if column.as_read and column.help else column.name)[:_LONGEST_LABEL]
        for name, column in zip(names, sheet.columns, strict=True)
    }
    pd.DataFrame(data).to_stata(
        path,
        write_index=False,
        version=118,
        data_label=sheet.title[:_LONGEST_LABEL],
        variable_labels=labels,
        value_labels=value_labels,
    )
