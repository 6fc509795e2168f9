"""The bundle's third-party licences and its CycloneDX bill of materials."""

import json
import re
import shutil
import sys
import uuid
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from components import Component
from environments import ROOT
from linkcausal import __version__
from native_libraries import UNKNOWN

_TEXTS = ROOT / "packaging" / "licences"
_QT = ("pyside6-essentials", "shiboken6")
# Both let a frozen program carry their bootloader and run-time hooks under any licence.
_WITH_EXCEPTION = ("pyinstaller", "pyinstaller-hooks-contrib")
_GPL_LIBRARIES = re.compile(
    r"readline|gdbm|Qt6(VirtualKeyboard|Charts|Graphs|Lottie|Quick3D|WaylandCompositor)"
)
_SPDX_EXPRESSION = re.compile(
    r"^(MIT|ISC|Zlib|[\w.]+-[\w.-]+|0BSD)( (AND|OR) (MIT|ISC|Zlib|[\w.]+-[\w.-]+|0BSD))*$"
)


def refuse_gpl(components: Sequence[Component]) -> None:
    barred = [name for each in components for name in each.libraries if _GPL_LIBRARIES.search(name)]
    for each in components:
        choices = each.licence.split(" OR ")
        if each.name not in _WITH_EXCEPTION and all(re.search(r"\bA?GPL", choice) for choice in choices):
            barred.append(each.name)
    if barred:
        sys.exit(f"The bundle may hold nothing under the GPL, but has: {', '.join(barred)}")


def refuse_unknown(components: Sequence[Component]) -> None:
    if lacking := [each.name for each in components if UNKNOWN in (each.version, each.licence)]:
        sys.exit(
            f"The bill of materials lacks the version or licence of: {', '.join(lacking)}. Add each to "
            "packaging/native_libraries.py, or leave it out in packaging/contents.py."
        )


def write_licences(components: Sequence[Component], folder: Path) -> None:
    """Write THIRD-PARTY.txt, which stands alone, and Qt's notice and licences beside it."""
    shutil.copytree(_TEXTS, folder)
    qt_version = next(each.version for each in components if each.name in _QT)
    (folder / "Qt.txt").write_text(_read(_TEXTS / "Qt.txt").format(version=qt_version), encoding="utf-8")

    parts = [f"LinkCausal {__version__} includes this software by others.\n"]
    parts += [f"{each.name} {each.version}: {_licence(each)}" for each in components]
    parts.append(
        "\nEvery library under the LGPL is a separate file, which you may replace with your own build."
    )
    for each in components:
        parts.append(_heading(f"{each.name} {each.version}"))
        if each.libraries:
            parts.append(f"Libraries: {', '.join(sorted(each.libraries))}")
        if each.source:
            parts.append(f"Source code: {each.source}")
        if each.name in _QT:
            parts.append("See Qt.txt, below.")
        parts += [f"\n--- {path.name}\n\n{_read(path)}" for path in each.licence_files]
    for path in sorted(folder.iterdir()):
        parts += [_heading(path.name), _read(path)]
    (folder / "THIRD-PARTY.txt").write_text("\n".join(parts), encoding="utf-8")


def write_bill_of_materials(components: Sequence[Component], path: Path) -> None:
    product = {"type": "application", "bom-ref": "linkcausal", "name": "linkcausal", "version": __version__}
    document = {
        "bomFormat": "CycloneDX",
        "specVersion": "1.5",
        "serialNumber": uuid.uuid4().urn,
        "version": 1,
        "metadata": {
            "timestamp": datetime.now(UTC).isoformat(timespec="seconds"),
            "component": {**product, "licenses": [{"expression": "MIT"}]},
        },
        "components": [_described(each) for each in components],
        "dependencies": [{"ref": "linkcausal", "dependsOn": [each.name for each in components]}],
    }
    path.write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")


def _described(component: Component) -> dict[str, object]:
    licence = _licence(component)
    terms = {"expression": licence} if _SPDX_EXPRESSION.match(licence) else {"license": {"name": licence}}
    return {
        "type": "library",
        "bom-ref": component.name,
        "name": component.name,
        "version": component.version,
        **({"purl": component.purl} if component.purl else {}),
        "licenses": [terms],
        "components": [{"type": "file", "name": name} for name in sorted(set(component.libraries))],
    }


def _licence(component: Component) -> str:
    return "LGPL-3.0-only" if component.name in _QT else component.licence


def _heading(title: str) -> str:
    return f"\n{'=' * 100}\n{title}\n{'=' * 100}"


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")
