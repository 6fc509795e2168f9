"""The child process that parses binary formats. `isolation` starts it and explains why."""

import json
import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from linkcausal.problems import InputError
from linkcausal.study.settings import DataFile
from linkcausal.tables.model import Table
from linkcausal.tables.reading.binary import serialisation
from linkcausal.tables.reading.binary.failures import explain
from linkcausal.tables.reading.files import Format


def _parse(path: Path, kind: Format, source: DataFile, wanted: Sequence[str] | None) -> Table:
    # Each library is slow to import, and needed only for its own files.
    if kind == "workbook":
        from linkcausal.tables.reading.binary.workbook import read_workbook

        return read_workbook(path, source, wanted)
    if kind == "parquet":
        from linkcausal.tables.reading.binary.parquet import read_parquet

        return read_parquet(path, wanted)
    from linkcausal.tables.reading.binary.stata_spss_sas import read_statistical_file

    return read_statistical_file(path, kind, source, wanted)


def read_binary(path: Path, kind: Format, source: DataFile, wanted: Sequence[str] | None) -> Table:
    """Parse a binary file in this process. Any failure becomes an `InputError` that says what to do."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return _parse(path, kind, source, wanted)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # A Rust panic is not an Exception.
        raise explain(error, path, kind) from None


def main() -> int:
    """Answer one request from standard input. A windowed build has no sys.stdin, so this uses descriptors."""
    with os.fdopen(0, "rb") as requests, os.fdopen(os.dup(1), "wb") as answers:
        # Whatever a library prints must not end up in the answer.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        request = json.load(requests)
        answers.write(serialisation.STARTED)
        answers.flush()
        source = DataFile(name=request["name"], **request["layout"])
        try:
            serialisation.write_table(
                answers, read_binary(Path(request["path"]), request["kind"], source, request["wanted"])
            )
        except InputError as error:
            serialisation.write_error(answers, error)
    return 0
