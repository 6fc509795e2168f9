"""What is needed to repeat an analysis: files, versions and settings, with nothing confidential."""

import platform
from importlib import metadata

from linkcausal.analysis import Analysis
from linkcausal.report.content.wording import listed
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.settings import SettingsRelease
from linkcausal.report.sheet import Column, Sheet
from linkcausal.study.storage import study_text
from linkcausal.version import __version__

_LIBRARIES = (
    "numpy", "scipy", "scikit-learn", "pandas", "pyarrow", "rapidfuzz", "jellyfish", "nicknames", "anyascii",
    "charset-normalizer", "pyreadstat", "python-calamine",
)  # fmt: skip


def files_sheet(analysis: Analysis) -> Sheet:
    sources = analysis.study.file_a, analysis.study.file_b
    tables = analysis.linked.table_a, analysis.linked.table_b
    return Sheet(
        "Input files",
        (
            Column("File", [source.title for source in sources]),
            Column("Name", [table.name for table in tables]),
            Column("SHA-256", [analysis.checksums.get(each.name, "none: not a file") for each in sources]),
        ),
    )


def _version(library: str) -> str | None:
    try:
        return f"{library} {metadata.version(library)}"
    except metadata.PackageNotFoundError:
        return None


def versions_text() -> str:
    libraries = ", ".join(filter(None, map(_version, _LIBRARIES)))
    python = f"Python {platform.python_version()}"
    return f"LinkCausal {__version__} on {platform.system()}, with {python}, {libraries}."


def released_settings(analysis: Analysis, disclosure: Disclosure) -> tuple[str, str]:
    """The study file as it may leave, and a note that says what it lacks."""
    release = SettingsRelease(analysis, disclosure)
    study, text = release.study, study_text(release.study)
    if release.lacking:
        return text, f"These settings leave out {listed(release.lacking)}. The study file itself has them."
    if not (study.file_a.path and study.file_b.path):
        return text, "To repeat the analysis, run these settings from Python with the same data."
    return text, "To repeat the analysis, save these settings as a .toml file beside the two input files."
