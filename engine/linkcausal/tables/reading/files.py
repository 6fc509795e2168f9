"""Opening a file, unpacking it, and telling its format from its first bytes."""

import bz2
import ctypes
import errno
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from io import BufferedIOBase, BufferedReader, BytesIO
from pathlib import Path
from typing import IO, Literal

from linkcausal.problems import InputError
from linkcausal.progress import SILENT, Progress
from linkcausal.tables import limits

Format = Literal["text", "workbook", "dta", "sav", "por", "sas7bdat", "xport", "parquet"]

FORMAT_NAMES: dict[Format, str] = {
    "workbook": "a workbook",
    "dta": "a Stata file",
    "sav": "an SPSS file",
    "por": "an SPSS portable file",
    "sas7bdat": "a SAS file",
    "xport": "a SAS transport file",
    "parquet": "a Parquet file",
}
EXTENSIONS = (
    *("csv", "tsv", "tab", "txt", "dat", "psv", "gz", "bz2", "xz", "zip"),
    *("xlsx", "xlsm", "xlsb", "xls", "ods", "dta", "sav", "zsav", "por", "sas7bdat", "xpt", "parquet"),
)
"""For file dialogs. The reader itself goes by a file's contents."""
BLOCK = 16 * 2**20
_STEP = 2**17
"""The bytes read at a time. Few, since the window's thread waits while each block is copied."""
_SIGNATURES: dict[Format, tuple[bytes, ...]] = {
    "workbook": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
    "dta": (b"<stata_dta>", *(bytes([release, order, 1]) for release in range(104, 116) for order in (1, 2))),
    "sav": (b"$FL2", b"$FL3"),
    "sas7bdat": (bytes(12) + b"\xc2\xea\x81\x60",),
    "xport": (b"HEADER RECORD*******LIB",),
    "parquet": (b"PAR1\x15", b"PAR1\x00"),
}
_OTHER_FILES = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"{\\rtf": "a word processor's document",
    b"SQLite format 3": "a SQLite database",
    b"\x00\x01\x00\x00Standard ": "an Access database",
    b"RDX2\n": "an R data file",
    b"RDX3\n": "an R data file",
    b"X\n\x00\x00\x00": "an R data file",
    b"ARROW1": "an Arrow file",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"**COMPRESSED**": "a SAS CPORT file",
    b"<?xml": "an XML document",
    b"<!DOCTYPE": "a web page",
    b"<!doctype": "a web page",
    b"<html": "a web page",
    b"<table": "a web page",
    b'[{"': "a JSON document",
    b'{"': "a JSON document",
}
SAVE_AGAIN = "Save the table as CSV, Excel, Stata, SPSS, SAS or Parquet."


def damaged(name: str, kind: str) -> InputError:
    """The error for a file that its parser rejects."""
    return InputError(
        f"{name} cannot be read as {kind}: it is damaged or truncated. Copy or export the file again."
    )


def unsupported(name: str, kind: str) -> InputError:
    """The error for a sound file that uses a feature which cannot be read."""
    return InputError(
        f"{name} is {kind} with a compression or another feature that cannot be read. Unpack it or save it "
        "again with the usual settings, or as CSV."
    )


def out_of_memory(name: str) -> InputError:
    """The error for a file that does not fit in memory."""
    return InputError(
        f"{name} needs more memory than is free. Close other programs, or save a copy with only the columns "
        "that the study needs."
    )


def password_protected(name: str) -> InputError:
    """The error for an encrypted file."""
    return InputError(f"{name} is password-protected. Open it with the password and save a copy without one.")


@contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """The file, open for reading bytes. The system's errors become messages for the analyst."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a possible path. Choose the file again.")
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Choose a file in it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not an ordinary file. Save its contents to a file and choose that.")
        with path.open("rb") as file:
            yield file
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist. Check the path, or choose the file again.") from None
    except PermissionError:
        raise InputError(
            f"{path} cannot be opened: permission is denied. "
            "Close it in any other program, and check that you may read it."
        ) from None
    except OSError as error:
        if error.errno is None:  # Arrow raises such an error for bytes that it cannot parse.
            raise
        raise InputError(f"{path} cannot be read: {error.strerror}. Check the path and the drive.") from None


def read_blocks(file: IO[bytes] | BufferedIOBase, path: Path, progress: Progress) -> Iterator[bytes]:
    """The rest of an open file in small blocks, with a chance to cancel after each."""
    while block := file.read(_STEP):
        progress.update(f"Reading {path.name}")
        yield block


@contextmanager
def unpacked(path: Path) -> Iterator[IO[bytes] | BufferedIOBase]:
    """The file's contents, through gzip, bzip2, xz or a zip archive of one file."""
    with opened(path) as file, ExitStack() as stack:
        limits.check_file(path.name, path.stat().st_size)
        start = file.read(10)
        file.seek(0)
        if start.startswith(b"\x1f\x8b"):
            inner: IO[bytes] | BufferedIOBase = gzip.GzipFile(fileobj=file)
        elif start.startswith(b"BZh") and start[4:] == b"1AY&SY":
            inner = bz2.BZ2File(file)
        elif start.startswith(b"\xfd7zXZ"):
            inner = stack.enter_context(lzma.LZMAFile(file))
        elif not start.startswith(b"PK\x03\x04") or (member := _only_member(file, path, stack)) is None:
            file.seek(0)
            yield file
            return
        else:
            inner = member
        try:
            with inner:
                yield inner
        except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            if getattr(error, "errno", None) is not None:  # An error of the drive, which `opened` reports.
                raise
            raise damaged(path.name, "a compressed file") from None


