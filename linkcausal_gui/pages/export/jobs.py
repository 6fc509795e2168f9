"""Saving the reports and the records, on a worker."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from linkcausal.analysis import Analysis
from linkcausal.linkage.linked import Linked
from linkcausal.progress import Progress
from linkcausal.report.disclosure.released import release
from linkcausal.study.settings import Study
from linkcausal.study.stages import Stage
from linkcausal_gui.state.workspace import Workspace

Job = Callable[[Analysis, Path, Progress], object]

# The jobs import what they need on the worker, because matplotlib takes a second to load.


def save_html(analysis: Analysis, path: Path, progress: Progress) -> None:
    """Save the report as a web page."""
    from linkcausal.report.render.html import write_report

    write_report(release(analysis), path, progress)


def save_pdf(analysis: Analysis, path: Path, progress: Progress) -> None:
    """Save the report as a PDF."""
    from linkcausal.report.render.pdf import write_pdf

    write_pdf(release(analysis), path, progress)


def save_word(analysis: Analysis, path: Path, progress: Progress) -> None:
    """Save the report for Word."""
    from linkcausal.report.render.word import write_word

    write_word(release(analysis), path, progress)


def save_linked_data(choice: str | None, analysis: Analysis, path: Path, progress: Progress) -> None:
    """Save the records that one estimate uses."""
    from linkcausal.report.files.linked_data import export_linked_data

    export_linked_data(analysis, path, choice, progress)


def save_everything(analysis: Analysis, folder: Path, progress: Progress) -> None:
    """Save every file that `linkcausal run --export` writes."""
    from linkcausal.report.export import export_all
    from linkcausal.report.outputs import write_outputs

    released = release(analysis)
    export_all(analysis, folder, progress, released=released)
    write_outputs(analysis, folder, progress, released)


def save_links(study: Study, linked: Linked, path: Path, progress: Progress) -> None:
    """Save the links with the columns to keep."""
    from linkcausal.report.files.links import export_links

    export_links(linked, study, path, progress)


def _run(work: Callable[[Path, Progress], object], path: Path, progress: Progress) -> None:
    progress.update(f"Saving {path.name}")
    work(path, progress)


class ExportJobs(QObject):
    """Starts each save once its results are up to date, as when Save is clicked straight after a change."""

    def __init__(self, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._workspace = workspace
        self._waiting: dict[Path, tuple[Stage, Callable[..., object]]] = {}
        workspace.stages.changed.connect(self._start)

    def ask(self, job: Job, name: str, filters: str) -> None:
        """Ask where to save, and queue the job."""
        if path := self._workspace.dialogs.save_file(f"Save the {name.replace('_', ' ')}", name, filters):
            self.add(job, path)

    def ask_for_links(self, filters: str) -> None:
        """Ask where to save the links, which need only the linkage."""
        if path := self._workspace.dialogs.save_file("Save the links", "links", filters):
            self._queue("linkage", partial(save_links, self._workspace.document.study), path)

    def add(self, job: Job, path: Path) -> None:
        """Queue a job that needs the results."""
        self._queue("results", job, path)

    def _queue(self, stage: Stage, job: Callable[..., object], path: Path) -> None:
        self._workspace.stages.check_files()
        self._waiting[path] = stage, job
        self._start()

    def _start(self) -> None:
        stages = self._workspace.stages
        for path in [path for path, (stage, _) in self._waiting.items() if stages[stage].state != "running"]:
            stage, job = self._waiting.pop(path)
            if (result := stages[stage].current) is None:
                self._say(f"{path.name} was not saved, because the results are not up to date.", None)
                continue
            self._workspace.tasks.start(
                f"save {path}",
                partial(_run, partial(job, result), path),
                partial(self._say, f"Saved {path.name}."),
                cancelled=partial(self._say, f"Stopped saving {path.name}.", None),
                lane="save",
            )

    def _say(self, text: str, _: object) -> None:
        self._workspace.announced.emit(text)
