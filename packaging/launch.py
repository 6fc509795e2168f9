"""The entry point of both programs in the bundle, which differ only in name."""

import multiprocessing
import os
import sys
from pathlib import Path


def main() -> int:
    # A program without a console on Windows has no standard streams.
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    if sys.platform.startswith("linux"):
        _hide_libraries()
        _stand_in_for_desktop(Path(__file__).parent)
    multiprocessing.freeze_support()
    if sys.argv[1:] == ["--read-table"]:
        from linkcausal.tables import worker

        return worker.main()
    if Path(sys.executable).resolve().stem.lower().endswith("-gui"):
        from linkcausal_gui import app

        return app.main()
    from linkcausal import cli

    return cli.main()


def _hide_libraries() -> None:
    """A browser opened on a report must load the system's libraries, not the bundle's."""
    os.environ.pop("QT_PLUGIN_PATH", None)
    os.environ.pop("LD_LIBRARY_PATH", None)
    if "LD_LIBRARY_PATH_ORIG" in os.environ:
        os.environ["LD_LIBRARY_PATH"] = os.environ.pop("LD_LIBRARY_PATH_ORIG")
    # Our own worker processes then have to find the bundle's libraries afresh.
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"


def _stand_in_for_desktop(bundle: Path) -> None:
    """A server that shows its windows on another machine may have no fonts or keyboard layouts."""
    if not Path("/etc/fonts/fonts.conf").exists():
        os.environ.setdefault("FONTCONFIG_FILE", str(bundle / "fonts.conf"))
    # The layout comes from the X server, but xkbcommon refuses to start without a folder to search.
    if not Path("/usr/share/X11/xkb").exists():
        os.environ.setdefault("XKB_CONFIG_ROOT", str(bundle))


if __name__ == "__main__":
    sys.exit(main())
