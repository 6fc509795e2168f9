"""The bundled example studies. Two scripts in `packaging` generate their files."""

import os
from importlib.resources import files
from pathlib import Path

from linkcausal.atomic import check_writable, replacing
from linkcausal.problems import InputError
from linkcausal.study.settings import Study
from linkcausal.study.storage import load_study

TRUE_EFFECT = 50.0
"""The metres that rehabilitation adds to every patient's six-minute walk."""

EXAMPLES = {
    "rehabilitation": ("study.toml", "patients.csv", "walk_tests.csv"),
    "register": ("register.toml", "cohort.csv", "deaths.csv"),
}
"""Each example's study file, and its two data files."""
FIRST_EXAMPLE = "rehabilitation"


def example_folder() -> Path:
    """Where the examples are installed."""
    return Path(str(files("linkcausal_resources") / "example"))


def example_path(name: str = FIRST_EXAMPLE) -> Path:
    """An installed example's study file."""
    return example_folder() / EXAMPLES[name][0]


def example_study(name: str = FIRST_EXAMPLE) -> Study:
    """Open the example where it is installed, which may be a read-only folder."""
    return load_study(example_path(name))


def write_example(folder: Path, example: str = FIRST_EXAMPLE) -> Path:
    """Copy the example into `folder`, and return its study file. Other files of those names are kept."""
    contents = {folder / name: (example_folder() / name).read_bytes() for name in EXAMPLES[example]}
    if not os.path.isdir(folder):  # noqa: PTH112 (never raises)
        check_writable(folder)
    taken = [path for path, content in contents.items() if _differs(path, content)]
    if taken:
        raise InputError(
            *(f"{path} already exists and is not the example's. Choose another folder." for path in taken)
        )
    for path, content in contents.items():
        if not path.exists():
            with replacing(path) as scratch:
                scratch.write_bytes(content)
    return folder / EXAMPLES[example][0]


def _differs(path: Path, content: bytes) -> bool:
    try:
        return path.stat().st_size != len(content) or path.read_bytes() != content
    except (FileNotFoundError, NotADirectoryError):
        return False
    except OSError:
        return True
