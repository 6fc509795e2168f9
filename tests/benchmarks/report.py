"""Time the outputs, and the charts that follow the k slider, on links that all have different scores.

Run from the checkout: python -m tests.benchmarks.report [LINKS]
"""

import sys
import tempfile
import threading
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from linkcausal.analysis import Analysis, Linked, trace
from linkcausal.linkage.quality import assess_links
from linkcausal.linkage.review import Reviewed
from linkcausal.report.html import report_html
from linkcausal.report.outputs import links_file, thresholds_file, write_outputs
from linkcausal.report.result_charts import estimate_chart, variance_chart
from linkcausal.report.result_sheets import thresholds_sheet
from linkcausal.study.settings import FileA, FileB, StoppingSettings, Study
from linkcausal.tables.model import Identifiers, Table
from tests.builders import confounded, design_of, linkage_of, outcome_of


def analysis_of(size):
    study = Study(FileA(treatment="w", covariates=("x1", "x2")), FileB(outcome="y"))
    cohort, values = confounded(size)
    score = np.random.default_rng(1).normal(8, 3, size)
    linkage, design, outcome = linkage_of(score, score > 12), design_of(cohort), outcome_of(values)
    quality = assess_links(linkage, linkage.links, "all-agree", None)
    tables = Table("a.csv", size, {}), Table("b.csv", size, {})
    linked = Linked(*tables, Identifiers((), size, size), linkage, Reviewed(linkage.links, {}), quality)
    traced = trace(linkage, linkage.links, design, outcome, study.causal, "all-agree")
    return Analysis(study, linked, design, outcome, traced, traced.estimates(study.stopping))


def timed(name, work):
    """Prints the processor time, and the most of it that the work used while this thread could not run."""
    worker, start, held = threading.Thread(target=work), time.process_time(), 0.0
    last = start
    worker.start()
    while worker.is_alive():
        time.sleep(0.01)
        now = time.process_time()
        held, last = max(held, now - last), now
    seconds = time.process_time() - start
    print(f"{name:40}{seconds:7.2f} s, longest pause {1000 * held:4.0f} ms")
    return seconds


def main(size):
    analysis = analysis_of(size)
    moved = analysis.with_stopping(replace(analysis.study, stopping=StoppingSettings(k=1.0)))
    with tempfile.TemporaryDirectory() as folder:

        def with_pandas():
            for sheet in (links_file(analysis.linked), thresholds_file(analysis)):
                frame = pd.DataFrame({column.name: column.values for column in sheet.columns})
                frame.to_csv(Path(folder) / sheet.title, index=False)

        timed("report.html", lambda: report_html(analysis))
        ours = timed("all four outputs", lambda: write_outputs(analysis, Path(folder)))
        print(f"Ratio to pandas: {ours / timed('the two CSV files alone, by pandas', with_pandas):.2f}")
    timed("both threshold charts, first time", lambda: (estimate_chart(analysis), variance_chart(analysis)))
    timed("both threshold charts, new k", lambda: (estimate_chart(moved), variance_chart(moved)))
    timed("table of thresholds, new k", lambda: thresholds_sheet(moved))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
