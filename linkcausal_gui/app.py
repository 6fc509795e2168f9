"""The `linkcausal-gui` command."""

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from functools import partial
from importlib.resources import files
from pathlib import Path

from linkcausal import __version__
from linkcausal_gui.system_libraries import startup_problem


def main(arguments: Sequence[str] | None = None) -> int:
    """Parse the arguments, open the window and return the exit status."""
    parser = argparse.ArgumentParser(prog="linkcausal-gui", description="Open the LinkCausal window.")
    parser.add_argument("--version", action="version", version=f"LinkCausal {__version__}")
    what = parser.add_mutually_exclusive_group()
    what.add_argument("study", nargs="?", type=Path, metavar="STUDY", help="a study's .toml file to open")
    what.add_argument("--example", action="store_true", help="open the example study")
    options = parser.parse_args(arguments)
    if problem := startup_problem():
        print(problem, file=sys.stderr)
        return 2
    return _run(options.study, options.example)


def _run(study: Path | None, example: bool) -> int:
    from PySide6.QtCore import QSettings, Qt, QTimer
    from PySide6.QtGui import QIcon
    from PySide6.QtWidgets import QApplication

    from linkcausal_gui.shell.window import Window
    from linkcausal_gui.state.folders import user_folders
    from linkcausal_gui.state.garbage import collect_on_this_thread
    from linkcausal_gui.state.libraries import load_all

    # Painting re-enters Python hundreds of times, and may wait this long for the GIL each time.
    sys.setswitchinterval(0.0005)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    folders = user_folders()
    for kind in (QSettings.Format.NativeFormat, QSettings.Format.IniFormat):  # Used by Qt's file dialog.
        QSettings.setPath(kind, QSettings.Scope.UserScope, str(folders.settings or os.devnull))
    application = QApplication(["linkcausal"])
    application.setApplicationName("LinkCausal")
    application.setDesktopFileName("linkcausal")
    application.setWindowIcon(QIcon(str(files("linkcausal_resources") / "icon.png")))
    collect_on_this_thread(application)
    window = Window(folders)
    window.crashes.catch_all()
    window.closed.connect(partial(application.exit, 0))
    room = window.screen().availableSize()
    window.resize(min(room.width(), 1440), min(room.height(), 900))
    if room.width() <= 1440 or room.height() <= 940:
        window.setWindowState(Qt.WindowState.WindowMaximized)
    window.show()
    tasks = window.workspace.tasks
    QTimer.singleShot(50, partial(tasks.start, "libraries", load_all, lambda _: None, quiet=True))
    if example or study:
        QTimer.singleShot(50, partial(window.studies.open, study) if study else window.studies.open_example)
    status = application.exec()
    if not tasks.close(patience=0):
        os._exit(status)  # Tearing Python down under a thread that is stuck in a library would crash.
    return status
