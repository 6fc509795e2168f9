"""Take the real window through a large study, timing its stalls, Cancel, and the controls that are dragged.

python tests/benchmarks/window_responsiveness.py FOLDER [--register PEOPLE]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import traceback
from functools import partial
from pathlib import Path

from link_files import prepare
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QTabBar
from window_probe import Probe

from linkcausal_gui import app
from linkcausal_gui.shell.window import Window
from linkcausal_gui.widgets.interaction import reveal

HEAVY = ("numpy", "pandas", "pyarrow", "scipy", "sklearn", "matplotlib", "pyqtgraph")
LONGEST_STALL, SLOWEST_CANCEL = 0.15, 1.0
MOVES = 40


class Tour:
    """Each method is a generator that yields to the event loop."""

    def __init__(self, window, study, out, probe):
        self.window, self.workspace, self.probe = window, window.workspace, probe
        self.study, self.out = study, out
        self.missed = []

    def click(self, name):
        buttons = self.window.findChildren(QAbstractButton)
        next(each for each in buttons if each.isVisible() and each.accessibleName() == name).click()

    def pause(self, seconds):
        end = time.perf_counter() + seconds
        while time.perf_counter() < end:
            yield

    def settle(self):
        for _ in range(5):
            yield
            while self.workspace.tasks.busy:
                yield

    def stage(self, name, steps):
        self.probe.reset()
        start = time.perf_counter()
        yield from steps() or ()
        yield from self.settle()
        took, stall = time.perf_counter() - start, self.probe.stall
        stalls = f"{stall * 1000:9.0f} ms{self.probe.busy * 1000:9.0f} ms"
        print(f"{name:34}{took:7.1f} s{stalls}{self.probe.unchecked:11.2f} s", flush=True)
        if stall > LONGEST_STALL:
            self.missed.append(f"stall in: {name}")

    def go(self, key):
        return partial(self.window.go, key)

    def open_files(self):
        self.workspace.document.load(self.study)
        self.window.go("files")

    def save(self, button, name):
        def start():
            self.workspace.dialogs.save_file = self.workspace.dialogs.choose_folder = lambda *_: (
                self.out / name
            )
            self.workspace.dialogs.ask = lambda title, text, answers: answers[0]
            self.click(button)

        return start

    def every_tab(self):
        page = self.window.pages[self.window.current]
        for bar in page.findChildren(QTabBar):
            for at in (*range(1, bar.count()), 0):
                if bar.isTabVisible(at):
                    bar.setCurrentIndex(at)
                    yield from self.settle()

    def tick_covariate(self):
        shown = self.window.pages["treatment"].columns
        names = [each.name for each in shown.lines.lines]
        index = shown.lines.index(names.index(self.study.file_a.covariates[-1]), 1)
        for _ in range(2):
            QTest.mouseClick(
                shown.view.viewport(), Qt.MouseButton.LeftButton, pos=shown.view.visualRect(index).center()
            )
            yield from self.settle()
        QTest.keyClicks(shown.search, "a")

    def open_lists(self):
        for box in self.window.pages[self.window.current].findChildren(QComboBox):
            if box.isVisible() and box.isEnabled():
                box.showPopup()
                yield from self.settle()
                box.hidePopup()
                yield

    def drag(self, name, widget, start, reach, shown):
        """A move counts as followed once the window has been painted with its consequences."""
        delays, seen = [], set()
        QTest.mousePress(widget, Qt.MouseButton.LeftButton, pos=start)
        for step in range(1, MOVES + 1):
            moved = time.perf_counter()
            QTest.mouseMove(widget, start + QPoint(reach * step // MOVES, 0))
            self.window.repaint()
            delays.append(time.perf_counter() - moved)
            seen.add(shown())
            yield
        QTest.mouseRelease(widget, Qt.MouseButton.LeftButton, pos=start + QPoint(reach, 0))
        assert len(seen) > 3, f"{name} did not follow the mouse"
        self.followed[name] = delays

    def drag_mark(self, name, view, key, reach, shown):
        yield from self.settle()
        start = view.canvas.point_at(view.canvas.mark(key))
        yield from self.drag(name, view.canvas.viewport(), start, reach, shown)

    def drag_threshold(self):
        panel = self.window.pages["links"].thresholds
        yield from self.drag_mark(
            "Threshold on Links", panel.histogram, "threshold", 160, lambda: panel.sets.grid.chosen_row
        )

    def search(self):
        panel = self.window.pages["links"].thresholds
        QTest.keyClicks(panel.search, "smi")
        QTest.keyClick(panel.search, Qt.Key.Key_Return)

    def review(self):
        page = self.window.pages["links"]
        page.tabs.setCurrentIndex(1)
        yield from self.settle()
        for at in range(20):
            self.click("Match" if at % 2 else "Not a match")
            yield from self.pause(0.2)
        assert len(self.workspace.document.study.file_b.reviews[0].decisions) == 20

    def drag_break(self):
        view, document = self.window.pages["design"].subclasses.scores, self.workspace.document
        reveal(view)
        yield from self.drag_mark(
            "A break on Design", view, "break:3", 40, lambda: document.study.causal.breaks
        )

    def drag_path(self):
        page = self.window.pages["results"]
        reveal(page.path)
        yield from self.drag_mark(
            "Threshold on Results", page.path.estimate, "threshold", 160, lambda: page.path.row
        )

    def drag_k(self):
        page = self.window.pages["results"]
        reveal(page.rules)
        yield from self.settle()
        slider = page.rules.slider
        start = QPoint(8 + (slider.width() - 16) * slider.value() // slider.maximum(), slider.height() // 3)
        yield from self.drag(
            "k on Results", slider, start, slider.width() * 2 // 3, lambda: page.rules.chart.chart
        )

    def cancel(self, name, start, resume):
        """Cancel ever later, until the work finishes first. The time runs until its threads have ended."""
        tasks, delays, wait = self.workspace.tasks, [], 0.35
        self.probe.reset()
        start()
        while True:
            yield from self.pause(wait)
            if tasks.report() is None:
                break
            clicked = time.perf_counter()
            tasks.cancel()
            while tasks.busy:
                yield
            delays.append(time.perf_counter() - clicked)
            wait *= 1.7
            resume()
        yield from self.settle()
        worst = f"{max(delays):9.2f} s" if delays else f"{'Too quick':>11}"
        print(f"{name:34}{len(delays):7}{worst}{self.probe.stall * 1000:9.0f} ms", flush=True)
        if self.probe.stall > LONGEST_STALL:
            self.missed.append(f"stall while cancelling: {name}")
        if max(delays, default=0) > SLOWEST_CANCEL:
            self.missed.append(f"Cancel in: {name}")

    def rules(self):
        """The stopping rules do not apply to a register."""
        if self.study.file_b.lists == "events":
            return ()
        return ("Dragging along the path", self.drag_path), ("Dragging k", self.drag_k)

    def exports(self):
        return (
            ("Saving the HTML report", self.save("Save as HTML…", "report.html")),
            ("Saving the PDF report", self.save("Save as PDF…", "report.pdf")),
            ("Saving the Word report", self.save("Save as Word…", "report.docx")),
            ("Saving the links", self.save("Save the links…", "links.csv")),
            ("Saving linked data, Excel", self.save("Save the data…", "data.xlsx")),
            ("Saving linked data, Stata", self.save("Save the data…", "data.dta")),
            ("Saving everything", self.save("Save to a folder…", "all")),
        )

    def stalls(self):
        self.followed = {}
        print(f"\n{'Stage':34}{'Took':>9}{'Stall':>12}{'Own work':>12}{'Unchecked':>13}")
        for name, steps in (
            ("Loading the libraries", partial(self.pause, 0.2)),
            ("Reading and profiling the files", self.open_files),
            ("Treatment", self.go("treatment")),
            ("Ticking a covariate", self.tick_covariate),
            ("Outcome", self.go("outcome")),
            ("The lists of Outcome", self.open_lists),
            ("Suggestions and blocking", self.go("fields")),
            ("Linking", self.go("links")),
            ("Dragging the threshold", self.drag_threshold),
            ("Searching", self.search),
            ("The tabs of Links", self.every_tab),
            ("20 review decisions", self.review),
            ("Design", self.go("design")),
            ("The lists of Design", self.open_lists),
            ("The tabs of Design", self.every_tab),
            ("Dragging a break", self.drag_break),
            ("Results", self.go("results")),
            ("The tabs of Results", self.every_tab),
            *self.rules(),
            ("Export page", self.go("export")),
            *self.exports(),
        ):
            yield from self.stage(name, steps)
        print(f"\n{'From mouse move to painted window':34}{'Median':>9}{'Longest':>12}")
        for name, delays in self.followed.items():
            print(f"{name:34}{statistics.median(delays) * 1000:6.0f} ms{max(delays) * 1000:9.0f} ms")

    def cancels(self):
        print(f"\n{'Cancel':34}{'Tries':>7}{'Slowest':>11}{'Stall':>12}")
        self.window.go("start")
        self.workspace.document.load(type(self.study)())
        resume, run = self.workspace.inspection.resume, self.workspace.stages.run
        yield from self.cancel("Reading and profiling the files", self.open_files, resume)
        yield from self.cancel("Suggestions and blocking", self.go("fields"), resume)
        for name, page, stage in (
            ("Linking", "links", "linkage"),
            ("Design", "design", "design"),
            ("Results", "results", "results"),
        ):
            yield from self.cancel(name, self.go(page), partial(run, stage))
        self.window.go("export")
        yield from self.settle()
        for name, start in self.exports():
            yield from self.cancel(name, start, start)


def script(window, options, out, probe):
    from linkcausal.study.storage import load_study

    status = 1
    try:
        tour = Tour(window, load_study(options.study), out, probe)
        yield from tour.stalls()
        if not options.no_cancel:
            yield from tour.cancels()
        print("\nMissed: " + "; ".join(tour.missed) if tour.missed else "\nEvery target is met.")
        status = int(bool(tour.missed))
    except Exception:
        traceback.print_exc()
    window.workspace.tasks.close()
    QApplication.exit(status)


def prepare_register(folder, people):
    """In a process of its own, so that this one starts without the heavy libraries."""
    folder.mkdir(parents=True, exist_ok=True)
    lines = ["from tests.benchmarks.rows_scale import *", "folder = Path(sys.argv[1])"]
    lines += [] if (folder / "truth").exists() else [f"write_files(folder, {people})"]
    lines += ["""(folder / "window.toml").write_text(STUDY.format(person='person = "patient"'))"""]
    subprocess.run(
        [sys.executable, "-c", "; ".join(lines), folder.resolve()], check=True, cwd=Path(__file__).parents[2]
    )
    return folder / "window.toml"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the generated files are kept")
    parser.add_argument(
        "--size", type=int, default=100_000, help="File A's records; File B has ten times more"
    )
    parser.add_argument(
        "--register", type=int, metavar="PEOPLE", help="use a register with four rows for each"
    )
    parser.add_argument("--explain", action="store_true", help="say where workers were at each stall")
    parser.add_argument("--no-cancel", action="store_true", help="leave out the trials of Cancel")
    options = parser.parse_args()
    if options.register:
        options.study = prepare_register(options.folder / str(options.register), options.register)
    else:
        options.study = prepare(options.folder / f"window-{options.size}", options.size, 10 * options.size)
    with tempfile.TemporaryDirectory(dir=options.folder) as scratch:
        os.environ["LINKCAUSAL_HOME"] = scratch
        show = Window.show

        def show_and_watch(window):
            show(window)
            QTest.qWaitForWindowExposed(window)
            loaded = [name for name in HEAVY if name in sys.modules]
            print("Heavy libraries loaded when the window appeared:", ", ".join(loaded) or "none")
            Probe(window, partial(script, window, options, Path(scratch)), options.explain)

        Window.show = show_and_watch
        return app.main([])


if __name__ == "__main__":
    sys.exit(main())
