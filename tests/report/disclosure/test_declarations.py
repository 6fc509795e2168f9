"""What has not declared what it reveals stays in the secure room."""

import json
import tomllib
from dataclasses import dataclass, fields, replace
from typing import Annotated

import pytest

from linkcausal.effects.estimate import Estimate
from linkcausal.effects.estimator import Estimator
from linkcausal.effects.registry import ESTIMATORS
from linkcausal.problems import InputError, Notice
from linkcausal.report.console.results import analysis_text
from linkcausal.report.content.data_sheets import reading_sheet
from linkcausal.report.disclosure.control import Disclosure
from linkcausal.report.disclosure.inputs import release_readings
from linkcausal.report.disclosure.released import release
from linkcausal.report.document.provenance import settings_text
from linkcausal.report.files.results_json import results_dict
from linkcausal.study.settings import ColumnReading, FileA
from linkcausal.study.settings.declarations import About, public
from linkcausal.study.storage import parse_study, study_text
from linkcausal.tables.model import Guess
from tests.report.studies import analyse, frames, register, register_frames, report_text


def everything(analysis):
    return "\n".join(
        (report_text(analysis), json.dumps(results_dict(release(analysis))), analysis_text(release(analysis)))
    )


@dataclass(frozen=True)
class Newer(FileA):
    undeclared: str = ""
    unheard_of: Annotated[str, About("Unheard of", "a new kind")] = ""
    cells: Annotated[str, About("Cells", "cell-values")] = ""
    declared: Annotated[str, public("Declared")] = ""


def test_a_setting_is_released_only_by_its_declaration():
    analysis = analyse(*frames())
    given = {each.name: getattr(analysis.study.file_a, each.name) for each in fields(FileA)}
    file_a = Newer(
        **given, undeclared="Quasimodo", unheard_of="Esmeralda", cells="Frollo", declared="harmless"
    )
    analysis = replace(analysis, study=replace(analysis.study, file_a=file_a))
    assert "Quasimodo" in study_text(analysis.study)
    text = everything(analysis)
    assert 'declared = "harmless"' in text and "do not declare what they reveal" in text
    assert not [word for word in ("Quasimodo", "undeclared =", "Esmeralda", "Frollo") if word in text]


def test_how_a_file_was_read_is_released_only_by_declaration():
    guesses = [
        Guess(("file_a", "undeclared"), "Quasimodo"),
        Guess(("file_a", "columns", "name", "real"), ("Frollo",)),
        Guess(("outcomes", "death", "event"), "Dead"),
    ]
    sheet = reading_sheet(release_readings(guesses, Disclosure(0, 5)))
    assert [sheet.texts(row)[:4] for row in range(len(sheet))] == [
        ("File A", "name", "Real values", "(withheld)"),
        ("File B", "death", "Event value", "Dead"),
    ]


@pytest.mark.parametrize("leads", [False, True])
def test_an_estimator_is_released_only_if_it_declares_its_records(leads):
    def analysed(records):
        found = Estimate(
            77.7731, 1.0, 213, notices=(Notice("tattle", "Somebody has 88.88.", level="caution"),)
        )
        toy = Estimator("tattler", "Tattler", "It tells.", lambda *given: found, records)
        ESTIMATORS.append(toy)
        try:
            analysis = analyse(*frames(), primary="tattler" if leads else None)
            return everything(analysis), results_dict(release(analysis))
        finally:
            ESTIMATORS.remove(toy)

    secrets = ("77.7", "77.8", "88.88", "Tattler", "It tells")
    text, results = analysed(lambda sample, estimate: sample.plausible)
    assert results["estimates"]["tattler"]["estimate"] == 77.7731
    assert all(each in text for each in secrets if each != "77.8")
    text, results = analysed(None)
    assert "tattler" not in json.dumps(results)
    assert not [each for each in secrets if each in text]
    assert ("is withheld" in text) is leads


def test_conditions_state_codes_and_ranges_but_nothing_that_identifies():
    a, b = register_frames()
    a["ward"], b["case"] = "W" + a.id, [f"C{at:04}" for at in b.index]
    in_a = [
        {"column": "id", "none_of": ["P00007"]},
        {"column": "ward", "none_of": ["WP00008"]},
        {"column": "x", "at_least": 31, "at_most": 71},
    ]
    outcomes = [
        {"name": "heart", "take": "any", "where": [{"column": "cause", "one_of": ["I21"]}]},
        {"name": "other", "take": "any", "where": [{"column": "case", "none_of": ["C0003"]}]},
        {"name": "rest", "take": "any", "where": [{"column": "id", "none_of": [b.id[5]]}]},
    ]
    analysis = register(a, b, {"where": in_a}, outcomes=outcomes)[2]
    text = everything(analysis)
    assert "P000" not in text and "C0003" not in text
    assert "x is from 31 to 71" in text and 'cause is "I21"' in text and "case is not a listed value" in text
    settings, note = settings_text(release(analysis))
    assert 'one_of = ["I21"]' in settings and "at_least = 31" in settings and "could identify" in note


def test_settings_that_lack_a_persons_number_do_not_run_as_another_study(tmp_path):
    a, b = register_frames()
    b["case"] = 7001 + b.index
    where = [{"column": "case", "at_least": 7003, "at_most": 7003}]
    outcomes = [{"name": "all", "take": "any"}]
    analysis = register(a, b, outcomes=outcomes, baselines=[{"name": "one", "take": "any", "where": where}])[
        2
    ]
    settings, _ = settings_text(release(analysis))
    assert "7003" not in settings
    with pytest.raises(InputError, match="must be a number"):
        parse_study(tomllib.loads(settings), tmp_path, "study.toml")


def test_a_columns_own_readings_are_released_unless_it_identifies():
    columns = ColumnReading("id", real=("Null",)), ColumnReading("x", real=("999", "61.337"), unit="kg")
    analysis = analyse(*frames(), file_a={"columns": columns})
    read = tomllib.loads(settings_text(release(analysis))[0])["file_a"]["columns"]
    assert read == {"id": {"real": ["(withheld)"]}, "x": {"real": ["999", "(withheld)"], "unit": "kg"}}
