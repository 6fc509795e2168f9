"""Build the offline bundle in dist/, from pinned versions: python packaging/build.py"""

import os
import shutil
import subprocess
import sys

from environments import ROOT, create, install, program

sys.path.insert(0, str(ROOT))

from linkcausal_gui.system_libraries import startup_problem

WORK = ROOT / "build" / "bundle"
_SOURCES = ("engine", "linkcausal_gui", "resources", "pyproject.toml", "README.md", "LICENSE")


def main() -> int:
    if sys.argv[1:]:
        sys.exit(__doc__)
    # The bundle takes its X libraries from this machine, so they must all be here.
    if problem := startup_problem({"QT_QPA_PLATFORM": "xcb", "WAYLAND_DISPLAY": "unused"}):
        sys.exit(problem)
    if sys.platform.startswith("linux") and not shutil.which("objdump"):
        sys.exit("The build needs objdump, readelf and strip, which are in the package binutils.")

    # setuptools reuses what it left in a source tree, so it gets a new copy.
    shutil.rmtree(WORK, ignore_errors=True)
    source, environment = WORK / "source", WORK / "environment"
    source.mkdir(parents=True)
    for name in _SOURCES:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, source)

    print("Installing the pinned libraries into a clean environment", flush=True)
    create(environment)
    install(environment, "--upgrade", "setuptools", "pyinstaller")
    install(environment, "--no-build-isolation", source)
    clean = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return subprocess.call(
        [program(environment, "python"), ROOT / "packaging" / "assemble.py", WORK], env=clean
    )


if __name__ == "__main__":
    sys.exit(main())
