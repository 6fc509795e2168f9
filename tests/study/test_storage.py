from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from linkcausal.pipeline.estimation import design
from linkcausal.pipeline.linking import linked
from linkcausal.pipeline.plan import Plan
from linkcausal.pipeline.results import analysis
from linkcausal.problems import InputError
from linkcausal.study.settings import (
    ColumnReading,
    Field,
    FileA,
    LevelOverride,
    LinkageSettings,
    Source,
    Study,
)
from linkcausal.study.stages import blockers
from linkcausal.study.storage import change_setting, load_study, save_study

FORMAT_1 = Path(__file__).with_name("format_1.toml")


def load_text(folder, text, stage=None, encoding="utf-8"):
    (folder / "study.toml").write_text(text, encoding=encoding)
    return load_study(folder / "study.toml", stage)


def test_a_format_1_study_opens_whole(tmp_path):
    study = load_study(FORMAT_1, "results")
    assert study.file_a.path == FORMAT_1.parent / "data" / "cohort.xlsx"
    assert study.file_a.columns == (ColumnReading("date of birth", ("99999999",), "dmy"),)
    assert (study.file_a.treated, study.file_b.missing) == ("2", ("-9", "refused"))
    born = study.file_b.linkage.fields[1]
    assert (born.columns_a, born.columns_b) == (("date of birth",), ("year", "month", "day"))
    assert study.file_b.linkage.fields[0].levels == (LevelOverride("exact", 0.9, 0.001),)
    assert [each.match for each in study.file_b.reviews[0].decisions] == [True, False]
    save_study(study, tmp_path / "again.toml")
    assert load_study(tmp_path / "again.toml") == study


names = st.text(st.characters(exclude_categories=["Cs"]), max_size=8)


@given(st.lists(names, min_size=1, max_size=3, unique=True), st.floats(0.001, 0.999))
def test_any_names_survive_saving(tmp_path_factory, columns, share):
    fields = tuple(Field(name, "name", (name,), (*columns,), m=share) for name in columns)
    readings = tuple(ColumnReading(name, (name,)) for name in columns)
    study = Study(
        FileA(covariates=(*columns,), columns=readings),
        sources=(Source(linkage=LinkageSettings(fields=fields)),),
    )
    path = tmp_path_factory.mktemp("study") / "study.toml"
    assert load_study(save_study(study, path).origin) == study


def test_paths_move_with_the_study(tmp_path):
    save_study(Study(FileA(tmp_path / "old" / "data" / "a.csv")), tmp_path / "old" / "study.toml")
    (tmp_path / "old").rename(tmp_path / "new")
    assert load_study(tmp_path / "new" / "study.toml").file_a.path == tmp_path / "new" / "data" / "a.csv"


def test_all_errors_come_at_once_with_suggestions(tmp_path):
    text = """
        [file_a]
        path = "a.csv"
        treatmnet = "w"
        [linkage]
        blocking = [["lats"]]
        fields = [{ name = "last", compare = "nmae" }]
        [causal]
        quantiles = [0.5, 0.2, 1.0]
        regression = "yes"
        [stopping]
        k = nan
    """
    with pytest.raises(InputError) as caught:
        load_text(tmp_path, text, "results")
    message = str(caught.value)
    for part in (
        '"treatment"?',
        '"name"?',
        '"last"?',
        "quantiles[3]",
        "must rise",
        "true or false",
        "stopping.k",
    ):
        assert part in message
    assert "file_b.path" in message and "file_b.outcome" in message
    assert all(line.startswith("study.toml: ") for line in message.splitlines())


def test_a_newer_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="format 3, from a newer"):
        load_text(tmp_path, "format = 3\nnovelty = 1")


def test_a_flat_list_of_blocking_fields_is_not_guessed_at(tmp_path):
    with pytest.raises(InputError, match=r"blocking\[1\] must be a list"):
        load_text(tmp_path, '[linkage]\nblocking = ["last", "born"]')


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_studies_saved_by_notepad_open(tmp_path, encoding):
    assert load_text(tmp_path, '[file_b]\noutcome = "größe"', encoding=encoding).file_b.outcome == "größe"


@given(st.data())
def test_a_damaged_study_gives_only_our_own_error(tmp_path_factory, data):
    lines = FORMAT_1.read_bytes().splitlines()
    at = data.draw(st.sampled_from([at for at, line in enumerate(lines) if b" = " in line]))
    values = [b"1", b"-1.5", b'"x"', b"[]", b"[[1]]", b"{}", b"[{}]", b"true", b"inf", b"2020-01-01"]
    lines[at] = (
        lines[at].split(b" = ")[0] + b" = " + data.draw(st.sampled_from(values) | st.binary(max_size=6))
    )
    path = tmp_path_factory.mktemp("study") / "study.toml"
    path.write_bytes(b"\n".join(lines))
    with suppress(InputError):
        study = load_study(path, "results")
        assert load_study(save_study(study, path).origin) == study


def test_a_setting_is_changed_checked_and_cleared():
    study, setting = load_study(FORMAT_1), ("file_b", "columns", "a.b", "missing")
    changed = change_setting(study, setting, ("x",))
    assert changed.file_b.columns[-1] == ColumnReading("a.b", ("x",))
    assert change_setting(changed, setting, None) == study
    assert (
        change_setting(study, ("linkage", "fields", "last", "cutoff"), 0.8).file_b.linkage.fields[0].cutoff
        == 0.8
    )
    with pytest.raises(InputError, match="0 or more"):
        change_setting(study, ("stopping", "k"), -1)


def test_an_outcome_or_truth_column_cannot_link():
    study = load_study(FORMAT_1)
    for column in (study.file_b.outcome, study.file_b.truth):
        leaky = study.with_source(
            study.file_b, linkage=LinkageSettings(fields=(Field("leak", "exact", b=(column,)),))
        )
        assert "cannot be a linking field" in blockers(leaky, "linkage")[0].message


@pytest.mark.parametrize(
    ("setting", "value", "stale"),
    [
        (("stopping", "k"), 2, set()),
        (("causal", "estimand"), "ate", {"design"}),
        (("file_a", "columns", "age", "missing"), ["0"], {"design"}),
        (("file_a", "columns", "Surname", "missing"), ["X"], {"linkage"}),
        (("file_a", "sheet"), "Other", {"linkage", "design"}),
        (("file_b", "outcome"), "other", set()),
    ],
)
def test_a_change_makes_only_its_own_stages_stale(setting, value, stale):
    study = load_study(FORMAT_1)
    changed = change_setting(study, setting, value)
    stages = {"linkage": partial(linked, name="file_b"), "design": design, "results": analysis}
    differ = {name for name, stage in stages.items() if stage(Plan(study)).key != stage(Plan(changed)).key}
    assert differ == stale | {"results"}
