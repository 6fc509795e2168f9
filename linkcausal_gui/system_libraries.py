"""Explains why Qt cannot start on Linux, where Qt itself would abort. Imports only the standard library."""

import ctypes
import os
import sys
from collections.abc import Mapping

# Each library's package on Debian or Ubuntu, and on Fedora or Red Hat.
_ALWAYS = {
    "libEGL.so.1": ("libegl1", "libglvnd-egl"),
    "libGL.so.1": ("libgl1", "libglvnd-glx"),
    "libX11.so.6": ("libx11-6", "libX11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libzstd.so.1": ("libzstd1", "libzstd"),
}
_FOR_X11 = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb"),
    "libxcb.so.1": ("libxcb1", "libxcb"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
}


def startup_problem(environment: Mapping[str, str] = os.environ) -> str | None:
    """Say what stops the window from opening, and the remedy. Call this before importing Qt."""
    if not sys.platform.startswith("linux"):
        return None
    if not has_display(environment) and _platform(environment) in ("xcb", "wayland"):
        return (
            "LinkCausal found no display to open its window on. Start it from a desktop session, "
            "or run a study without the window: linkcausal run STUDY --out FOLDER"
        )
    needed = _ALWAYS | _FOR_X11 if _platform(environment) == "xcb" else _ALWAYS
    missing = {name: packages for name, packages in needed.items() if _load(name) is None}
    if not missing:
        return None
    debian, fedora = (" ".join(dict.fromkeys(names)) for names in zip(*missing.values(), strict=True))
    return (
        f"The window needs system libraries that could not be loaded: {', '.join(missing)}.\n"
        f"  On Debian or Ubuntu:  sudo apt-get install {debian}\n"
        f"  On Fedora or Red Hat: sudo dnf install {fedora}"
    )


def has_display(environment: Mapping[str, str] = os.environ) -> bool:
    """Whether there is a display to open a window on. Always true outside Linux."""
    if not sys.platform.startswith("linux") or environment.get("WAYLAND_DISPLAY"):
        return True
    display = environment.get("DISPLAY", "")
    return bool(display) and _answers(display)


def _platform(environment: Mapping[str, str]) -> str:
    """The Qt platform plugin that will be tried first."""
    chosen = environment.get("QT_QPA_PLATFORM", "").replace(":", ";").split(";")[0]
    return chosen or ("wayland" if environment.get("WAYLAND_DISPLAY") else "xcb")


def _load(name: str) -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(name)
    except OSError:
        return None


def _answers(display: str) -> bool:
    """Whether an X server answers at `display`. In containers and resumed terminals it often does not."""
    xcb = _load("libxcb.so.1")
    if xcb is None:
        return True
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(os.fsencode(display), None))
    failed = xcb.xcb_connection_has_error(connection)
    # Left open on success: an X server with no other client resets when its last one leaves.
    if failed:
        xcb.xcb_disconnect(connection)
    return not failed
