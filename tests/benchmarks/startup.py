"""Time from launch to the first window, against an empty Qt window in the same run.

    xvfb-run -a -s -noreset python tests/benchmarks/startup.py dist/linkcausal/linkcausal-gui

Needs Linux, an X server and xdotool. Without -noreset, Xvfb restarts between runs and may refuse one.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time

EMPTY_WINDOW = """
from PySide6.QtWidgets import QApplication, QWidget
application = QApplication([])
window = QWidget(windowTitle="LinkCausal")
window.show()
application.exec()
"""


def seconds_to_window(command):
    with tempfile.TemporaryDirectory() as home:
        environment = {name: os.environ[name] for name in ("DISPLAY", "XAUTHORITY") if name in os.environ}
        started = time.perf_counter()
        process = subprocess.Popen(
            command, env={**environment, "HOME": home, "TMPDIR": home, "LANG": "C.UTF-8"}
        )
        search = [
            "xdotool",
            "search",
            "--all",
            "--onlyvisible",
            "--pid",
            str(process.pid),
            "--name",
            "LinkCausal",
        ]
        try:
            while subprocess.run(search, capture_output=True).returncode:
                if process.poll() is not None or time.perf_counter() - started > 60:
                    sys.exit(f"{command[0]} showed no window")
                time.sleep(0.02)
            return time.perf_counter() - started
        finally:
            process.kill()
            process.wait()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("program")
    parser.add_argument("--runs", type=int, default=7)
    options = parser.parse_args()
    commands = [options.program], [sys.executable, "-c", EMPTY_WINDOW]
    ours, empty = zip(
        *([seconds_to_window(each) for each in commands] for _ in range(options.runs)), strict=True
    )
    for name, times in (("LinkCausal", ours), ("Empty Qt window", empty)):
        print(f"{name}: median {statistics.median(times):.2f} s, from {min(times):.2f} to {max(times):.2f}")
    print(f"Ratio: {statistics.median(ours) / statistics.median(empty):.1f}")


if __name__ == "__main__":
    main()
