"""The kinds of file that can be exported, by their extensions."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Literal, TypeVar

from linkcausal.problems import InputError
from linkcausal.progress import Progress
from linkcausal.report.files.delimited import write_csv
from linkcausal.report.files.stata import write_stata
from linkcausal.report.files.workbook import write_workbook
from linkcausal.report.sheet import Sheet

ImageFormat = Literal["png", "svg", "pdf"]
SheetWriter = Callable[[Sheet, Path, Progress], None]
F = TypeVar("F", bound=str)

IMAGE_FORMATS: tuple[ImageFormat, ...] = ("png", "svg", "pdf")
SHEET_WRITERS: dict[str, SheetWriter] = {"csv": write_csv, "xlsx": write_workbook}
DATA_WRITERS: dict[str, SheetWriter] = {**SHEET_WRITERS, "dta": write_stata}
FORMATS = (*DATA_WRITERS, *IMAGE_FORMATS, "docx")


def by_extension(path: Path, formats: Iterable[F]) -> F:
    """The one of `formats` that the path ends in. Any other ending is an input error."""
    known = {f".{each}": each for each in formats}
    if path.suffix.lower() not in known:
        raise InputError(
            f"{path.name} has no extension that suits this export. End it in {', '.join(known)}."
        )
    return known[path.suffix.lower()]
