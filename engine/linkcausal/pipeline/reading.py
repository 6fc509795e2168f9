"""The stages from files to tables of texts. A file is named as in the study: "file_a", or a source's name."""

from collections.abc import Iterable, Mapping

from linkcausal.parallel import cores, in_parallel
from linkcausal.pipeline.graph import Step
from linkcausal.pipeline.plan import Plan, stage
from linkcausal.problems import InputError, Problems
from linkcausal.progress import Progress
from linkcausal.study.narrowing import layout_of
from linkcausal.tables.model import Table
from linkcausal.tables.reading.open_file import OpenFile


@stage
def opened(plan: Plan, name: str) -> Step[OpenFile]:
    """The file as it is now. All stages read through this, so no column is read twice."""
    return Step(OpenFile, layout_of(plan.study.file(name)), plan.stamps[name], plan.frames.get(name))


def columns(plan: Plan, name: str, names: Iterable[str | None]) -> Step[Table]:
    """Some of a file's columns. Empty names are passed over."""
    return Step(OpenFile.columns, opened(plan, name), _distinct(names))


def whole_table(plan: Plan, name: str) -> Step[Table]:
    """All of a file's columns."""
    return Step(OpenFile.columns, opened(plan, name), None)


def tables(plan: Plan, wanted: Mapping[str, Iterable[str | None]]) -> Step[dict[str, Table]]:
    """Columns of several files, read side by side. Asking for them first makes one pass through each file."""
    return Step(
        _read_all, tuple((name, opened(plan, name), _distinct(each)) for name, each in wanted.items())
    )


def checksums(plan: Plan) -> Step[dict[str, str]]:
    """The SHA-256 of each input that is a file."""
    names = (each.name for each in plan.study.files)
    return Step(_of_files, tuple((name, Step(OpenFile.checksum, opened(plan, name))) for name in names))


def _distinct(names: Iterable[str | None]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, names)))


def _of_files(found: tuple[tuple[str, str | None], ...]) -> dict[str, str]:
    return {name: checksum for name, checksum in found if checksum}


def _read_all(
    wanted: tuple[tuple[str, OpenFile, tuple[str, ...]], ...], progress: Progress
) -> dict[str, Table]:
    def read(each: tuple[str, OpenFile, tuple[str, ...]]) -> Table | InputError:
        try:
            return each[1].columns(each[2], progress)
        except InputError as error:
            return error

    # One DataFrame may be given for two files, and pandas is not safe on two threads.
    threads = 1 if any(file.in_memory for _, file, _ in wanted) else cores()
    problems, found = Problems(), {}
    for (name, _, _), table in zip(wanted, in_parallel(read, wanted, threads, progress), strict=True):
        if isinstance(table, InputError):
            problems.found += table.problems
        else:
            found[name] = table
    problems.raise_any()
    return found
