"""Virtual environments for the start and build scripts, which have only the standard library."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CONSTRAINTS = ROOT / "constraints.txt"


def program(environment: Path, name: str) -> Path:
    return environment / "Scripts" / f"{name}.exe" if os.name == "nt" else environment / "bin" / name


def create(environment: Path) -> None:
    made = subprocess.run([sys.executable, "-m", "venv", "--clear", environment], check=False)
    if made.returncode:
        sys.exit(
            f"Python could not make a virtual environment in {environment}. Check that you may write there. "
            "On Debian or Ubuntu, it needs: sudo apt-get install python3-venv"
        )


def install(environment: Path, *requirements: str | Path) -> None:
    """Install the pinned versions. Python compiles modules as it first needs them, which is quicker."""
    options: list[str | Path] = ["--quiet", "--disable-pip-version-check"]
    # A Python that keeps no bytecode would compile them at every start, so there pip does it once.
    if not sys.dont_write_bytecode:
        options.append("--no-compile")
    if sys.version_info < (3, 15):
        options += ["--constraint", CONSTRAINTS]
    else:
        print("The pinned versions predate this Python, so the newest are installed instead.", flush=True)
    if subprocess.call([program(environment, "python"), "-m", "pip", "install", *options, *requirements]):
        sys.exit("pip could not install LinkCausal's libraries; its message is above. Check the network.")
