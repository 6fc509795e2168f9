"""Loads the heavy libraries after the window has appeared."""

import gc
import importlib
import threading

from linkcausal.progress import Progress

_IMPORTING = threading.Lock()


class Libraries:
    """Work waits here first, because two threads that import a library at once can see it half made."""

    def __init__(self, *modules: str) -> None:
        self._modules, self.loaded = modules, False

    def load(self, progress: Progress) -> None:
        """Import them, or wait for the thread that is doing so."""
        while not self.loaded:
            progress.update("Starting up")
            if _IMPORTING.acquire(timeout=0.1):
                try:
                    for name in self._modules:
                        progress.check()
                        importlib.import_module(name)
                    gc.freeze()  # Later collections skip the libraries, and stay too short to notice.
                    self.loaded = True
                finally:
                    _IMPORTING.release()


FOR_EVERY_TASK = Libraries("numpy", "pyarrow.compute", "pyqtgraph")
FOR_STAGES = Libraries("linkcausal_gui.state.requests")
FOR_ANALYSIS = Libraries(
    "pandas",
    "scipy.sparse",
    "scipy.special",
    "sklearn.linear_model",
    "sklearn.ensemble",
)


def load_all(progress: Progress) -> None:
    """In the order in which a study needs them."""
    FOR_STAGES.load(progress)
    FOR_ANALYSIS.load(progress)
