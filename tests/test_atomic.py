import errno

import pytest

from linkcausal.atomic import replacing, write_text
from linkcausal.problems import InputError
from linkcausal.study.settings import FileA, Study
from linkcausal.study.storage import save_study


def test_a_full_disk_leaves_the_earlier_file_whole(tmp_path):
    target = tmp_path / "results.json"
    write_text(target, "earlier")
    with pytest.raises(InputError, match=r"results\.json.*No space"), replacing(target) as scratch:
        scratch.write_text("half of the la")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("results.json", "earlier")]


def test_a_folder_that_cannot_be_made_is_our_own_error(tmp_path):
    (tmp_path / "out").write_text("a file")
    with pytest.raises(InputError, match="could not be written"):
        write_text(tmp_path / "out" / "results.json", "{}")


def test_an_input_is_never_replaced_under_any_name(tmp_path):
    data = tmp_path / "a.csv"
    data.write_text("records")
    (tmp_path / "links.csv").hardlink_to(data)
    for name in ("a.csv", "links.csv"):
        with pytest.raises(InputError, match="input files"):
            save_study(Study(FileA(data)), tmp_path / name)
    assert data.read_text() == "records"
