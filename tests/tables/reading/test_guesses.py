from linkcausal.study.settings import Field, FileA, Source, Study
from linkcausal.study.storage import change_setting, load_study, save_study
from linkcausal.tables.cleaning.file_a.cohort import clean_cohort
from linkcausal.tables.cleaning.identifiers.clean import clean_identifiers
from linkcausal.tables.cleaning.outcome import clean_outcome
from linkcausal.tables.reading.read import read_table
from tests.tables.helpers import cleaned, write

EXTRACT = """Auszug
name;born;w;kg;died
Müller;25.04.61;ja;70,5;nein
Lee;03.04.05;nein;NA;ja
Li;NULL;nein;1.080,5;NA
"""


def clean(study):
    a, b = read_table(study.file_a), read_table(study.file_b)
    identifiers = clean_identifiers([Field("born", "date")], a, b, study.file_a, study.file_b)
    cohort, outcome = clean_cohort(a, study.file_a), clean_outcome(b, study.file_b)
    guesses = [guess for each in (a, b, identifiers, cohort, outcome) for guess in each.guesses]
    return guesses, (cleaned(identifiers), cohort.matrix.tolist(), outcome.values[:2].tolist())


def test_every_guess_is_a_setting_that_the_study_can_save(tmp_path):
    path = write(tmp_path / "a.csv", EXTRACT.encode("cp1252"))
    study = Study(
        FileA(path=path, treatment="w", covariates=("kg",)), sources=(Source(path=path, outcome="died"),)
    )
    guesses, values = clean(study)
    assert values == (["19610425", "20050403", None], [[70.5], [1080.5]], [0, 1])
    assert {guess.setting[-1] for guess in guesses} == {
        *("encoding", "separator", "header_row", "decimal", "date_order", "century_pivot", "missing"),
        *("treated", "event"),
    }
    assert not any(guess.chosen for guess in guesses)
    for guess in guesses:
        study = change_setting(study, guess.setting, guess.value)
    saved, same_values = clean(load_study(save_study(study, tmp_path / "study.toml").origin))
    assert same_values == values
    assert [(each.setting, each.value, each.chosen) for each in saved] == [
        (each.setting, each.value, True) for each in guesses
    ]
