"""The bundled example study. `packaging/make_example.py` generates its files."""

from importlib.resources import files
from pathlib import Path

from linkcausal.atomic import replacing
from linkcausal.problems import InputError
from linkcausal.study.settings import Study
from linkcausal.study.storage import load_study

TRUE_EFFECT = 50.0
"""The metres that rehabilitation adds to every patient's six-minute walk."""

_FILES = ("patients.csv", "walk_tests.csv", "study.toml")


def example_folder() -> Path:
    return Path(str(files("linkcausal_resources") / "example"))


def example_study() -> Study:
    """Open the example where it is installed, which may be a read-only folder."""
    return load_study(example_folder() / "study.toml")


def write_example(folder: Path) -> Path:
    """Copy the example into `folder`, and return its study file. Other files of those names are kept."""
    contents = {folder / name: (example_folder() / name).read_bytes() for name in _FILES}
    taken = [path for path, content in contents.items() if _differs(path, content)]
    if taken:
        raise InputError(
            *(f"{path} already exists and is not the example's. Choose another folder." for path in taken)
        )
    for path, content in contents.items():
        if not path.exists():
            with replacing(path) as scratch:
                scratch.write_bytes(content)
    return folder / "study.toml"


def _differs(path: Path, content: bytes) -> bool:
    try:
        return path.stat().st_size != len(content) or path.read_bytes() != content
    except (FileNotFoundError, NotADirectoryError):
        return False
    except OSError:
        return True
