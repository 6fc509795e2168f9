"""What is needed to repeat an analysis: files, versions and settings, with nothing confidential."""

import platform
from importlib import metadata

from linkcausal.report.content.wording import listed
from linkcausal.report.disclosure.released import Released
from linkcausal.report.sheet import Column, Sheet
from linkcausal.study.storage import study_text
from linkcausal.version import __version__

_LIBRARIES = (
    "numpy", "scipy", "scikit-learn", "pandas", "pyarrow", "rapidfuzz", "jellyfish", "nicknames", "anyascii",
    "charset-normalizer", "pyreadstat", "python-calamine",
)  # fmt: skip


def files_sheet(released: Released) -> Sheet:
    """The input files with their checksums."""
    files = released.inputs.files
    return Sheet(
        "Input files",
        (
            Column("File", [each.title for each in files]),
            Column("Name", [each.file for each in files]),
            Column("SHA-256", [each.checksum or "none: not a file" for each in files]),
        ),
    )


def _version(library: str) -> str | None:
    try:
        return f"{library} {metadata.version(library)}"
    except metadata.PackageNotFoundError:
        return None


def versions_text() -> str:
    """The versions of LinkCausal, Python and the libraries that bear on the numbers."""
    libraries = ", ".join(filter(None, map(_version, _LIBRARIES)))
    python = f"Python {platform.python_version()}"
    return f"LinkCausal {__version__} on {platform.system()}, with {python}, {libraries}."


def settings_text(released: Released) -> tuple[str, str]:
    """The study file as it may leave, and a note that says what it lacks."""
    text = study_text(released.study)
    if omitted := released.omitted_settings:
        return text, f"These settings leave out {listed(omitted)}. The study file itself has them."
    if not all(each.path for each in released.study.files):
        return text, "To repeat the analysis, run these settings from Python with the same data."
    return text, "To repeat the analysis, save these settings as a .toml file beside the two input files."
