"""The folders where the window keeps its own files."""

import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs


@dataclass(frozen=True)
class Folders:
    """The folders for preferences, recovery copies and logs. Nothing is kept for one that is None."""

    settings: Path | None
    recovery: Path | None
    logs: Path | None


def user_folders() -> Folders:
    """The system's usual folders, or subfolders of LINKCAUSAL_HOME where that is set."""
    if home := os.environ.get("LINKCAUSAL_HOME"):
        return folders_under(Path(home).absolute())
    system = platformdirs.PlatformDirs("LinkCausal", appauthor=False)
    try:
        found = system.user_config_path, system.user_state_path / "recovery", system.user_log_path
    except (OSError, KeyError, RuntimeError):
        return Folders(None, None, None)
    # Without a home folder, "~" stays unexpanded and would be created in the working directory.
    return Folders(*(path if path.is_absolute() else None for path in found))


def folders_under(root: Path) -> Folders:
    """All three folders as subfolders of `root`."""
    return Folders(root / "settings", root / "recovery", root / "log")
