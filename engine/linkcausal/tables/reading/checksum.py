"""The checksum by which a report identifies its input files."""

import hashlib
from pathlib import Path

from linkcausal.progress import SILENT, Progress
from linkcausal.tables.reading.files import opened, read_blocks


def file_checksum(path: Path, progress: Progress = SILENT) -> str:
    """The SHA-256 of the file's bytes, in hexadecimal."""
    digest = hashlib.sha256()
    with opened(path) as file:
        for block in read_blocks(file, path, progress):
            digest.update(block)
    return digest.hexdigest()
