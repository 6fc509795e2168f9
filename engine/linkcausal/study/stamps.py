"""Telling, without reading it, whether a file has changed."""

from collections.abc import Hashable
from pathlib import Path


def file_stamp(path: Path | None) -> Hashable:
    """A value that changes when the file does. None if the file is not there."""
    try:
        status = path.stat() if path else None
    except (OSError, ValueError):
        return None
    return (status.st_size, status.st_mtime_ns, status.st_ino) if status else None
