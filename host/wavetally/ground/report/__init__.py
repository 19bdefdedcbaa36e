"""The toolkit for reports: a page of typed blocks, written as one self-contained HTML file.

    def draw(figure):
        stacked_traces(figure.subplots(), microvolts, labels, rate_hz)

    chart = Chart(draw, caption="The first ten seconds.", alt="Traces of eight channels")
    Page("Traces", "rest.edf", [Section("Signal", [Paragraph("Eyes closed."), chart])]).write(path)

Every string is plain text, in blocks and in figures alike: callers never escape anything.
"""

from wavetally.ground.report.blocks import (
    Block,
    Bullets,
    Cell,
    Details,
    KeyFigure,
    KeyFigures,
    Notice,
    Paragraph,
    Section,
    Table,
    folded_if_long,
    number,
)
from wavetally.ground.report.bubbles import BUBBLE_GUIDE, bubble_chart, bubble_height_in, bubble_scale
from wavetally.ground.report.chart import Chart
from wavetally.ground.report.head import head_map
from wavetally.ground.report.markers import marker_guide, marker_lines
from wavetally.ground.report.page import Page
from wavetally.ground.report.panels import panels, panels_height_in, side_legend
from wavetally.ground.report.text import band_name
from wavetally.ground.report.timeline import duration_text, time_axis
from wavetally.ground.report.traces import stacked_traces
from wavetally.ground.report.trends import band_trends, heat_map, label_rows, rows_height_in

__all__ = [
    "BUBBLE_GUIDE",
    "Block",
    "Bullets",
    "Cell",
    "Chart",
    "Details",
    "KeyFigure",
    "KeyFigures",
    "Notice",
    "Page",
    "Paragraph",
    "Section",
    "Table",
    "band_name",
    "band_trends",
    "bubble_chart",
    "bubble_height_in",
    "bubble_scale",
    "duration_text",
    "folded_if_long",
    "head_map",
    "heat_map",
    "label_rows",
    "marker_guide",
    "marker_lines",
    "number",
    "panels",
    "panels_height_in",
    "rows_height_in",
    "side_legend",
    "stacked_traces",
    "time_axis",
]
