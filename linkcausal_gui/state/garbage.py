"""Collects garbage on the window's thread only: destroying a Qt object on another thread can crash."""

import gc

from PySide6.QtCore import QObject, QTimer


def collect_on_this_thread(parent: QObject) -> None:
    """Turn off automatic garbage collection, and collect from a timer on this thread instead."""
    gc.disable()
    timer = QTimer(parent, interval=500)
    timer.timeout.connect(_collect)
    timer.start()


def _collect() -> None:
    young, middle, old = gc.get_count()
    if young > gc.get_threshold()[0]:
        gc.collect(2 if old > 10 else 1 if middle > 10 else 0)
