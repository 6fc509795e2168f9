"""The one way that LinkCausal writes a file: whole or not at all, and never over an input."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from linkcausal.problems import InputError

_ON_WINDOWS = os.name == "nt"
_NOT_A_WINDOWS_NAME = re.compile(
    r'(?i)(CON|PRN|AUX|NUL|COM[1-9]|LPT[1-9]) *(\..*)?|.*[<>:"|?*\x00-\x1f].*', re.DOTALL
)


def real_path(path: Path) -> Path:
    """Through any links. Some shared drives and memory disks cannot say, and then the path stands."""
    try:
        return Path(os.path.realpath(path))
    except (OSError, ValueError):
        return path.absolute()


def _same_file(one: Path, other: Path) -> bool:
    try:
        first, second = one.stat(), other.stat()
    except (OSError, ValueError):
        return False
    # Some shared drives give every file the number 0.
    return os.path.samestat(first, second) if first.st_ino else real_path(one) == real_path(other)


def refuse_inputs(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Stop before an output replaces an input, under whatever name or link leads to it."""
    sources = list(inputs)
    for target in targets:
        if any(_same_file(target, source) for source in sources):
            raise InputError(
                f"{target} is one of this study's input files, and LinkCausal never replaces those. "
                "Choose another name or folder."
            )


def _check_names(path: Path) -> None:
    for name in path.parts[bool(path.anchor) :]:
        if "\0" in name or (_ON_WINDOWS and _NOT_A_WINDOWS_NAME.fullmatch(name)):
            raise InputError(
                f"{path} could not be written: the system allows no file or folder called {name!r}. Choose "
                'a name without < > : " | ? *, and not that of a device, such as CON or NUL.'
            )


def _scratch_in(folder: Path, suffix: str = "") -> Path:
    return folder / f".part-{os.urandom(4).hex()}{suffix}"


def check_writable(folder: Path) -> None:
    """Refuse an output folder before long work rather than after it. Leaves nothing behind."""
    _check_names(folder)
    existing = next((each for each in (folder, *folder.parents) if os.path.exists(each)), folder)  # noqa: PTH110
    # Only trying tells: os.access ignores Windows permissions, which differ for files and for folders.
    probe = _scratch_in(existing)
    make, remove = (probe.touch, probe.unlink) if existing == folder else (probe.mkdir, probe.rmdir)
    try:
        make()
    except OSError:
        raise InputError(
            f"{folder} could not be written: {existing} is not a folder that you may write to. "
            "Choose another folder."
        ) from None
    with suppress(OSError):
        remove()


@contextmanager
def replacing(path: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which takes its place only if the block succeeds."""
    _check_names(path)
    refuse_inputs([path], inputs)
    target = real_path(path)
    if os.path.isdir(target):  # noqa: PTH112 (never raises)
        raise InputError(f"{path} could not be written: it is a folder. Give the name of a file.")
    scratch = _scratch_in(target.parent, target.suffix)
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
    """Writes a text file whole or not at all, and never over an input."""
    with replacing(path, inputs) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")
