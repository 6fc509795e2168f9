"""The one way that LinkCausal writes a file: whole or not at all, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from linkcausal.problems import InputError


def refuse_inputs(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Stop before an output replaces an input, under whatever name or link leads to it."""
    sources = [path for path in inputs if os.path.exists(path)]  # noqa: PTH110 (never raises)
    for target in targets:
        if os.path.exists(target) and any(target.samefile(source) for source in sources):  # noqa: PTH110
            raise InputError(
                f"{target} is one of this study's input files, and LinkCausal never replaces those. "
                "Choose another name or folder."
            )


def check_writable(folder: Path) -> None:
    """Refuse an output folder before long work rather than after it. Creates nothing."""
    existing = next((each for each in (folder, *folder.parents) if os.path.exists(each)), folder)  # noqa: PTH110
    if not (os.path.isdir(existing) and os.access(existing, os.W_OK)):  # noqa: PTH112
        raise InputError(
            f"{folder} could not be written: {existing} is not a folder that you may write to. "
            "Choose another folder."
        )


@contextmanager
def replacing(path: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place only if the block succeeds."""
    refuse_inputs([path], inputs)
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".part-{secrets.token_hex(4)}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(0, "The file is read-only")
        scratch.touch()
        if target.is_file():
            shutil.copymode(target, scratch)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise InputError(
            f"{path} could not be written: {error.strerror or error}. Any earlier file is unchanged. "
            "Free some disk space, close the file in other programs, or choose a folder you may write to."
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: Path, text: str, inputs: Iterable[Path] = ()) -> None:
    with replacing(path, inputs) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
