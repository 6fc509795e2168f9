import json
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest

import contents
import notices
from components import Component, find_components
from environments import CONSTRAINTS, ROOT


def test_every_requirement_is_pinned_and_nothing_else_is_said():
    lines = [line for line in CONSTRAINTS.read_text().splitlines() if not line.startswith("#")]
    assert [line for line in lines if not re.fullmatch(r"[a-z0-9-]+==[\w.]+", line)] == []
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [each for extra in project["optional-dependencies"].values() for each in extra]
    required = {re.match(r"[\w-]+", each)[0].lower() for each in [*project["dependencies"], *extras]}
    assert required - {line.partition("==")[0] for line in lines} == set()


@pytest.mark.parametrize(
    ("place", "kept"),
    [
        ("PySide6/Qt/plugins/platforms/libqxcb.so", True),
        ("PySide6/plugins/platforms/qwindows.dll", True),
        ("PySide6/Qt/plugins/platforms/libqcocoa.dylib", True),
        ("PySide6/plugins/styles/qmodernwindowsstyle.dll", True),
        ("PySide6/Qt/plugins/platforms/libqvnc.so", False),
        ("PySide6/Qt/plugins/platforminputcontexts/libqtvirtualkeyboardplugin.so", False),
        ("PySide6/Qt6Network.dll", False),
        ("pandas-3.1.2.dist-info/METADATA", True),
        ("pandas-3.1.2.dist-info/RECORD", False),
        ("matplotlib/mpl-data/fonts/ttf/DejaVuSans.ttf", True),
    ],
)
def test_each_system_keeps_its_own_parts_of_qt(place, kept):
    assert contents.wanted(place) is kept


def test_no_resource_is_trimmed():
    folder = ROOT / "resources"
    places = [f"linkcausal_resources/{path.relative_to(folder).as_posix()}" for path in folder.rglob("*")]
    assert places
    assert [place for place in places if not contents.wanted(place)] == []


@pytest.mark.parametrize(
    "component",
    [
        Component("libreadline8", "8", "See its licence text", libraries=["libreadline.so.8"]),
        Component("unidecode", "1", "GNU General Public License v2 or later (GPLv2+)"),
        Component("server", "1", "AGPL-3.0-only"),
    ],
)
def test_the_build_refuses_gpl_code(component):
    allowed = [Component("dual", "1", "LGPL-3.0-only OR GPL-2.0-only"), Component("free", "1", "MIT")]
    notices.refuse_gpl(allowed)
    with pytest.raises(SystemExit, match=r"readline|unidecode|server"):
        notices.refuse_gpl([*allowed, component])


def test_bundled_files_are_traced_to_their_versions_and_licences(tmp_path):
    sources = {"Jinja2": "jinja2/__init__.py", "PySide6_Essentials": "PySide6/__init__.py"}
    entries = [
        (place, str(metadata.distribution(name).locate_file(place)), "PYMODULE")
        for name, place in sources.items()
    ]
    components = find_components(entries)
    notices.write_licences(components, tmp_path / "licences")
    notices.write_bill_of_materials(components, tmp_path / "bom.json")

    listed = {each["name"]: each for each in json.loads((tmp_path / "bom.json").read_text())["components"]}
    assert listed.keys() - {"pyinstaller"} == {"jinja2", "pyside6-essentials", "python"}
    assert listed["jinja2"]["purl"] == f"pkg:pypi/jinja2@{metadata.version('jinja2')}"
    assert listed["pyside6-essentials"]["licenses"] == [{"expression": "LGPL-3.0-only"}]
    text = (tmp_path / "licences" / "THIRD-PARTY.txt").read_text(encoding="utf-8")
    for phrase in ("Pallets", "GNU LESSER GENERAL PUBLIC LICENSE", "You may replace them"):
        assert phrase in text


@pytest.mark.skipif(sys.platform != "linux", reason="desktop entries are for Linux")
def test_the_menu_entry_points_at_the_unpacked_folder(tmp_path):
    folder = shutil.copytree(ROOT / "packaging" / "linux", tmp_path / "Études & co")
    subprocess.run(["sh", folder / "add-to-menu.sh"], env={"HOME": str(tmp_path)}, check=True)
    entry = (tmp_path / ".local/share/applications/linkcausal.desktop").read_text(encoding="utf-8")
    assert [shlex.split(line) for line in re.findall("^Exec=(.*)", entry, re.MULTILINE)] == [
        [str(folder / "linkcausal-gui"), "%f"]
    ]
