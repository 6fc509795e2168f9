import errno
import json
import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from linkcausal.problems import InputError
from linkcausal.progress import Cancelled, Progress
from linkcausal.report.console.links import linkage_text
from linkcausal.report.console.results import analysis_text
from linkcausal.report.content.results.headline import headline
from linkcausal.report.disclosure.control import OPEN
from linkcausal.report.disclosure.released import release
from linkcausal.report.files.results_json import results_dict
from linkcausal.report.outputs import earlier_exports_note, write_outputs
from tests.report.studies import analyse, example, frames, on_screen, reporting

FILES = {"results.json", "thresholds.csv", "links.csv", "report.html"}


@pytest.fixture(autouse=True)
def _no_drawing(monkeypatch):
    """The report has its own tests, and takes most of the time."""
    monkeypatch.setattr("linkcausal.report.render.html.report_html", lambda analysis, progress: "report")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_the_files_hold_every_digit(tmp_path):
    analysis = example()
    write_outputs(analysis, tmp_path)
    assert set(contents(tmp_path)) == FILES

    links, expected = pd.read_csv(tmp_path / "links.csv"), analysis.linked.links
    assert list(links) == ["row_a", "row_b", "score", "probability", "known", "tied"]
    assert links.known.dtype == links.tied.dtype == bool
    for name in links:
        np.testing.assert_array_equal(links[name], getattr(expected, name) + name.startswith("row"))

    rows, path = pd.read_csv(tmp_path / "thresholds.csv"), analysis.path
    assert list(rows)[:6] == ["threshold", "links", "duplicates", "tied", "estimate", "variance"]
    assert rows.links.dtype == np.int64
    assert list(rows["set"]) == ["known"] + ["threshold"] * (len(rows) - 1)
    for name in list(rows)[:7]:
        np.testing.assert_array_equal(rows[name], getattr(path if hasattr(path, name) else path.sets, name))

    results = json.loads((tmp_path / "results.json").read_text())
    assert results == results_dict(release(analysis))
    for key, found in analysis.estimates.items():
        entry = results["estimates"][key]
        assert (entry["estimate"], entry["links"]) == (found.estimate, found.links)
        assert entry["ci_high"] == pytest.approx(found.estimate + 1.959964 * found.variance**0.5)


def test_no_estimate_is_null_and_blank(tmp_path):
    analysis = analyse(*frames(40, unlinked=34))
    write_outputs(analysis, tmp_path)
    results = json.loads((tmp_path / "results.json").read_text(), parse_constant=pytest.fail)
    assert tuple(results["estimates"]) == (
        "known",
        "identical",
        "mev",
        "etsr",
        "medov",
        "corrected",
        "robust",
        "crude",
    )
    assert all(entry["estimate"] is entry["ci_low"] is None for entry in results["estimates"].values())
    assert "not-estimable" in {warning["code"] for warning in results["warnings"]}
    assert "nan" not in (tmp_path / "thresholds.csv").read_text().lower()
    assert "cannot be estimated" in analysis_text(release(analysis))


@pytest.mark.parametrize("fault", ["full disk", "cancelled", "folder in the way"])
def test_a_failed_run_leaves_every_earlier_file(tmp_path, monkeypatch, fault):
    write_outputs(analyse(*frames()), tmp_path)
    progress = Progress()

    def report(analysis, progress):
        if fault == "full disk":
            raise OSError(errno.ENOSPC, "No space left on device")
        if fault == "cancelled":
            progress.cancel()
        return "another report"

    monkeypatch.setattr("linkcausal.report.render.html.report_html", report)
    if fault == "folder in the way":
        (tmp_path / "thresholds.csv").unlink()
        (tmp_path / "thresholds.csv").mkdir()
    before = contents(tmp_path)
    with pytest.raises(Cancelled if fault == "cancelled" else InputError):
        write_outputs(example(), tmp_path, progress)
    assert contents(tmp_path) == before


def test_an_input_is_never_replaced(tmp_path):
    (tmp_path / "links.csv").write_text("mine")
    analysis = replace(example(), study=replace(example().study, origin=tmp_path / "links.csv"))
    with pytest.raises(InputError, match="input files"):
        write_outputs(analysis, tmp_path)
    assert contents(tmp_path) == {"links.csv": b"mine"}


def test_example_pairs_are_written_only_on_request(tmp_path):
    analysis = example()
    write_outputs(reporting(analysis, example_pairs=True), tmp_path)
    pairs = pd.read_csv(tmp_path / "example_pairs.csv", keep_default_na=False)
    surnames = pairs[pairs.field == "surname"]
    patients = pd.read_csv(analysis.study.file_a.path, keep_default_na=False)
    assert len(surnames) == min(len(analysis.linked.quality.sets), 1000)
    assert list(surnames.value_a) == list(patients.surname.iloc[surnames.row_a - 1])

    write_outputs(analysis, tmp_path)
    assert set(contents(tmp_path)) == FILES
    (tmp_path / "example_pairs.csv").write_text("somebody,else's\n")
    write_outputs(analysis, tmp_path)
    assert "example_pairs.csv" in contents(tmp_path)


def test_linking_alone_needs_no_heavy_library():
    code = (
        "import sys, linkcausal.report.outputs, linkcausal.report.console.results;"
        "print(*{'pandas', 'matplotlib', 'jinja2', 'sklearn', 'scipy', 'xlsxwriter'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""


def test_the_terminal_shows_the_treated_value_estimates_and_warnings():
    a, b = frames()
    a["w"] = np.where(a.w == 1, "Yes", "No")
    a.loc[0, "x"] = np.nan
    analysis = analyse(a, b)
    text = " ".join(analysis_text(release(analysis)).split())
    assert 'Treated means "w" = Yes' in text
    assert f"ETSR {analysis.estimates['etsr'].estimate:.2f}" in text
    assert "Note [rows-left-out]" in text
    assert text.isascii()
    assert "Linked 213 of the 213" in linkage_text(release(analysis, OPEN).first.linkage, analysis.study)


def test_the_headline_names_the_estimand_and_a_risk_difference():
    a, b = frames()
    b["y"] = np.where(b.y > 8.5, "Yes", "No")
    analysis = analyse(a, b, estimand="att")
    said, found = headline(on_screen(analysis)), analysis.effect.leading
    change = f"{abs(100 * found.estimate):.0f} {'more' if found.estimate > 0 else 'fewer'}"
    risks = f"({100 * found.arms.treated:.0f} against {100 * found.arms.control:.0f})"
    assert f"{change} events per 100 people {risks} with w than without, among the treated." in said.sentence
    assert analysis.primary.label not in said.sentence
    assert said.method.startswith(f"Method: {analysis.primary.label}")


def test_exports_left_from_an_earlier_run_are_pointed_out(tmp_path):
    (tmp_path / "tables").mkdir()
    for name in ("report.pdf", "tables/estimates.csv", "notes.txt"):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, (1e9, 1e9))
    assert not earlier_exports_note(tmp_path)
    write_outputs(analyse(*frames()), tmp_path)
    (tmp_path / "linked_data.csv").touch()
    assert ": report.pdf, tables." in earlier_exports_note(tmp_path)
