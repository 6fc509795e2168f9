"""Pairs of files whose dependences, gaps, errors, sizes and overlap are drawn at random."""

import random
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from tests.linkage.linking import correct, f1_score, link
from tests.linkage.towns import SYLLABLES, slip

KINDS = {
    "first": "name",
    "last": "name",
    "born": "date",
    "year": "number",
    "sex": "exact",
    "country": "exact",
    "postcode": "code",
}


@dataclass(frozen=True)
class Conditions:
    size_a: int = 1500
    size_b: int = 4000
    shared: int = 750
    countries: int = 60
    local_names: float = 0.8
    """The share of names that come from the country's own list."""
    names: int = 20_000
    """Surnames in the common list. There are a fifth as many first names."""
    household: float = 0.0
    """The chance that a person shares the last one's surname, country and postcode."""
    twins: float = 0.0
    """The chance that such a person shares the birth date too."""
    age_gap: float = 0.0
    """How many years older File B's other people are."""
    undated: float = 0.0
    """The share of people who lack a birth date in both files."""
    gaps_a: tuple = ()
    gaps_b: tuple = ()
    """Pairs of a field and the share of records that lack it."""
    errors: float = 0.03
    sloppy: float = 0.0
    """The share of records with five times as many errors."""
    moved: float = 0.1


def draw_conditions(rng):
    def sometimes(chance, low, high):
        return float(rng.uniform(low, high) * (rng.random() < chance))

    def spread(low, high):
        return int(np.exp(rng.uniform(np.log(low), np.log(high))))

    def gaps():
        most = {"first": 0.1, "born": 0.6, "sex": 0.3, "country": 0.4, "postcode": 0.5}
        return tuple((field, sometimes(0.3, 0, rate)) for field, rate in most.items())

    size_a, size_b = spread(800, 3000), spread(800, 8000)
    return Conditions(
        size_a,
        size_b,
        shared=max(int(min(size_a, size_b) * rng.uniform(0.1, 0.95)), 200),
        countries=spread(3, 120),
        local_names=sometimes(0.8, 0.3, 1),
        names=spread(3000, 40_000),
        household=sometimes(0.5, 0.1, 0.6),
        twins=sometimes(0.3, 0, 0.05),
        age_gap=sometimes(0.4, 0, 25),
        undated=sometimes(0.4, 0.05, 0.4),
        gaps_a=gaps(),
        gaps_b=gaps(),
        errors=sometimes(0.85, 0, 0.12),
        sloppy=sometimes(0.4, 0, 0.15),
        moved=sometimes(0.8, 0, 0.3),
    )


def draw_fields(rng):
    """The linking fields, and one more that could be added to them."""
    others = rng.permutation(["sex", "country", "postcode"]).tolist()
    dated = rng.random() < 0.7
    chosen = ["first", "last", "born" if dated else "year", *others[: rng.integers(0 if dated else 1, 3)]]
    return {name: KINDS[name] for name in chosen}, {others[-1]: KINDS[others[-1]]}


def _zipf(rng, counts, offset=3):
    """For each count, a number below it, with a chance in proportion to about 1 / (number + offset)."""
    return (offset * ((counts + offset) / offset) ** rng.random(len(counts)) - offset).astype(int)


def _names(rng, country, count, conditions, salt):
    local = rng.random(len(country)) < conditions.local_names
    number = _zipf(rng, np.where(local, count // (3 + country), count))
    codes, index = np.unique(number * 1000 + local * (country + 1), return_inverse=True)
    spelt = ["".join(random.Random(int(code) * 2 + salt).choices(SYLLABLES, k=3)) for code in codes]
    return np.array(spelt, object)[index], number


def _people(rng, stranger_in_b, conditions):
    size = len(stranger_in_b)
    joins = np.append(False, rng.random(size - 1) < conditions.household)
    head = np.maximum.accumulate(np.arange(size) * ~joins)
    country = _zipf(rng, np.full(size, conditions.countries))[head]
    first, number = _names(rng, country, conditions.names // 5, conditions, 0)
    days = rng.normal(0, 4500, size) + rng.normal(0, 1500, conditions.countries)[country]
    days -= 365 * conditions.age_gap * stranger_in_b
    days = np.where(rng.random(size) < conditions.twins, days[head], days).clip(-20_000, 15_000)
    born = (np.datetime64("1965-01-01") + days.astype(int)).astype(str).astype(object)
    born[rng.random(size) < conditions.undated * rng.uniform(0.3, 1.7, conditions.countries)[country]] = ""
    postcode = (country * 7919 + _zipf(rng, np.full(size, 300), 30) * 104_729)[head] % 90_000 + 10_000
    columns = {
        "first": first,
        "last": _names(rng, country, conditions.names, conditions, 1)[0][head],
        "born": born,
        "sex": np.where(number % 2, "F", "M"),
        "country": np.char.add("C", country.astype(str)),
        "postcode": postcode.astype(str),
    }
    return {name: values.astype(object) for name, values in columns.items()}


def _records(rng, people, rows, gaps, conditions):
    typist, size = random.Random(int(rng.integers(1 << 30))), len(rows)
    found = {name: values[rows] for name, values in people.items()}
    rate = conditions.errors / 2 * np.where(rng.random(size) < conditions.sloppy, 5, 1)
    for name, values in found.items():
        others = rng.permutation(values)
        for row in np.flatnonzero(rng.random(size) < rate * (0.2 if name in ("sex", "country") else 1)):
            if name in ("first", "last") and typist.random() < 0.8:
                values[row] = slip(typist, values[row])
            elif name == "born" and values[row] and typist.random() < 0.8:
                year = int(values[row][:4]) + typist.choice((-1, 0, 0, 1))
                day = typist.randint(1, 28) if str(year) == values[row][:4] else min(int(values[row][8:]), 28)
                values[row] = f"{year}{values[row][4:8]}{day:02}"
            else:
                values[row] = others[row]
    moved = rng.random(size) < conditions.moved / 2
    found["postcode"][moved] = rng.permutation(found["postcode"])[moved]
    for name, share in gaps:
        found[name][rng.random(size) < share] = ""
    return pd.DataFrame(found | {"year": [each[:4] for each in found["born"]], "true_id": rows})


def make_files(conditions, seed):
    """File A and File B, with the columns in `KINDS` and true_id."""
    rng = np.random.default_rng(seed)
    place = rng.permutation(conditions.size_a + conditions.size_b - conditions.shared)
    in_a, in_b = place < conditions.size_a, (place < conditions.shared) | (place >= conditions.size_a)
    people = _people(rng, ~in_a, conditions)
    return tuple(
        _records(rng, people, rng.permutation(np.flatnonzero(listed)), gaps, conditions)
        for listed, gaps in ((in_a, conditions.gaps_a), (in_b, conditions.gaps_b))
    )


def draw(seed):
    """Two files, their linking fields, and a further truthful field."""
    rng = np.random.default_rng([seed, 1])
    return *make_files(draw_conditions(rng), seed), *draw_fields(rng)


class Score(NamedTuple):
    f1: float
    summed: float
    """The links' summed probability, over the number that are correct."""
    serious: bool


def score(a, b, fields):
    linkage = link(a, b, fields, threads=1)
    summed = linkage.links.probability.sum() / correct(linkage.links, a, b).sum()
    serious = any(each.level == "serious" for each in linkage.notices)
    return Score(round(float(f1_score(linkage.links, a, b)), 4), round(float(summed), 3), serious)
