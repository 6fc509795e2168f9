import gc
import os
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if os.name == "nt":  # There, Qt without a screen does not look for the system's fonts.
    os.environ.setdefault(
        "QT_QPA_FONTDIR", str(Path(find_spec("matplotlib").origin).parent / "mpl-data/fonts/ttf")
    )
# The matrices are small, and idle BLAS threads spin against the other test processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    # The libraries and the collected tests stay to the end, so the garbage collector need not visit them.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public reference data, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared/data is absent")
    return folder


@pytest.fixture(scope="session")
def shared_jobs(shared_data):
    """Generated files of three whole jobs, which are kept beside the reference data."""
    if not (folder := shared_data.parent / "jobs").is_dir():
        pytest.skip("the files in ../shared/jobs are absent")
    return folder
