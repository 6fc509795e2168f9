"""Generated people, and two files' imperfect records of them."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from linkcausal.arrays import Bools, Ints, Strings
from linkcausal.simulation import names, typos

_MONTH_LENGTHS = np.array([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_FIRST_YEAR, _LAST_YEAR = 1930, 2005
_PEOPLE_PER_POSTCODE = 200


@dataclass
class _People:
    true_id: Ints
    household: Ints
    first_name: Strings
    last_name: Strings
    sex: Strings
    birth_year: Ints
    birth_month: Ints
    birth_day: Ints
    street: Strings
    postcode: Strings

    def take(self, rows: Ints) -> "_People":
        return _People(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})


def generate_files(
    size_a: int,
    size_b: int,
    shared: int,
    *,
    seed: int,
    error_rate: float = 0.1,
    missing_rate: float = 0.02,
    household_share: float = 0.0,
    surnames: int = 5000,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Make File A and File B, in random order, with `shared` people in both.

    `error_rate` is the chance of an error in each of the first name, last name, birth date, street and
    postcode of File B's copy of a person; sex is wrong a tenth as often. `missing_rate` is the chance that
    each of these is blank, in either file; a birth date's parts go missing together. `household_share` of
    the people live with others of their surname, who may be in either file or in both.
    """
    if not 0 <= shared <= min(size_a, size_b):
        raise ValueError(f"Files of {size_a:,} and {size_b:,} records cannot share {shared:,} people.")
    rng = np.random.default_rng(seed)
    total = size_a + size_b - shared
    everyone = _population(total, household_share, surnames, rng)
    order = rng.permutation(total)
    in_a = everyone.take(rng.permutation(order[:size_a]))
    places = rng.permutation(np.arange(size_a - shared, total))
    in_b = everyone.take(order[places])
    _corrupt(in_b, np.flatnonzero(places < size_a), everyone, error_rate, rng)
    del everyone
    return _frame(in_a, missing_rate, rng), _frame(in_b, missing_rate, rng)


def generate_register(
    seed: int, people: int = 9000, duplicated: int = 1000, error_rate: float = 0.25
) -> pd.DataFrame:
    """Make one file in RLdata10000's layout, where `duplicated` people have a second, faulty record."""
    if not 0 <= duplicated <= people:
        raise ValueError(f"{duplicated:,} of {people:,} people cannot be duplicated.")
    rng = np.random.default_rng(seed)
    everyone = _population(people, 0.0, len(names.SURNAMES), rng)
    records = everyone.take(np.concatenate([np.arange(people), rng.permutation(people)[:duplicated]]))
    _corrupt(records, np.arange(people, people + duplicated), everyone, error_rate, rng)
    frame = _frame(records.take(rng.permutation(people + duplicated)), 0.0, rng)
    blank = pd.Series(None, index=frame.index, dtype="str")
    return pd.DataFrame(
        {
            "fname_c1": frame["first_name"].str.upper(),
            "fname_c2": blank,
            "lname_c1": frame["last_name"].str.upper(),
            "lname_c2": blank,
            "by": frame["birth_year"].astype("int64"),
            "bm": frame["birth_month"].astype("int64"),
            "bd": frame["birth_day"].astype("int64"),
            "true_id": frame["true_id"],
        }
    )


