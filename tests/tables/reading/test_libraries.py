"""What the reading libraries get wrong by default, and whose fault a failure is."""

import datetime
import errno
import gzip
import tracemalloc
import zipfile
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pyreadstat
import pytest

from linkcausal.progress import Progress
from linkcausal.tables import limits
from linkcausal.tables.reading import files
from linkcausal.tables.reading.binary import failures, stata_spss_sas
from tests.tables.helpers import read, refusal, save, shown, write

FRAME = pd.DataFrame({"a": [1.0, 2.0]})


def test_int96_dates_at_the_ends_of_the_calendar(tmp_path):
    days = ["1961-04-03", "9999-12-31", "0001-01-01"]
    moments = pa.array([datetime.datetime.fromisoformat(day) for day in days], pa.timestamp("us"))
    pq.write_table(
        pa.table({"x": moments}),
        tmp_path / "a.parquet",
        use_deprecated_int96_timestamps=True,
        store_schema=False,
    )
    assert shown(read(tmp_path / "a.parquet")) == {"x": days}


@pytest.mark.parametrize(
    "zone", ["Europe/London", "Australia/Lord_Howe", "America/St_Johns", "UTC", "-03:30"]
)
def test_zoned_timestamps_need_no_zone_files_of_the_system(tmp_path, monkeypatch, zone):
    monkeypatch.delattr(pc, "local_timestamp")
    seconds = np.arange(1_585_400_000, 1_586_100_000, 1801)  # The clocks change in the first two zones.
    pq.write_table(
        pa.table({"x": pa.array(seconds * 1000, pa.timestamp("ms", zone))}), tmp_path / "a.parquet"
    )
    clock = ZoneInfo(zone) if zone[0] != "-" else datetime.timezone(-datetime.timedelta(hours=3.5))
    expected = [datetime.datetime.fromtimestamp(each, clock).isoformat(" ") for each in seconds.tolist()]
    assert shown(read(tmp_path / "a.parquet"))["x"] == expected


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("euc-kr", "김민준"), ("euc-jp", "佐藤"), ("shift_jis", "能勢"), ("iso8859-5", "Анна")],
)
def test_an_spss_file_in_the_encoding_that_the_study_gives(tmp_path, encoding, name):
    stored = name.encode(encoding)
    content = save(pd.DataFrame({"x": ["#" * len(stored)]}), tmp_path, "sav").read_bytes()
    at = content.rindex(b"#" * len(stored))
    path = write(tmp_path / "a.sav", content[:at] + stored + content[at + len(stored) :])
    assert shown(read(path, encoding=encoding)) == {"x": [name]}


def test_a_compressed_file_is_refused_before_it_fills_the_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "EXPANSION_FROM", 20 * 10**6)
    monkeypatch.setattr(limits, "_ALWAYS_KEPT_BYTES", 10**6)
    path = write(tmp_path / "a.gz", gzip.compress(b"a,b\n" * 6 * 10**6))
    tracemalloc.start()
    try:
        assert "expands to more than" in str(refusal(read, path))
        assert tracemalloc.get_traced_memory()[1] < 4 * 10**6
    finally:
        tracemalloc.stop()
    assert read(write(path, gzip.compress(b"a,b\n" + b"1,2\n" * 500_000))).rows == 500_000


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (TypeError("unexpected keyword"), "fault in the program (TypeError)"),
        (KeyError("x"), "fault in the program (KeyError)"),
        (MemoryError(), "more memory"),
        (OSError(errno.EIO, "Input/output error"), "Check the path and the drive"),
        (ModuleNotFoundError(name="narwhals"), "lacks narwhals"),
        (pa.ArrowNotImplementedError("codec"), "another feature that cannot be read"),
    ],
)
def test_a_sound_file_is_not_called_damaged(tmp_path, monkeypatch, error, said):
    def fail(*arguments, **options):
        raise error

    path = save(FRAME, tmp_path, "dta")
    monkeypatch.setattr(stata_spss_sas.pyreadstat, "read_dta", fail)
    message = str(refusal(read, path))
    assert said in message and "damaged" not in message and path.name in message


def test_a_parsers_own_complaint_is_about_the_file(tmp_path):
    assert "damaged" in str(failures.explain(pyreadstat.ReadstatError("bad"), tmp_path / "a.dta", "dta"))


@pytest.mark.parametrize(
    ("status", "blamed"), [(None, False), (1, False), (-15, False), (-11, True), (0xC0000005, True)]
)
def test_only_a_crash_of_the_child_blames_the_file(status, blamed):
    assert ("damaged" in str(failures.explain_exit(status, "a.sav", "sav"))) == blamed


def test_a_zip_archive_with_another_compression(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "a\n1\n")
    content = bytearray((tmp_path / "a.zip").read_bytes())
    content[content.index(b"PK\x01\x02") + 10] = 9  # Deflate64, which Windows uses for large files
    message = str(refusal(read, write(tmp_path / "a.zip", bytes(content))))
    assert "compression" in message and "damaged" not in message


@pytest.mark.parametrize("expected_size", [0, 700, 1024, 5000])
def test_a_file_whose_size_changes_is_read_whole_with_nothing_added(tmp_path, monkeypatch, expected_size):
    monkeypatch.setattr(files, "BLOCK", 100)
    path = write(tmp_path / "a.csv", bytes(range(256)) * 4)
    with path.open("rb") as file:
        assert files._read_plain(file, expected_size, path, Progress()) == path.read_bytes()
