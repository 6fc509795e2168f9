"""Loads the heavy libraries after the window has appeared."""

import gc
import importlib
import threading

from linkcausal.progress import Progress

_MODULES = (
    "numpy",
    "pyarrow.compute",
    "pandas",
    "scipy.sparse",
    "scipy.special",
    "sklearn.linear_model",
    "pyqtgraph",
)
_lock = threading.Lock()
_loaded = threading.Event()


def load_libraries(progress: Progress) -> None:
    """Every task starts here, because two threads that import these at once can see them half made."""
    while not _loaded.is_set():
        progress.update("Starting up")
        if _lock.acquire(timeout=0.1):
            try:
                for name in _MODULES:
                    progress.check()
                    importlib.import_module(name)
                gc.freeze()  # Later collections skip the libraries, so they stay too short to notice.
                _loaded.set()
            finally:
                _lock.release()
