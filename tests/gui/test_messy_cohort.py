"""A workbook as a clinic keeps it, against an SPSS file, from an empty window to a saved report."""

import numpy as np
import pandas as pd
import pyreadstat

from linkcausal.simulation.people import generate_files

SIZE, RISK_DIFFERENCE = 700, -0.2
COVARIATES = ("GNDR", "AGE0", "ETHGRP", "TOBACCO", "BMI0", "SYSBP0", "CHOL0", "KIDNEY", "DIAB")


def write_files(folder):
    a, b = generate_files(SIZE, 1000, 640, seed=11, missing_rate=0)
    random = np.random.default_rng(11)
    frailty = random.normal(size=SIZE)
    treated = random.random(SIZE) < 1 / (1 + np.exp(-frailty))
    event = random.random(SIZE) < np.clip(0.4 + 0.1 * frailty, 0.2, 0.9) + RISK_DIFFERENCE * treated
    born_a, born_b = (
        pd.to_datetime(
            each[["birth_year", "birth_month", "birth_day"]].rename(columns=lambda name: name[6:]),
            errors="coerce",
        )
        for each in (a, b)
    )
    cohort = pd.DataFrame(
        {
            "REFNO": [f"R{at:05}" for at in range(SIZE)],
            "PATIENT": a["last_name"].str.upper() + ", " + a["first_name"],
            "BORN_ON": born_a.dt.strftime("%d/%m/%Y"),
            "GNDR": a["sex"],
            "PC": a["postcode"],
            "CLINIC": random.integers(1, 6, SIZE),
            "AGE0": random.integers(40, 85, SIZE),
            "ETHGRP": random.integers(1, 6, SIZE),
            "UNITS": random.integers(0, 30, SIZE),
            "TOBACCO": random.integers(1, 4, SIZE),
            "BMI0": np.where(random.random(SIZE) < 0.07, np.nan, random.normal(27, 4, SIZE).round(1)),
            "SYSBP0": np.where(random.random(SIZE) < 0.05, 999, random.normal(140, 15, SIZE).round()),
            "CHOL0": (5 + frailty).round(2),
            "KIDNEY": [">90" if each > 90 else each for each in random.integers(35, 100, SIZE).tolist()],
            "DIAB": random.integers(0, 2, SIZE),
            **{f"HIST{at}": random.choice(["Y", "N"], SIZE) for at in range(18)},
            "DRUG0": np.where(treated, "Y", "N"),
        }
    )
    with pd.ExcelWriter(folder / "clinic.xlsx", engine="openpyxl") as book:
        cohort.to_excel(book, sheet_name="Patients", startrow=2, index=False)
        book.sheets["Patients"].cell(1, 1, "Clinic extract")
    happened = b["true_id"].map(dict(zip(a["true_id"], event.astype(float), strict=True)))
    later = pd.DataFrame(
        {
            "serial": 50_000.0 + np.arange(len(b)),
            "v1": b["first_name"],
            "v2": b["last_name"],
            "v3": born_b.dt.date,
            "v4": b["sex"].map({"M": 1.0, "F": 2.0}),
            "area": b["postcode"],
            "ev": happened.fillna(pd.Series(random.random(len(b)) < 0.3, dtype=float)),
        }
    )
    pyreadstat.write_sav(
        later,
        folder / "later.sav",
        column_labels=[
            "Serial",
            "Forename",
            "Family name",
            "Date of birth",
            "Sex",
            "Area",
            "Stroke in 3 years",
        ],
        variable_value_labels={"v4": {1: "Male", 2: "Female"}, "ev": {0: "No event", 1: "Event"}},
    )
    return folder / "clinic.xlsx", folder / "later.sav"


def test_a_messy_cohort_reaches_a_saved_report_in_25_clicks(app, tmp_path):
    app.dialogs.answers += [*write_files(tmp_path), tmp_path / "report.html"]
    for name in ("New study", "Choose File A", "Choose File B", "Next"):
        app.click(name)
    app.mark("Treatment", "DRUG0")
    app.mark("Covariate", *COVARIATES)
    app.answer('"KIDNEY"', "Use 90")
    assert app.status("treatment") == ("serious", "1 serious warning")
    app.answer('"SYSBP0"', 'Mark "999"')
    app.answer('"ETHGRP"', "Categories")
    app.answer('"TOBACCO"', "Categories")
    app.click("Impute missing covariates")
    app.click("Next")
    app.mark("Outcome", "ev")
    app.click("Next")
    assert {
        (each.compare, each.columns_a, frozenset(each.columns_b)) for each in app.study.file_b.linkage.fields
    } == {
        ("name", ("PATIENT",), frozenset({"v1", "v2"})),
        ("date", ("BORN_ON",), frozenset({"v3"})),
        ("exact", ("GNDR",), frozenset({"v4"})),
        ("code", ("PC",), frozenset({"area"})),
    }
    app.step("results")
    app.click("Next")
    app.click("Save as HTML…")
    assert app.clicks <= 25

    analysis = app.stages.results.current
    assert len(analysis.design.cohort.rows) == SIZE
    assert app.status("results")[0] == "done"
    leading = analysis.effect.leading
    assert leading.ci_low < RISK_DIFFERENCE < leading.ci_high < 0
    assert "Stroke in 3 years" in (tmp_path / "report.html").read_text(encoding="utf-8")