def _households(count: int, share: float, rng: np.random.Generator) -> Ints:
    """Number each person's household; housemates are adjacent."""
    sizes = rng.choice([2, 3, 4], size=count // 2, p=[0.6, 0.25, 0.15])
    sizes = sizes[np.cumsum(sizes) <= share * count]
    sizes = np.concatenate([sizes, np.ones(count - sizes.sum(), dtype=np.int64)])
    return np.repeat(np.arange(len(sizes)), sizes)


def _population(count: int, household_share: float, surnames: int, rng: np.random.Generator) -> _People:
    household = _households(count, household_share, rng)
    homes = int(household.max(initial=-1)) + 1
    head = np.searchsorted(household, household)
    rank = np.arange(count) - head

    # A household is a couple of about one age, then their children (or parents, if the couple is young).
    female = rng.random(count) < 0.5
    female = np.where(rank == 1, ~female[head], female)
    year = np.rint(rng.triangular(_FIRST_YEAR, 1965, _LAST_YEAR, count)).astype(np.int64)[head]
    generation = np.where(year + 35 <= _LAST_YEAR, 28, -28)
    year += np.where(rank > 0, rng.integers(-4, 5, count), 0) + np.where(rank > 1, generation, 0)
    month = rng.integers(1, 13, count)

    first_name = np.empty(count, dtype=object)
    first_name[female] = names.draw(names.FEMALE_NAMES, int(female.sum()), rng)
    first_name[~female] = names.draw(names.MALE_NAMES, int((~female).sum()), rng)
    areas = int(np.clip(count // _PEOPLE_PER_POSTCODE, 40, 90_000))
    postcodes = (10_000 + rng.permutation(90_000)[:areas]).astype(str).astype(object)
    return _People(
        true_id=rng.permutation(count) + 1,
        household=rng.permutation(homes)[household] + 1,
        first_name=first_name,
        last_name=names.draw(names.surname_vocabulary(surnames), homes, rng)[household],
        sex=np.array(["M", "F"], dtype=object)[female.astype(np.int8)],
        birth_year=year,
        birth_month=month,
        birth_day=rng.integers(1, _MONTH_LENGTHS[month] + 1),
        street=names.draw(names.street_addresses(), homes, rng, flatness=5000)[household],
        postcode=names.draw(postcodes, homes, rng, flatness=areas / 4)[household],
    )


def _corrupt(people: _People, rows: Ints, everyone: _People, rate: float, rng: np.random.Generator) -> None:
    def some(chance: float) -> Ints:
        return rows[rng.random(len(rows)) < chance]

    _corrupt_names(people, some(rate), some(rate), everyone, rng)
    _corrupt_birth_dates(people, some(rate), rng)
    _corrupt_addresses(people, some(rate), some(rate / 2), everyone, rng)
    flipped = some(rate / 10)
    people.sex[flipped] = np.where(people.sex[flipped] == "F", "M", "F")


def _split(rows: Ints, chosen: Bools) -> tuple[Ints, Ints]:
    return rows[chosen], rows[~chosen]


def _corrupt_names(
    people: _People, first: Ints, last: Ints, everyone: _People, rng: np.random.Generator
) -> None:
    both = np.intersect1d(first, last)
    swapped = both[rng.random(len(both)) < 0.4]
    first, last = np.setdiff1d(first, swapped), np.setdiff1d(last, swapped)
    people.first_name[swapped], people.last_name[swapped] = (
        people.last_name[swapped],
        people.first_name[swapped],
    )

    has_nickname = np.array([name in names.NICKNAMES for name in people.first_name[first]], dtype=bool)
    familiar, mistyped = _split(first, has_nickname & (rng.random(len(first)) < 0.5))
    people.first_name[familiar] = [names.NICKNAMES[name] for name in people.first_name[familiar]]
    people.first_name[mistyped] = typos.mistype(people.first_name[mistyped], rng)

    married, mistyped = _split(last, (people.sex[last] == "F") & (rng.random(len(last)) < 0.4))
    people.last_name[married] = rng.choice(everyone.last_name, len(married))
    people.last_name[mistyped] = typos.mistype(people.last_name[mistyped], rng)


def _corrupt_birth_dates(people: _People, rows: Ints, rng: np.random.Generator) -> None:
    """Every faulty date is still a day of the calendar."""
    year, month, day = people.birth_year, people.birth_month, people.birth_day
    swappable = (day[rows] <= 12) & (day[rows] != month[rows])
    swapped, rows = _split(rows, swappable & (rng.random(len(rows)) < 0.4))
    month[swapped], day[swapped] = day[swapped], month[swapped]

    part = rng.integers(0, 3, len(rows))
    years, months, days = (rows[part == each] for each in range(3))
    year[years] += rng.choice([-10, -2, -1, -1, 1, 1, 2, 10], len(years))
    month[months] = typos.another_number(month[months], 12, rng)
    day[months] = np.minimum(day[months], _MONTH_LENGTHS[month[months]])
    day[days] = typos.another_number(day[days], _MONTH_LENGTHS[month[days]], rng)


def _corrupt_addresses(
    people: _People, streets: Ints, miskeyed: Ints, everyone: _People, rng: np.random.Generator
) -> None:
    """Half of the street errors are moves, which also make up half of the postcode errors."""
    moved, mistyped = _split(streets, rng.random(len(streets)) < 0.5)
    people.street[mistyped] = typos.mistype(people.street[mistyped], rng)
    people.postcode[miskeyed] = typos.wrong_digit(people.postcode[miskeyed], rng)
    people.street[moved] = rng.choice(names.street_addresses(), len(moved))
    people.postcode[moved] = rng.choice(everyone.postcode, len(moved))


def _frame(people: _People, missing_rate: float, rng: np.random.Generator) -> pd.DataFrame:
    def missing() -> Bools:
        return rng.random(len(people.true_id)) < missing_rate

    undated = missing()
    columns: dict[str, object] = {}
    for field in fields(people):
        values = getattr(people, field.name)
        if field.name.startswith("birth_"):
            columns[field.name] = pd.arrays.IntegerArray(values, undated.copy())
        elif values.dtype == object:
            columns[field.name] = pd.Series(values, dtype="str").mask(missing()).array
        else:
            columns[field.name] = values
    return pd.DataFrame(columns, copy=False)
