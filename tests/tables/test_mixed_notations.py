"""One table in many notations and formats gives the clean result or a question, never another number."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linkcausal.problems import InputError
from linkcausal.study.settings import FileA, Source
from linkcausal.tables.cleaning.file_a.cohort import clean_cohort
from linkcausal.tables.cleaning.outcome import clean_outcome
from linkcausal.tables.reading.read import read_table
from tests.tables.helpers import save

ROWS = 40
SHARES = {"percent": lambda share: f"{100 * share:.1f}%", "spaced": lambda share: f"{100 * share:.1f} %"}
AMOUNTS = {
    "text": str,
    "unit": "{} kg".format,
    "pounds": lambda kg: f"{kg / 0.45359237:.6f} lb",
    "grams": lambda kg: f"{1000 * kg:.0f}g",
    "comma": lambda kg: str(kg).replace(".", ","),
    "limit": ">{}".format,
}
NOTHING = [None, "NA", ".", "#N/A", "refused", 999, -99, -3]
NO_ANSWER = ["Refused", "Don't know", "Suppressed", "Too ill"]
EVENTS = [(1, 0), (1, 2), (2, 1), ("Yes", "No"), ("TRUE", "FALSE"), ("dead", "alive"), (5, 1)]
GROUPS = [("north", "south", "west"), (1, 2, 3), (30, 10, 20)]


def mixed(draw, values, notations):
    """Some rows, but not all, in another notation."""
    write = notations[draw(st.sampled_from(sorted(notations)))]
    rows = draw(st.sets(st.integers(2, ROWS - 1)))
    return [write(value) if at in rows else value for at, value in enumerate(values)]


@st.composite
def written(draw):
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    clean = pd.DataFrame(
        {
            "share": random.uniform(*draw(st.sampled_from([(0.001, 0.02), (0.05, 0.95)])), ROWS).round(3),
            "kg": random.normal(75, 10, ROWS).round(1),
            "event": random.permutation(ROWS) % 2,
            "group": random.permutation(ROWS) % 3,
        }
    )
    extension = draw(st.sampled_from(["csv", "xlsx", "ods", "parquet", "dta", "sav"]))
    labelled = extension in ("dta", "sav") and draw(st.booleans())
    events, groups = draw(st.sampled_from(EVENTS)), draw(st.sampled_from(GROUPS))
    columns = {
        "w": [0, 1] * (ROWS // 2),
        "share": mixed(draw, clean.share.tolist(), SHARES),
        "kg": clean.kg.tolist() if labelled else mixed(draw, clean.kg.tolist(), AMOUNTS),
        "event": [events[1 - each] for each in clean.event],
        "group": [groups[each] for each in clean.group],
    }
    labels = {}
    nothing = draw(st.sampled_from([999, -99, -3, 0] if labelled else NOTHING))
    for at in draw(st.sets(st.integers(2, ROWS - 1), min_size=2, max_size=6)):
        columns["kg"][at], clean.loc[at, "kg"] = nothing, np.nan
    if labelled:
        labels["kg"] = {nothing: draw(st.sampled_from(NO_ANSWER))}
        for name, codes, words in (("event", events, ("Yes", "No")), ("group", groups, GROUPS[0])):
            if isinstance(codes[0], int):
                labels[name] = dict(zip(codes, words, strict=True))
    if extension not in ("xlsx", "ods"):  # Only a sheet can mix numbers and text in a column.
        for name, cells in columns.items():
            if any(isinstance(cell, str) for cell in cells):
                columns[name] = ["" if cell is None else str(cell) for cell in cells]
    return clean, pd.DataFrame(columns), extension, labels


def unless_asked(clean, *arguments):
    """None for a question: an error, or a warning, that has buttons."""
    try:
        result = clean(*arguments)
    except InputError as error:
        assert all(problem.fixes for problem in error.problems)
        return None
    asks = ("possible-missing-code", "codes-as-quantity")
    return None if any(each.code in asks and each.fixes for each in result.notices) else result


@settings(max_examples=120, derandomize=True)
@given(written())
def test_the_clean_result_or_a_question(tmp_path_factory, case):
    clean, frame, extension, labels = case
    path = tmp_path_factory.getbasetemp() / f"table.{extension}"
    if labels:
        getattr(pyreadstat, f"write_{extension}")(frame, path, variable_value_labels=labels)
    else:
        save(frame, path.parent, extension)
    table = read_table(FileA(path=path))
    for name in ("share", "kg", "event"):
        if outcome := unless_asked(clean_outcome, table, Source(outcome=name)):
            assert outcome.values == pytest.approx(clean[name].to_numpy(), nan_ok=True)
    for name in ("share", "kg", "group"):
        if cohort := unless_asked(clean_cohort, table, FileA(treatment="w", covariates=(name,))):
            kept = clean[name].dropna()
            expected = pd.get_dummies(kept).to_numpy(float) if name == "group" else kept.to_numpy()[:, None]
            assert cohort.rows.tolist() == kept.index.tolist()
            assert np.array(sorted(cohort.matrix.T.tolist())) == pytest.approx(
                np.array(sorted(expected.T.tolist()))
            )
