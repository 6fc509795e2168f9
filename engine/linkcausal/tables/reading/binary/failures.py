"""Why a binary file could not be read. It is called damaged only if its parser rejected it."""

import signal
import struct
import traceback
import zipfile
import zlib
from pathlib import Path
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

import pyarrow as pa

from linkcausal.problems import InputError
from linkcausal.tables.reading.files import FORMAT_NAMES, Format, damaged, out_of_memory, unsupported

_PARSERS = ("pyreadstat", "python_calamine", "pyo3_runtime")
_BAD_BYTES = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, UnicodeError, ParseError, ExpatError)
_OTHER_WAY = "or save the table as CSV"


class Inconsistent(Exception):
    """Two parts of a file disagree."""


def _raised_by_parser(error: BaseException) -> bool:
    frames = traceback.extract_tb(error.__traceback__)
    inside = any(name in frames[-1].filename for name in (*_PARSERS, "parquet.pyx"))
    # A wrong argument or a missing attribute shows a library of another version, wherever it is raised.
    return inside and not isinstance(error, TypeError | AttributeError | NameError)


def explain(error: BaseException, path: Path, kind: Format) -> InputError:
    """The message for an exception that was raised while a binary file was parsed."""
    name, called = path.name, FORMAT_NAMES[kind]
    if isinstance(error, ImportError):
        return InputError(
            f"{name}: {called} cannot be read, as this installation lacks {error.name or 'a library'}. "
            "Install the program again."
        )
    if isinstance(error, MemoryError):
        return out_of_memory(name)
    if isinstance(error, NotImplementedError):
        return unsupported(name, called)
    if isinstance(error, OSError) and error.errno is not None:
        return InputError(f"{path} cannot be read: {error.strerror}. Check the path and the drive.")
    own = type(error).__module__.partition(".")[0].lstrip("_") in _PARSERS
    if (
        own
        or isinstance(error, (*_BAD_BYTES, Inconsistent, OSError, pa.ArrowInvalid))
        or _raised_by_parser(error)
    ):
        return damaged(name, called)
    return InputError(
        f"{name} could not be read because of a fault in the program ({type(error).__name__}); the file may "
        f"be sound. Run the self-test to check the installation, {_OTHER_WAY}."
    )


def explain_exit(status: int | None, name: str, kind: Format) -> InputError:
    """The message for a child process that ended without a reply. A `status` of None means a timeout."""
    if status is None:
        why = "the reader did not finish in time. The drive may be slow, or the file may have a fault"
    elif status < 0 and -status in (signal.SIGTERM, getattr(signal, "SIGKILL", None)):
        why = "the system stopped the reader, as it does when memory runs short. Close other programs"
    elif status in (1, 2):
        why = "the reader stopped early, which security software can cause. Run the self-test"
    else:
        why = "the reader crashed on it, which most often means a damaged file. Copy or export it again"
    remedy = f". Copy it to this computer, {_OTHER_WAY}" if status is None else f", {_OTHER_WAY}"
    return InputError(f"{name} cannot be read as {FORMAT_NAMES[kind]}: {why}{remedy}.")
