"""Run LinkCausal from this checkout. The first run installs what it needs into .venv.

python packaging/start.py              open the example, or print its result where there is no display
python packaging/start.py test [ARGS]  run the tests; ARGS go to pytest
python packaging/start.py setup        only install, with the test and lint tools
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036 (the one file that an older Python may be given)
    sys.exit("LinkCausal needs Python 3.11 or later, and this is " + sys.version.split()[0] + ".")

from environments import CONSTRAINTS, ROOT, create, install, program

sys.path.insert(0, str(ROOT))

from linkcausal_gui.system_libraries import has_display, startup_problem

ENVIRONMENT = ROOT / ".venv"


def prepare(*extras: str) -> None:
    """Install the project and these extras, unless that was done for this Python, folder and pins."""
    record = ENVIRONMENT / "linkcausal-installed.txt"
    state = (sys.version, str(ROOT), (ROOT / "pyproject.toml").read_bytes(), CONSTRAINTS.read_bytes())
    wanted = {hashlib.sha256(repr(state).encode()).hexdigest(), *extras}
    installed = set(record.read_text().split()) if record.exists() else set()
    if wanted <= installed and program(ENVIRONMENT, "python").exists():
        return
    print(f"Installing into {ENVIRONMENT}. This takes a minute or two, once.", flush=True)
    if not _usable():
        create(ENVIRONMENT)
    install(ENVIRONMENT, "--editable", f"{ROOT}[{','.join(extras)}]" if extras else ROOT)
    record.write_text("\n".join(wanted | installed if wanted - set(extras) <= installed else wanted))


def _usable() -> bool:
    try:
        asked = subprocess.run([program(ENVIRONMENT, "python"), "-m", "pip", "-V"], capture_output=True)
    except OSError:
        return False
    return asked.returncode == 0


def run(name: str, *arguments: str | Path) -> int:
    return subprocess.call([program(ENVIRONMENT, name), *arguments], cwd=ROOT)


def open_example() -> int:
    prepare()
    study = ROOT / "resources" / "example" / "study.toml"
    if has_display():
        return run("linkcausal-gui", study)
    print("There is no display, so the example runs without the window.", flush=True)
    return run("linkcausal", "run", study, "--out", ROOT / "build" / "example")


def test(arguments: list[str]) -> int:
    if problem := startup_problem({"QT_QPA_PLATFORM": "offscreen", **os.environ}):
        sys.exit(problem)
    prepare("test")
    return run("pytest", "--numprocesses", "auto", "--maxprocesses", "4", *arguments)


def main(arguments: list[str]) -> int:
    if not arguments:
        return open_example()
    if arguments[0] == "test":
        return test(arguments[1:])
    if arguments == ["setup"]:
        prepare("test", "lint")
        return 0
    print(__doc__)
    return 0 if arguments[0] in ("-h", "--help") else 2


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
