"""`linkcausal simulate`, and the files that a simulation writes."""

import argparse
import csv
import io
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from textwrap import fill

import numpy as np

from linkcausal.atomic import refuse_inputs, replacing, write_text
from linkcausal.progress import SILENT, Cancelled, Progress
from linkcausal.report.console.text import sheet_text
from linkcausal.report.export import export_chart
from linkcausal.report.lab.charts import SCENARIO_CHARTS
from linkcausal.report.lab.sheets import expectation_text, remarks_text, set_up_text, summary_sheet
from linkcausal.simulation.command import command_line, lab_settings
from linkcausal.simulation.false_links import KINDS
from linkcausal.simulation.lab import LabResult, simulate
from linkcausal.simulation.settings import LabSettings
from linkcausal.simulation.thresholds import QUANTILES, box_plots, kind_shifts, link_rates
from linkcausal.simulation.trial import lab_estimators
from linkcausal.version import __version__

Row = dict[str, object]
_NOTES = "simulation.txt"


def simulate_command(args: argparse.Namespace, progress: Progress = SILENT) -> str:
    """Run `linkcausal simulate`, write its files, and return what it prints."""
    settings = lab_settings(args)
    settings.check()
    _try_folder(settings, args.out)
    result = simulate(settings, progress)
    write_simulation(result, args.out, progress)
    return f"{simulation_text(result)}\n\nThe tables and plots are in {args.out}"


def write_simulation(
    result: LabResult, folder: Path, progress: Progress = SILENT, keep: Sequence[Path] = ()
) -> None:
    """Write a simulation's tables and plots. None replaces the file of people, or a file in `keep`."""
    settings = result.settings
    inputs = _guard_inputs(settings, folder, keep)
    for name, rows in _TABLES.items():
        progress.update(f"Writing {name}")
        write_text(folder / name, _csv(rows(result)), inputs)
    heading = f"LinkCausal {__version__}\n{command_line(settings)}"
    write_text(folder / _NOTES, f"{heading}\n\n{simulation_text(result)}\n", inputs)
    for done, scenario in enumerate(settings.scenarios):
        for name, chart in SCENARIO_CHARTS.items():
            progress.update("Drawing the plots", done / len(settings.scenarios))
            if not (drawn := chart(result, scenario)).empty:
                export_chart(drawn, folder / "plots" / f"{scenario}-{name}.png", inputs)


def simulation_text(result: LabResult) -> str:
    """The settings and each scenario's summary, as plain text."""
    sheets = (summary_sheet(result, scenario) for scenario in result.settings.scenarios)
    tables = (f"{sheet.title}\n{sheet_text(sheet)}" for sheet in sheets)
    reasons = dict.fromkeys(expectation_text(result, scenario) for scenario in result.settings.scenarios)
    closing = f"± is the Monte Carlo standard error. {remarks_text(result)}"
    return "\n\n".join(
        [
            fill(set_up_text(result), 100),
            *(fill(each, 100) for each in reasons if each),
            *tables,
            fill(closing, 100),
        ]
    )


def _guard_inputs(settings: LabSettings, folder: Path, keep: Sequence[Path] = ()) -> list[Path]:
    inputs = [*keep, settings.people] if settings.people else [*keep]
    refuse_inputs((folder / name for name in (*_TABLES, _NOTES)), inputs)
    return inputs


def _try_folder(settings: LabSettings, folder: Path) -> None:
    """Start a write and abandon it, so that a folder that refuses shows before the runs and not after."""
    with suppress(Cancelled), replacing(folder / "summary.csv", _guard_inputs(settings, folder)):
        raise Cancelled


def _csv(rows: Iterator[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for at, row in enumerate(rows):
        if at == 0:
            writer.writerow(row)
        writer.writerow("" if isinstance(cell, float) and np.isnan(cell) else cell for cell in row.values())
    return text.getvalue()


def _sets(result: LabResult) -> list[Row]:
    return [{"known": 1, "threshold": None}, *({"known": 0, "threshold": each} for each in result.thresholds)]


def _summary(result: LabResult) -> Iterator[Row]:
    for scenario in result.settings.scenarios:
        for estimator, performance in result.performance(scenario).items():
            yield {"scenario": scenario, "estimator": estimator, **asdict(performance)}


def _k_sweep(result: LabResult) -> Iterator[Row]:
    for scenario in result.settings.scenarios:
        for k, performance in result.sweep(scenario).items():
            yield {"scenario": scenario, "k": k, **asdict(performance)}


def _runs(result: LabResult) -> Iterator[Row]:
    for scenario in result.settings.scenarios:
        for run, estimates in enumerate(result.of("estimates", scenario).tolist(), 1):
            for estimator, (*values, links) in zip(lab_estimators(), estimates, strict=True):
                yield {
                    "scenario": scenario,
                    "run": run,
                    "estimator": estimator,
                    **dict(zip(("estimate", "variance", "threshold"), values, strict=True)),
                    "links": None if np.isnan(links) else int(links),
                }


def _link_rates(result: LabResult) -> Iterator[Row]:
    rates = link_rates(result)
    columns = {"link_rate": rates.link_rate, "units": rates.units, "duplicates": rates.duplicates}
    for at, link_set in enumerate(_sets(result)):
        yield link_set | {name: values[at] for name, values in columns.items()}


def _box_plots(result: LabResult) -> Iterator[Row]:
    names = [f"p{100 * share:g}".replace(".", "_") for share in QUANTILES]
    for scenario in result.settings.scenarios:
        for quantity, boxes in zip(("estimate", "variance"), box_plots(result, scenario), strict=True):
            for link_set, box in zip(_sets(result), boxes.T, strict=True):
                yield {
                    "scenario": scenario,
                    "quantity": quantity,
                    **link_set,
                    **dict(zip(names, box, strict=True)),
                }


def _false_links(result: LabResult) -> Iterator[Row]:
    counts = link_rates(result).kinds
    for scenario in result.settings.scenarios:
        shifts, errors = kind_shifts(result, scenario)
        for at, link_set in enumerate(_sets(result)):
            for kind, links, shift, error in zip(KINDS, counts[at], shifts[at], errors[at], strict=True):
                yield {
                    "scenario": scenario,
                    **link_set,
                    "kind": kind,
                    "links": links,
                    "shift": shift,
                    "shift_mcse": error,
                }


_TABLES = {
    "summary.csv": _summary,
    "k_sweep.csv": _k_sweep,
    "link_rates.csv": _link_rates,
    "box_plots.csv": _box_plots,
    "false_links.csv": _false_links,
    "runs.csv": _runs,
}
