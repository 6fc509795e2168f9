"""Binary formats are parsed in a child process.

Their native parsers can crash on a damaged file, hold the interpreter's lock for the whole read, and cannot
be cancelled. The records come back through a pipe, so no temporary file holds them.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from linkcausal.progress import Progress
from linkcausal.study.settings import DataFile
from linkcausal.tables.model import Table
from linkcausal.tables.reading.binary import serialisation
from linkcausal.tables.reading.binary.failures import explain_exit
from linkcausal.tables.reading.binary.worker import read_binary
from linkcausal.tables.reading.files import Format

FROZEN_FLAG = "--read-table"
"""A bundled executable that is given this runs `worker.main` and nothing else."""

_START = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from linkcausal.tables.reading.binary.worker import main; sys.exit(main())"
)
# A parser that is slower than this is stuck in a loop.
_PATIENCE_SECONDS = 120
_LEAST_BYTES_A_SECOND = 10_000


def worker_command() -> list[str]:
    """The command that starts the child process, from source or from a bundled executable."""
    if getattr(sys, "frozen", False):
        return [sys.executable, FROZEN_FLAG]
    python = getattr(sys, "_base_executable", sys.executable) if os.name == "nt" else sys.executable
    return [python, "-c", _START, *map(str, sys.path)]


def _environment() -> dict[str, str] | None:
    """A Windows environment's python.exe is a launcher, and ending it may leave the real one running.

    So the real one is started, and told of the environment as `multiprocessing` tells it.
    """
    launched = worker_command()[0] != sys.executable
    return {**os.environ, "__PYVENV_LAUNCHER__": sys.executable} if launched else None


def read_isolated(
    path: Path, kind: Format, source: DataFile, wanted: Sequence[str] | None, progress: Progress
) -> Table:
    """The `wanted` columns, or all, of a binary file. It is parsed here only if no child can start."""
    request = {
        "path": str(path.absolute()),
        "kind": kind,
        "name": source.name,
        "layout": {key: getattr(source, key) for key in ("encoding", "header_row", "wording_rows", "sheet")},
        "wanted": None if wanted is None else list(wanted),
    }
    status, answer = _run_child(json.dumps(request).encode(), path, progress)
    if not answer.startswith(serialisation.STARTED):
        # A locked-down machine may forbid child processes, and a sound file should still open there.
        return read_binary(path, kind, source, wanted)
    if status != 0:
        raise explain_exit(status, path.name, kind)
    return serialisation.read_reply(answer)


def _run_child(request: bytes, path: Path, progress: Progress) -> tuple[int | None, bytes]:
    """The child's exit status, or None if it timed out; and what it wrote."""
    deadline = time.monotonic() + _PATIENCE_SECONDS + path.stat().st_size / _LEAST_BYTES_A_SECOND
    try:
        child = subprocess.Popen(
            worker_command(),
            env=_environment(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        return 1, b""
    with child, ThreadPoolExecutor(1) as pool:
        talking = pool.submit(child.communicate, request)
        try:
            while not wait([talking], timeout=0.1).done and time.monotonic() < deadline:
                progress.update(f"Reading {path.name}")
        finally:
            if not (finished := talking.done()):
                child.kill()
        answer = talking.result()[0]
    return child.returncode if finished else None, answer
