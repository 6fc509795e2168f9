"""The `linkcausal` command. Each command imports only what it needs, because imports take seconds."""

import argparse
import gc
import io
import os
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from linkcausal.atomic import check_writable
from linkcausal.problems import InputError
from linkcausal.progress import Progress
from linkcausal.simulation.command import add_arguments
from linkcausal.study.storage import load_study
from linkcausal.version import __version__


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command, and returns its exit status."""
    # The matrices are small, and idle BLAS threads spin on cores that the linkage needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator keeps the memory that reading frees, where NumPy cannot use it.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows gives a file or a pipe its old code page, and old consoles cannot show every name.
            redirected = not stream.isatty() and "PYTHONIOENCODING" not in os.environ
            stream.reconfigure(encoding="utf-8" if redirected else None, errors="replace")
    options = _parser().parse_args(arguments)
    try:
        with _terminal_progress() as progress:
            text, status = options.command(options, progress)
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except MemoryError:
        print("There is not enough memory. Close other programs, or use tighter blocking.", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
    print(text)
    return int(status)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="linkcausal", description="Estimate a treatment effect from two files that share no id."
    )
    parser.add_argument("--version", action="version", version=f"LinkCausal {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, command, purpose in (
        ("run", _run, "run a study and write its results and report"),
        ("link", _link, "link the two files only, and write links.csv with the columns to keep"),
    ):
        each = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        each.add_argument("study", type=Path, metavar="STUDY", help="the study's .toml file")
        each.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to write to")
        each.set_defaults(command=command)
    commands.choices["run"].add_argument(
        "--export",
        nargs="+",
        choices=("csv", "xlsx", "dta", "png", "svg", "pdf", "docx"),
        metavar="FORMAT",
        help="also write report.pdf and, in these formats, the linked data, tables, plots and report: "
        "%(choices)s",
    )
    commands.choices["link"].add_argument(
        "--export",
        nargs="+",
        default=(),
        choices=("csv", "xlsx", "dta"),
        metavar="FORMAT",
        help="also write the links in these formats: %(choices)s",
    )
    example = commands.add_parser("example", help="write the example study and its two files")
    example.add_argument("folder", type=Path, metavar="DIR")
    example.add_argument("--register", action="store_true", help="the second example: a register of deaths")
    example.set_defaults(command=_example)
    simulate = commands.add_parser("simulate", help="run the simulation study", allow_abbrev=False)
    add_arguments(simulate)
    simulate.set_defaults(command=_simulate)
    commands.add_parser("self-test", help="check this installation").set_defaults(command=_self_test)
    return parser


@contextmanager
def _terminal_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield Progress()
        return
    width, shown_at = shutil.get_terminal_size().columns - 1, 0.0

    def show(activity: str, fraction: float | None) -> None:
        nonlocal shown_at
        if fraction is None or time.monotonic() - shown_at > 0.1:
            shown_at = time.monotonic()
            line = activity if fraction is None else f"{activity} {fraction:.0%}"
            print(f"\r{line[:width]:{width}}", end="", file=sys.stderr, flush=True)

    try:
        yield Progress(show)
    finally:
        print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def _loading() -> Iterator[None]:
    """Imports leave no garbage, and looking for it, then and at exit, is a good part of a short run."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if collecting:
            gc.enable()


def _run(options: argparse.Namespace, progress: Progress) -> tuple[str, int]:
    study = load_study(options.study, "results")
    check_writable(options.out)
    from linkcausal.pipeline.stages import Pipeline
    from linkcausal.report.console.results import analysis_text
    from linkcausal.report.disclosure.released import release
    from linkcausal.report.outputs import earlier_exports_note, write_outputs

    pipeline = Pipeline()
    pipeline.check_kept(study, progress)
    analysis = pipeline.analysis(study, progress)
    released = release(analysis)
    write_outputs(analysis, options.out, progress, released)
    if options.export:
        from linkcausal.report.export import export_all

        export_all(analysis, options.out, progress, options.export, released)
    where = f"The results and report are in {options.out}\n{earlier_exports_note(options.out)}"
    return f"{analysis_text(released)}\n\n{where.rstrip()}", 0


def _link(options: argparse.Namespace, progress: Progress) -> tuple[str, int]:
    study = load_study(options.study, "linkage")
    check_writable(options.out)
    with _loading():
        from linkcausal.pipeline.stages import Pipeline
        from linkcausal.report.console.links import linkage_text
        from linkcausal.report.disclosure.linkage import release_linkage
        from linkcausal.report.files.links import export_links

    pipeline = Pipeline()
    pipeline.check_kept(study, progress)
    linked = pipeline.linked(study, progress)
    paths = [options.out / f"links.{kind}" for kind in dict.fromkeys(("csv", *options.export))]
    for path in paths:
        export_links(linked, study, path, progress)
    text = linkage_text(release_linkage(linked), study)
    return f"{text}\n\nThe links are in {', '.join(map(str, paths))}", 0


def _example(options: argparse.Namespace, progress: Progress) -> tuple[str, int]:
    from linkcausal.simulation.example import FIRST_EXAMPLE, write_example

    study = write_example(options.folder, "register" if options.register else FIRST_EXAMPLE)
    return f'Wrote the example. To run it:\n  linkcausal run "{study}" --out results', 0


def _simulate(options: argparse.Namespace, progress: Progress) -> tuple[str, int]:
    from linkcausal.report.lab.outputs import simulate_command

    return simulate_command(options, progress), 0


def _self_test(options: argparse.Namespace, progress: Progress) -> tuple[str, int]:
    from linkcausal.selftest import run_self_test

    checks = run_self_test(progress)
    lines = [f"{'ok' if each.passed else 'FAILED':7}{each.name}: {each.detail}" for each in checks]
    failed = sum(not each.passed for each in checks)
    verdict = f"FAILED {failed} of" if failed else "passed all"
    return "\n".join([*lines, "", f"LinkCausal {__version__} {verdict} {len(checks)} checks."]), int(
        failed > 0
    )
