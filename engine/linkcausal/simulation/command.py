"""The options of `linkcausal simulate`. Every command builds them, so this imports nothing heavy."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import get_args

from linkcausal.simulation.settings import SCENARIO_GROUPS, SCENARIOS, SCORED_FIELDS, LabSettings
from linkcausal.study.settings import Method, Models


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds an option for each field of `LabSettings`."""
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="the folder to write to")
    add(
        "--people",
        type=Path,
        metavar="FILE",
        help="a register with the columns fname_c1, lname_c1, by, bm, bd and true_id, in which some people "
        "have two records (default: generated people)",
    )
    add(
        "--scenario",
        choices=[*SCENARIOS, *SCENARIO_GROUPS],
        metavar="NAME",
        help="%(choices)s (default: %(default)s)",
    )
    add("--runs", type=int, metavar="N", help="how many studies to simulate (default: %(default)s)")
    add("--seed", type=int, metavar="N", help="the same seed gives the same results (default: %(default)s)")
    add("--method", choices=get_args(Method), help="how pairs are scored (default: %(default)s)")
    add("--size-b", type=int, metavar="N", help="records in File B (default: all that File A leaves)")
    add("--regression", action="store_true", help="adjust for the covariates within subclasses")
    add("--models", choices=get_args(Models), help="the robust estimate's models (default: %(default)s)")
    add(
        "--leave-out",
        choices=[field.name for field in SCORED_FIELDS],
        metavar="FIELD",
        help="link without one of %(choices)s",
    )
    add(
        "--error-rate",
        type=float,
        metavar="SHARE",
        help="the chance of an error in each field of a person's File B record, in place of the register's "
        "own errors",
    )
    add("--treated-error-rate", type=float, metavar="SHARE", help="the same, for the treated only")
    add(
        "--household-share",
        type=float,
        metavar="SHARE",
        help="the share of File A with a housemate in File B, of the same surname and birth date "
        "(default: %(default)s)",
    )
    add(
        "--household-likeness",
        type=float,
        metavar="SHARE",
        help="how alike housemates' treatments, covariates and outcomes are, from 0 to 1 "
        "(default: %(default)s)",
    )
    parser.set_defaults(**{field.name: field.default for field in fields(LabSettings)})


def lab_settings(options: argparse.Namespace) -> LabSettings:
    """The settings that the parsed options give."""
    return LabSettings(**{field.name: getattr(options, field.name) for field in fields(LabSettings)})


def command_line(settings: LabSettings) -> str:
    """The command that repeats a simulation. It names the people's file without its folder."""
    words = ["linkcausal simulate --out DIR"]
    for field in fields(settings):
        value, option = getattr(settings, field.name), f"--{field.name.replace('_', '-')}"
        if isinstance(value, Path):
            words.append(f'{option} "{value.name}"')
        elif value is True:
            words.append(option)
        elif value != field.default or field.name in ("runs", "seed"):
            words.append(f"{option} {value}")
    return " ".join(words)
