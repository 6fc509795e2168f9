"""A register with several rows for a person, whose identifiers are typed anew in each."""

import random

import numpy as np

from linkcausal.linkage.people.grouping import PersonId, find_people
from linkcausal.progress import SILENT
from linkcausal.study.settings import Field, FileA, Source
from linkcausal.tables.cleaning.identifiers.clean import clean_identifiers
from linkcausal.tables.reading.read import read_table
from tests.linkage.towns import make_files, slip

KINDS = {
    "first": "name",
    "last": "name",
    "born": "date",
    "postcode": "code",
    "sex": "exact",
    "year": "exact",
    "street": "text",
    "town": "text",
}
USUAL = ("first", "last", "born", "postcode")


def population(size, seed, **conditions):
    people, _ = make_files(size, 0, 0, seed, error_rate=0, missing_rate=0, **conditions)
    return people.assign(year=people["born"].str[:4])


def admissions(people, seed, error_rate=0.25, replaced=0.0, mean_rows=3.0):
    """`error_rate` is of each name, and `replaced` the share of those errors that give another name."""
    rng, typist = np.random.default_rng(seed), random.Random(seed)
    rows = people.loc[people.index.repeat(rng.geometric(1 / mean_rows, len(people)))].reset_index(drop=True)
    for name in ("first", "last"):
        values, others = rows[name].tolist(), people[name].tolist()
        for row in np.flatnonzero(rng.random(len(rows)) < error_rate):
            values[row] = typist.choice(others) if typist.random() < replaced else slip(typist, values[row])
        rows[name] = values
    moved = rng.random(len(rows)) < error_rate / 4
    rows.loc[moved, "postcode"] = rng.choice(people["postcode"], moved.sum())
    misdated = rng.random(len(rows)) < error_rate / 8
    rows.loc[misdated, "born"] = [f"{born[:8]}{typist.randint(10, 28)}" for born in rows["born"][misdated]]
    for name in USUAL:
        rows.loc[rng.random(len(rows)) < error_rate / 25, name] = ""
    return rows.sample(frac=1, random_state=seed).reset_index(drop=True)


def fields(names=USUAL):
    return tuple(Field(name, KINDS[name]) for name in names)


def identifiers(a, b, names=USUAL):
    tables = read_table(FileA(), names, frame=a), read_table(Source(), names, frame=b)
    return clean_identifiers(fields(names), *tables, FileA(), Source())


def gathered(a, b, names=USUAL, ids=None):
    """`ids` has a whole number for each row, which is negative where there is none."""
    if ids is not None:
        written = np.asarray(ids)
        codes = np.unique(np.append(written, -1).clip(min=-1), return_inverse=True)[1][:-1] - 1
        ids = PersonId(codes, lambda rows: list(map(str, written[rows])))
    return find_people("b.csv", identifiers(a, b, names).fields, ids, SILENT)


def row_shares(b, people):
    """The shares of rows in their person's main group, and under someone else's standing row."""
    owner = b["true_id"].to_numpy()[people.rows][people.of_row]
    own = b.assign(group=people.of_row)[owner == b["true_id"]]
    return own.groupby(["true_id", "group"]).size().groupby("true_id").max().sum() / len(b), 1 - len(
        own
    ) / len(b)
