"""Small studies whose counts and values are known exactly."""

from dataclasses import replace
from datetime import date
from functools import cache
from html.parser import HTMLParser

import numpy as np
import pandas as pd

import linkcausal
from linkcausal.pipeline.stages import Pipeline
from linkcausal.report.chart import Chart
from linkcausal.report.content.flow import FlowChart
from linkcausal.report.disclosure.control import OPEN
from linkcausal.report.disclosure.released import release
from linkcausal.report.document.blocks import Callout, Definitions
from linkcausal.report.document.contents import report_document
from linkcausal.report.sheet import Sheet
from linkcausal.simulation.example import example_study
from linkcausal.study.settings import (
    CausalSettings,
    Field,
    FileA,
    LinkageSettings,
    ReportSettings,
    Source,
    Study,
)

BY_ID = LinkageSettings("fixed", blocking=(("id",),), fields=(Field("id", "exact"),))


@cache
def example():
    return Pipeline().analysis(example_study())


def reporting(analysis, **settings):
    return replace(analysis, study=replace(analysis.study, report=ReportSettings(**settings)))


def on_screen(analysis):
    """The first outcome as the window has it, with nothing hidden."""
    return release(analysis, OPEN).first


def frames(size=213, unlinked=0, seed=0):
    """Two files that share an id. The first `unlinked` people are missing from File B."""
    rng = np.random.default_rng(seed)
    x = rng.normal(50, 10, size).round(3)
    w = (rng.random(size) < 1 / (1 + np.exp((50 - x) / 15))).astype(int)
    ids = [f"P{at:05}" for at in range(size)]
    a = pd.DataFrame({"id": ids, "w": w, "x": x, "region": rng.choice(["north", "south"], size)})
    b = pd.DataFrame({"id": ids, "y": (-3 * w + x / 5 + rng.normal(size=size)).round(3)})
    return a, b.iloc[unlinked:].reset_index(drop=True)


def analyse(a, b, covariates=("x", "region"), treatment="w", outcome="y", file_a=None, **causal):
    study = Study(
        FileA(treatment=treatment, covariates=tuple(covariates), **(file_a or {})),
        sources=(Source(outcome=outcome, linkage=BY_ID),),
        causal=CausalSettings(**{"subclasses": 3, **causal}),
    )
    return Pipeline(a, b).analysis(study)


START = pd.Timestamp("2015-01-01")


def register_frames(size=400, seed=0):
    """A cohort, and a register of the deaths that follow within 1,500 days. Both have the id."""
    rng = np.random.default_rng(seed)
    a = frames(size, seed=seed)[0].assign(start=str(START.date()))
    days = 1 + rng.exponential(2500 * np.exp(0.5 * a.w - (a.x - 50) / 30)).astype(int)
    died = (START + pd.to_timedelta(days, "D")).strftime("%Y-%m-%d")
    b = pd.DataFrame({"id": a.id, "died": died, "cause": rng.choice(["I21", "C34"], size)})
    return a, b[days <= 1500].reset_index(drop=True)


def register(a=None, b=None, file_a=(), file_b=(), **settings):
    """The two files, and their analysis."""
    a, b = register_frames() if a is None else (a, b)
    study = {
        "format": 2,
        "file_a": {"treatment": "w", "covariates": ["x", "region"], "start": "start", **dict(file_a)},
        "file_b": {"lists": "events", "date": "died", "until": date(2019, 6, 1), **dict(file_b)},
        "linkage": {"blocking": [["id"]], "fields": [{"name": "id", "compare": "exact"}]},
        "outcomes": [{"name": "death", "take": "time", "days": [0, 1461]}],
        "causal": {"models": "linear"},
    }
    return a, b, Pipeline(a, b).analysis(linkcausal.load_study(study | settings))


def rows_of(sheet):
    """A table's cells as they are shown, by the first in each row."""
    return {first: rest for first, *rest in map(sheet.texts, range(len(sheet)))}


def _texts(block):
    match block:
        case Sheet():
            cells = (text for row in range(len(block)) for text in block.texts(row))
            return [block.title, *(each.name for each in block.columns), *cells, block.note]
        case FlowChart():
            return [block.title, repr(block.steps), block.caption]
        case Chart():
            labels = (each.label for each in (block.x, block.y, *block.layers))
            return [block.title, *labels, *block.x.categories, *block.y.categories, block.caption]
        case Callout():
            return [block.name, block.text, *block.details]
        case Definitions():
            return [text for item in block.items for text in item]
    return [getattr(block, "text", block)]


def report_text(analysis, without=()):
    """Every word of the report, without the cost of drawing it."""
    document = report_document(release(analysis))
    blocks = (block for each in document.sections if each.title not in without for block in each.blocks)
    return "\n".join(
        [document.title, document.disclosure, *(text for each in blocks for text in _texts(each))]
    )


class Page(HTMLParser):
    """A report as a reader gets it: tags, attributes, text, and each table's rows by its title."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts, self.tables = set(), [], [], {}
        self._open, self._rows = None, []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes
        self._open = tag
        if tag == "tr":
            self._rows.append([])
        elif tag in ("td", "th"):
            self._rows[-1].append("")

    def handle_endtag(self, tag):
        self._open = None

    def handle_data(self, data):
        if self._open == "caption":
            self._rows = self.tables[data.partition(". ")[2]] = []
        elif self._open in ("td", "th"):
            self._rows[-1][-1] += data
        if self._open != "style" and data.strip():
            self.texts.append(data.strip())

    @property
    def text(self):
        return "\n".join(self.texts)