def _only_member(file: IO[bytes], path: Path, stack: ExitStack) -> IO[bytes] | None:
    """The one file in a zip archive, or None if the archive is a workbook."""
    try:
        archive = stack.enter_context(zipfile.ZipFile(file))
        names = archive.namelist()
        if "[Content_Types].xml" in names or "mimetype" in names:
            size = sum(member.file_size for member in archive.infolist())
            limits.check_decompressed(path.name, path.stat().st_size, size, workbook=True)
            return None
        names = [name for name in names if not name.endswith("/") and not name.startswith("__MACOSX/")]
        if len(names) != 1:
            raise InputError(f"{path.name} is an archive of {len(names)} files. Unpack it and choose one.")
        if archive.getinfo(names[0]).flag_bits & 1:
            raise password_protected(path.name)
        return archive.open(names[0])
    except NotImplementedError:
        raise unsupported(path.name, "a zip archive") from None
    except (zipfile.BadZipFile, ValueError, OSError, EOFError) as error:
        # A wrong offset in the archive makes a seek invalid. Any other error of the system is the drive's.
        if getattr(error, "errno", None) not in (None, errno.EINVAL):
            raise
        raise damaged(path.name, "a workbook or zip archive") from None


def _read_plain(file: BufferedReader, size: int, path: Path, progress: Progress) -> bytearray:
    # `bytearray(size)` would fill gigabytes with zeros, and no other thread could run meanwhile.
    allocate = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_char_p, ctypes.c_ssize_t)
    contents: bytearray = allocate(("PyByteArray_FromStringAndSize", ctypes.pythonapi))(None, size)
    done = 0
    with memoryview(contents) as view:
        while done < size and (count := file.readinto(view[done : done + BLOCK])):
            done += count
            progress.update(f"Reading {path.name}")
    del contents[done:]
    for block in read_blocks(file, path, progress):  # It has grown, or its size was not known.
        contents += block
        limits.check_file(path.name, len(contents))
    return contents


def read_contents(path: Path, progress: Progress) -> bytearray:
    """A file's bytes, decompressed. If they expand unusually, their size is checked before they are kept."""
    contents = bytearray()
    with unpacked(path) as file:
        packed = path.stat().st_size
        if isinstance(file, BufferedReader):
            return _read_plain(file, packed, path, progress)
        kept, size = limits.bytes_kept_before_measuring(packed), 0
        for block in read_blocks(file, path, progress):
            size += len(block)
            limits.check_decompressed(path.name, packed, size)
            if size <= kept:
                contents += block
            else:
                contents.clear()
        if size > kept:
            file.seek(0)
            for block in read_blocks(file, path, progress):
                contents += block
    return contents


@contextmanager
def seekable(path: Path) -> Iterator[IO[bytes]]:
    """The file for parsers that need random access. A compressed one is unpacked into memory first."""
    with unpacked(path) as file:
        yield file if isinstance(file, BufferedReader) else BytesIO(read_contents(path, SILENT))


def detect_format(path: Path) -> Format:
    """A file's format from its first bytes, since its extension is often wrong."""
    with unpacked(path) as file:
        start = file.read(1024)
    for kind, signatures in _SIGNATURES.items():
        if start.startswith(signatures):
            return kind
    if b"ASCII SPSS PORT FILE" in start[:200]:
        return "por"
    if start[8:17] == b"ENCRYPTED" or start.startswith(b"PARE\x00"):
        raise password_protected(path.name)
    for signature, what in _OTHER_FILES.items():
        if start.removeprefix(b"\xef\xbb\xbf").startswith(signature):
            raise InputError(f"{path.name} is {what}, which cannot be read as a table. {SAVE_AGAIN}")
    return "text"
