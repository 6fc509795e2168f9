"""The `linkcausal-gui` command."""

import sys
from pathlib import Path

from linkcausal_gui.system_libraries import startup_problem


def main() -> int:
    if problem := startup_problem():
        print(problem, file=sys.stderr)
        return 2
    from PySide6.QtWidgets import QApplication

    from linkcausal.study.storage import load_study
    from linkcausal_gui.folders import user_folders
    from linkcausal_gui.garbage import collect_on_this_thread
    from linkcausal_gui.window import Window

    application = QApplication(["linkcausal"])
    collect_on_this_thread(application)
    window = Window(user_folders())
    if sys.argv[1:]:
        window.workspace.document.load(load_study(Path(sys.argv[1])))
    window.show()
    return application.exec()
