"""What the window remembers between runs: the theme, recent studies and the last folder."""

import json
from contextlib import suppress
from pathlib import Path

from linkcausal.atomic import write_text
from linkcausal.problems import InputError

RECENT_STUDIES = 8


class Preferences:
    """Preferences kept in a JSON file. A damaged or unwritable file is ignored."""

    def __init__(self, folder: Path | None) -> None:
        self._path = folder / "preferences.json" if folder else None
        self._values = self._read()

    def text(self, key: str) -> str:
        """A text preference, or "" if it is unset."""
        value = self._values.get(key)
        return value if isinstance(value, str) else ""

    @property
    def recent(self) -> list[Path]:
        """The recent studies, newest first."""
        value = self._values.get("recent")
        return [Path(each) for each in value if isinstance(each, str)] if isinstance(value, list) else []

    def remember(self, study: Path) -> None:
        """Put a study at the top of the recent list."""
        paths = [study, *(each for each in self.recent if each != study)]
        self.set("recent", [str(each) for each in paths[:RECENT_STUDIES]])

    def set(self, key: str, value: str | list[str]) -> None:
        """Set a preference and write the file."""
        self._values[key] = value
        if self._path:
            with suppress(InputError):
                write_text(self._path, json.dumps(self._values, indent=2))

    def _read(self) -> dict[str, object]:
        with suppress(OSError, ValueError, RecursionError):
            if self._path and isinstance(values := json.loads(self._path.read_bytes()), dict):
                return values
        return {}
