"""The tables and charts say what the results say."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linkcausal.effects.registry import estimator_named
from linkcausal.effects.stopping.rules import RULES
from linkcausal.linkage.links import Contribution
from linkcausal.linkage.quality import nest_links
from linkcausal.report.chart import Band, Bars, Mark, Points
from linkcausal.report.content.design_charts import propensity_chart
from linkcausal.report.content.flow import flow_steps
from linkcausal.report.content.link_charts import score_histogram, waterfall_chart
from linkcausal.report.content.results.path_charts import estimate_chart, variance_chart
from linkcausal.report.content.results.path_sheets import thresholds_sheet
from linkcausal.report.disclosure.control import OPEN
from linkcausal.report.disclosure.released import release
from linkcausal.report.render.text_metrics import width_of, wrap
from linkcausal.report.scales import outline_rows, round_edges
from linkcausal.report.sheet import format_number
from tests.builders import linkage_of
from tests.report.studies import example, on_screen


def layers(chart, kind):
    return {layer.label: layer for layer in chart.layers if isinstance(layer, kind)}


@pytest.mark.parametrize(
    ("value", "decimals", "text"),
    [
        (1234.567, None, "1,235"),
        (0.099996, None, "0.1000"),
        (-0.004, 2, "0.00"),
        (-2.5, 2, "−2.50"),
        (3.2e-9, None, "3.200e−09"),
        (1e9 + 0.25, 2, "1,000,000,000.25"),
        (math.nan, 2, "–"),
    ],
)
def test_numbers_are_shown_plainly(value, decimals, text):
    assert format_number(value, decimals) == text


def test_the_rules_are_marked_where_a_click_finds_them():
    analysis = example()
    path = analysis.path
    for chart, values in (
        (estimate_chart(on_screen(analysis), 5), path.estimate),
        (variance_chart(on_screen(analysis), 5), path.variance),
    ):
        for key in ("mev", "etsr", "medov", "known"):
            point, row = layers(chart, Points)[estimator_named(key).label], analysis.estimates[key].row
            assert (path.sets.row_at(point.x[0]), point.y[0]) == (row, values[row])
        assert layers(chart, Mark)[""].value == path.sets.threshold[5]
    [band] = layers(estimate_chart(on_screen(analysis)), Band).values()
    assert (band.high - band.low) / 2 == pytest.approx(0.5 * path.variance[0] ** 0.5)
    labels = thresholds_sheet(on_screen(analysis)).column("Set")
    assert all(rule.label in labels.text(analysis.estimates[rule.key].row) for rule in RULES)


def test_histograms_count_every_record_once():
    analysis = example()
    bars = layers(score_histogram(release(analysis, OPEN).first.linkage), Bars)
    assert bars["Links"].end.sum() == len(analysis.linked.links)
    controls, treated = layers(propensity_chart(release(analysis, OPEN).design), Bars).values()
    assert (treated.end.sum(), controls.end.sum()) == (
        sum(analysis.design.treated),
        sum(analysis.design.controls),
    )


def test_the_flow_adds_up():
    file_a, *steps = flow_steps(on_screen(example()))
    count = file_a.count[1]
    for step in steps:
        count -= sum(number for _, number in step.changes)
        assert step.count[1] == count
    assert count == example().effect.leading.links == sum(number for _, number in steps[-1].parts)


def test_a_waterfall_ends_at_the_score():
    steps = [
        Contribution("Prior", "", -8.0),
        Contribution("name", "equal", 11.0),
        Contribution("sex", "", -1.0),
    ]
    bars = layers(waterfall_chart(steps), Bars).values()
    spans = sorted(each for bar in bars for each in zip(bar.position, bar.start, bar.end, strict=True))
    assert spans == [(0, 0, -8), (1, -8, 3), (2, 3, 2), (3, 0, 2)]


def test_a_long_path_is_thinned_without_losing_its_extremes():
    rng = np.random.default_rng(0)
    linkage = linkage_of(rng.normal(size=50_000), np.arange(50_000) < 100)
    sets = nest_links(linkage.links, "all-agree", linkage.keys_a, linkage.keys_b, one_to_one=False)
    curve = np.where(np.arange(len(sets)) < 40, np.nan, rng.normal(size=len(sets)))
    rows = outline_rows(sets, curve)
    assert len(rows) < 1300
    assert {0, 1, len(sets) - 1, np.nanargmin(curve), np.nanargmax(curve)} <= set(rows)


@given(st.floats(-1e3, 1e3), st.floats(0, 1e3), st.floats(-5, 5))
def test_bins_cover_their_range(low, span, origin):
    edges = round_edges(low, low + span, 40, origin)
    assert edges[0] <= low and low + span < edges[-1] and 2 <= len(edges) <= 44


@given(st.text("iW. -", max_size=120), st.floats(20, 200))
def test_wrapping_keeps_every_character_within_the_width(text, width):
    lines = wrap(text, width, 8)
    assert "".join("".join(lines).split()) == "".join(text.split())
    assert all(width_of(line, 8) <= width + 1e-3 for line in lines)
