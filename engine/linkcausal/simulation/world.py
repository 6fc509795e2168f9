"""One run's two files, with the truth that an analyst never sees."""

from dataclasses import dataclass
from math import sqrt

import numpy as np
import pandas as pd

from linkcausal.arrays import Bools, Floats, Ints, Strings
from linkcausal.simulation import typos
from linkcausal.simulation.register import Register
from linkcausal.simulation.settings import COVARIATES, LabSettings, Scenario

Records = dict[str, Strings]
X2_SPREAD = 3.0


@dataclass(frozen=True, eq=False)
class Attributes:
    """The treatment, covariates and standard normal noise of each record's person."""

    treated: Bools
    covariates: Floats
    noise: Floats

    def outcomes(self, scenario: Scenario) -> Floats:
        """Each person's outcome in one of the paper's scenarios."""
        x1, x2 = self.covariates.T
        slopes = scenario.slopes
        surface = 0.2 * x1**2 + np.exp(0.7 * x2) if slopes is None else slopes[0] * x1 + slopes[1] * x2
        return np.asarray(5 + surface + scenario.effect * self.treated + scenario.noise * self.noise)


@dataclass(frozen=True, eq=False)
class World:
    """The first `partners` rows of both files are the same people. Row order plays no part in linkage."""

    frame_a: pd.DataFrame
    frame_b: pd.DataFrame
    a: Attributes
    b: Attributes
    partners: int


def draw_world(register: Register, settings: LabSettings, run: int) -> World:
    """One run's files: splits the register in two, draws treatments and covariates, and adds errors."""
    # Each purpose has its own stream, so that changing one setting leaves the other draws as they were.
    split, for_a, for_b, errors, homes = np.random.default_rng([run, settings.seed]).spawn(5)
    partners, size_a, size_b = register.partners, register.size_a, register.size_b(settings)
    singles = np.split(split.permutation(register.singles), [size_a - partners])
    rows_a, rows_b = np.append(register.firsts, singles[0]), np.append(register.seconds, singles[1])[:size_b]
    in_a, in_b = (
        {name: texts[rows] for name, texts in register.columns.items()} for rows in (rows_a, rows_b)
    )
    in_b["by"][:partners] = in_a["by"][:partners]
    a, b = _draw_traits(size_a, for_a), _draw_traits(size_b, for_b)
    for own, copy in ((a.treated, b.treated), (a.covariates, b.covariates), (a.noise, b.noise)):
        copy[:partners] = own[:partners]

    untreated_rate = np.nan if settings.error_rate is None else settings.error_rate
    treated_rate = untreated_rate if settings.treated_error_rate is None else settings.treated_error_rate
    _redraw_errors(in_a, in_b, np.where(a.treated[:partners], treated_rate, untreated_rate), errors)
    hosts = homes.permutation(size_a)[: round(settings.household_share * size_a)]
    housemates = partners + np.arange(len(hosts))
    for name in ("lname_c1", "by", "bm", "bd"):
        in_b[name][housemates] = in_a[name][hosts]
    _make_alike(a, hosts, b, housemates, settings.household_likeness, homes)

    frame_a, frame_b = (pd.DataFrame(records, dtype="str") for records in (in_a, in_b))
    frame_a = frame_a.assign(w=a.treated.astype(int), **dict(zip(COVARIATES, a.covariates.T, strict=True)))
    return World(frame_a, frame_b, a, b, partners)


def _draw_traits(count: int, rng: np.random.Generator) -> Attributes:
    treated = rng.random(count) < 0.5
    covariates = np.column_stack([rng.poisson(8 - 3 * treated), rng.normal(-1.0 * treated, X2_SPREAD)])
    return Attributes(treated, covariates, rng.standard_normal(count))


def _redraw_errors(in_a: Records, in_b: Records, rates: Floats, rng: np.random.Generator) -> None:
    """Copy each partner's record afresh, with errors at its rate. NaN keeps the register's own record."""
    redrawn = np.flatnonzero(~np.isnan(rates))
    for name, highest in (("fname_c1", None), ("lname_c1", None), ("bm", 12), ("bd", 31)):
        texts = in_b[name]
        texts[redrawn] = in_a[name][redrawn]
        rows = redrawn[rng.random(len(redrawn)) < rates[redrawn]]
        if highest is None:
            rows = rows[np.array([any(map(str.isalpha, text)) for text in texts[rows]], bool)]
            texts[rows] = typos.mistype(np.array([text.title() for text in texts[rows]], object), rng)
        else:
            rows = rows[np.array([text.isdecimal() and len(text) < 3 for text in texts[rows]], bool)]
            texts[rows] = typos.another_number(texts[rows].astype(np.int64), highest, rng).astype(str)


def _make_alike(
    a: Attributes, hosts: Ints, b: Attributes, housemates: Ints, likeness: float, rng: np.random.Generator
) -> None:
    """Housemates' outcomes get the correlation `likeness`, and keep their distribution."""
    same = rng.random(len(hosts)) < likeness
    b.treated[housemates[same]] = a.treated[hosts[same]]
    b.covariates[housemates[same]] = a.covariates[hosts[same]]
    b.noise[housemates] = likeness * a.noise[hosts] + sqrt(1 - likeness**2) * b.noise[housemates]
