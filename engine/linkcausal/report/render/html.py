"""The report as one HTML file, which runs no script and loads nothing."""

import re
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from linkcausal.atomic import replacing
from linkcausal.progress import SILENT, Progress
from linkcausal.report.chart import Chart
from linkcausal.report.disclosure.released import Released
from linkcausal.report.document.blocks import TONE_COLOURS
from linkcausal.report.document.contents import report_document
from linkcausal.report.render.drawing import chart_bytes

# Namespaces, group ids, style sheets and font names: the HTML page supplies these or has no use for them.
_NOT_NEEDED_INLINE = re.compile(
    r' xmlns(:\w+)?="[^"]*"|(?<=<g) id="[^"]*"|<style.*?</style>|\s*font-family: [^;"]*;?', re.DOTALL
)


def _inline_svg(chart: Chart, number: int) -> str:
    """The chart as an <svg> element, with `number` prefixed to its ids to make them unique in the page.

    Matplotlib has already escaped the chart's text.
    """
    svg = chart_bytes(chart, "svg", titled=False).decode()

    def tidy(tag: re.Match[str]) -> str:
        kept = _NOT_NEEDED_INLINE.sub("", tag[0])
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>c{number}", " ".join(kept.split()))

    return re.sub(r"<style.*?</style>|<[^>]*>", tidy, svg[svg.index("<svg") :], flags=re.DOTALL)


def report_html(released: Released, progress: Progress = SILENT) -> str:
    """The report as a self-contained HTML page, with its charts as inline SVG."""
    document = report_document(released, progress)
    charts = [each for section in document.sections for each in section.blocks if isinstance(each, Chart)]
    drawings = {}
    for at, chart in enumerate(charts):
        progress.update("Drawing the report", at / len(charts))
        drawings[chart] = _inline_svg(chart, at)
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["kind"] = lambda block: "Chart" if isinstance(block, Chart) else type(block).__name__
    folder = files("linkcausal_resources") / "templates"
    template, style = ((folder / name).read_text(encoding="utf-8") for name in ("report.html", "report.css"))
    return environment.from_string(template).render(
        document=document, drawings=drawings, style=style, tones=TONE_COLOURS
    )


def write_report(released: Released, path: Path, progress: Progress = SILENT) -> None:
    """Write the report as HTML. The file is written whole or not at all, and never over an input."""
    with replacing(path, released.input_paths) as scratch:
        scratch.write_text(report_html(released, progress), encoding="utf-8", errors="replace", newline="\n")
