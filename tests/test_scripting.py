"""The commands and the Python interface, as users' scripts see them."""

import inspect
import json
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import linkcausal
from linkcausal.cli import main

FILES = ("patients.csv", "walk_tests.csv")


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    assert main(["example", str(folder)]) == 0
    assert main(["run", str(folder / "study.toml"), "--out", str(folder / "out")]) == 0
    return folder


@pytest.fixture
def copy(example, tmp_path):
    for name in (*FILES, "study.toml"):
        shutil.copy(example / name, tmp_path)
    return tmp_path


def edit(path, old, new):
    assert old in path.read_text("utf-8")
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def test_the_public_names_and_signatures_stay():
    assert linkcausal.__all__ == [
        "InputError",
        "Results",
        "Study",
        "__version__",
        "link",
        "load_study",
        "run",
    ]
    assert {"to_dict", "thresholds", "links", "write"} <= set(dir(linkcausal.Results))
    for function in (linkcausal.run, linkcausal.link):
        assert list(inspect.signature(function).parameters)[:3] == ["study", "file_a", "file_b"]


def test_python_gives_what_the_command_writes(example):
    results = linkcausal.run(linkcausal.load_study(example / "study.toml"))
    assert results.to_dict() == json.loads((example / "out/results.json").read_text("utf-8"))
    for name, frame in (("thresholds", results.thresholds()), ("links", results.links())):
        pd.testing.assert_frame_equal(frame, pd.read_csv(example / f"out/{name}.csv"), check_dtype=False)
    assert "ETSR" in str(results)


@pytest.mark.parametrize("one_to_one", [False, True])
def test_shuffled_dataframes_give_the_same_estimates(copy, one_to_one):
    edit(copy / "study.toml", "fields = [", f"one_to_one = {str(one_to_one).lower()}\nfields = [")
    study = linkcausal.load_study(copy / "study.toml")
    frames = [pd.read_csv(copy / name).sample(frac=1, random_state=1) for name in FILES]
    before = [each.copy() for each in frames]
    expected, found = (linkcausal.run(study, *given).to_dict()["estimates"] for given in ([], frames))
    pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(expected), rtol=1e-10)
    assert all(one.equals(other) for one, other in zip(frames, before, strict=True))


def test_linking_needs_no_paths_treatment_or_outcome():
    people = pd.DataFrame({"id": range(100, 150)})
    study = linkcausal.load_study({"linkage": {"fields": [{"name": "id", "compare": "exact"}]}})
    links = linkcausal.link(study, people, people[::-1])
    assert (links.row_a + links.row_b).tolist() == [51] * 50
    with pytest.raises(linkcausal.InputError, match=r"file_a\.treatment"):
        linkcausal.run(study, people, people)
    with pytest.raises(linkcausal.InputError, match=r"file_b\.path"):
        linkcausal.link(study, people)


def test_link_writes_the_same_links_without_the_slow_libraries(example, tmp_path):
    script = "import sys; from linkcausal.cli import main; main(); print(*sys.modules)"
    command = [sys.executable, "-c", script, "link", str(example / "study.toml"), "--out", str(tmp_path)]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert (tmp_path / "links.csv").read_bytes() == (example / "out/links.csv").read_bytes()
    assert not {"sklearn", "matplotlib", "pandas", "PySide6"} & set(loaded)


def test_bad_columns_of_both_files_are_reported_together(copy, capsys):
    edit(copy / "study.toml", '"bmi"', '"bmj"')
    edit(copy / "study.toml", '"WALK_METRES"', '"WALK_METERS"')
    assert main(["run", str(copy / "study.toml"), "--out", str(copy / "out")]) == 2
    message = capsys.readouterr().err
    assert all(part in message for part in (*FILES, "bmj", "WALK_METRES"))
    assert not (copy / "out").exists()


@pytest.mark.parametrize(
    ("study", "out", "cause"),
    [
        ("absent.toml", "out", "absent.toml could not be read"),
        ("patients.csv", "out", "not a valid study file"),
        ("study.toml", "patients.csv/out", "not a folder"),
    ],
)
def test_bad_arguments_exit_with_2(copy, capsys, study, out, cause):
    assert main(["run", str(copy / study), "--out", str(copy / out)]) == 2
    assert cause in capsys.readouterr().err


def test_an_output_never_replaces_an_input(copy, capsys):
    records = (copy / FILES[0]).rename(copy / "links.csv").read_bytes()
    edit(copy / "study.toml", FILES[0], "links.csv")
    assert main(["link", str(copy / "study.toml"), "--out", str(copy)]) == 2
    assert "never replaces" in capsys.readouterr().err
    assert (copy / "links.csv").read_bytes() == records


def test_export_writes_the_linked_data_of_etsr(example, tmp_path):
    assert main(["run", str(example / "study.toml"), "--out", str(tmp_path), "--export", "dta"]) == 0
    etsr = json.loads((tmp_path / "results.json").read_text("utf-8"))["estimates"]["etsr"]
    assert len(pd.read_stata(tmp_path / "linked_data.dta")) == etsr["links"]
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")


def test_run_points_out_exports_left_from_an_earlier_run(copy, capsys):
    (copy / "out").mkdir()
    (copy / "out" / "report.pdf").touch()
    assert main(["run", str(copy / "study.toml"), "--out", str(copy / "out")]) == 0
    assert "not brought up to date: report.pdf" in capsys.readouterr().out
