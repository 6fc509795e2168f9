"""What a simulation study varies. The defaults are Wortman and Reiter's set-up. Imports nothing heavy."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from linkcausal.problems import Problems
from linkcausal.study.settings import (
    CausalSettings,
    Field,
    FileA,
    LinkageSettings,
    Method,
    Models,
    Source,
    Study,
)

Twist = Literal["none", "curved", "selective", "register"]
"""How a scenario departs from the paper's study. See `twists`."""


@dataclass(frozen=True)
class Scenario:
    """The outcome is 5 + f(x1, x2) + effect·w + normal noise. f has `slopes`, or is curved without them."""

    title: str
    effect: float
    noise: float
    slopes: tuple[float, float] | None = (5, 3)
    twist: Twist = "none"


SCENARIOS = {
    "large-effect": Scenario("Large effect", 50, 10),
    "medium-effect": Scenario("Medium effect", 10, 10),
    "small-effect": Scenario("Small effect", 1, 10),
    "noisy": Scenario("Noisy outcome", 50, 25),
    "high-r2": Scenario("Strong covariates", 50, 10, (15, -7)),
    "non-linear": Scenario("Non-linear, heavy tail", 50, 10, None),
    "curved": Scenario("Curved confounding", 10, 10, twist="curved"),
    "selective": Scenario("Selective linkage", 10, 10, twist="selective"),
    "register": Scenario("Register of events", 0, 0, twist="register"),
}

PAPER_SCENARIOS = tuple(name for name, each in SCENARIOS.items() if each.twist == "none")
SCENARIO_GROUPS = {"paper": PAPER_SCENARIOS, "all": tuple(SCENARIOS)}

SCORED_FIELDS = (
    Field("first-name", "name", ("fname_c1",), ("fname_c1",)),
    Field("last-name", "name", ("lname_c1",), ("lname_c1",)),
    Field("birth-month", "exact", ("bm",), ("bm",)),
    Field("birth-day", "exact", ("bd",), ("bd",)),
)
BLOCKING_FIELD = Field("birth-year", "exact", ("by",), ("by",))
COVARIATES = ("x1", "x2")
# The paper does not give its manual breaks. These reproduce its tables.
_QUANTILES = (0.30, 0.45, 0.55, 0.70)

MOST_RUNS = 100_000
LARGEST_FILE_B = 1_000_000


@dataclass(frozen=True)
class LabSettings:
    """Each field is the option of `linkcausal simulate` with the same name."""

    people: Path | None = None
    scenario: str = "paper"
    runs: int = 100
    seed: int = 1
    method: Method = "fixed"
    size_b: int | None = None
    regression: bool = False
    leave_out: str | None = None
    error_rate: float | None = None
    treated_error_rate: float | None = None
    household_share: float = 0.0
    household_likeness: float = 0.8
    models: Models = "curves"

    @property
    def scenarios(self) -> tuple[str, ...]:
        """The names of the scenarios to run."""
        return SCENARIO_GROUPS.get(self.scenario, (self.scenario,))

    @property
    def study(self) -> Study:
        """The study that every run analyses."""
        fields = (*(field for field in SCORED_FIELDS if field.name != self.leave_out), BLOCKING_FIELD)
        return Study(
            FileA(treatment="w", treated="1", covariates=COVARIATES),
            sources=(
                Source(
                    linkage=LinkageSettings(self.method, blocking=((BLOCKING_FIELD.name,),), fields=fields)
                ),
            ),
            causal=CausalSettings(quantiles=_QUANTILES, regression=self.regression, models=self.models),
        )

    def check(self) -> None:
        """Refuses values that are out of range."""
        problems = Problems()
        for option, value, low, high in (
            ("The number of runs (--runs)", self.runs, 1, MOST_RUNS),
            ("The seed (--seed)", self.seed, 0, 2**64 - 1),
            ("The size of File B (--size-b)", self.size_b, 1, LARGEST_FILE_B),
            ("The error rate (--error-rate)", self.error_rate, 0, 1),
            ("The error rate of the treated (--treated-error-rate)", self.treated_error_rate, 0, 1),
            ("The share with a housemate (--household-share)", self.household_share, 0, 1),
            ("The likeness of housemates (--household-likeness)", self.household_likeness, 0, 1),
        ):
            if value is not None and not low <= value <= high:
                problems.add(f"{option} must be from {low:,} to {high:,}, not {value}.")
        problems.raise_any()
