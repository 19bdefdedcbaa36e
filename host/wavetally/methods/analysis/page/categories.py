"""The complete categorisation of the waves, as Lee's figure 6."""

from collections.abc import Sequence

import numpy as np

from wavetally.descriptions.profile import Waves
from wavetally.ground.report import (
    BUBBLE_GUIDE,
    Block,
    Chart,
    Details,
    Section,
    bubble_chart,
    bubble_height_in,
    bubble_scale,
)
from wavetally.methods.analysis.classes import Classes, figure_6_classes, figure_6_counts, stages_of_figure_6
from wavetally.methods.analysis.page.view import View
from wavetally.methods.analysis.totals import Totals, Values

_CHANNELS_IN_A_CHART = 16


def category_rates(totals: Totals) -> Values:
    """Return waves a minute by span, channel, stage, and the three classes of figure 6."""
    return totals.per_minute(figure_6_counts(totals.categories, totals.profile.waves))


def bubbles(
    per_minute: Values, rows: Sequence[str], waves: Waves, caption: str, largest: float | None = None
) -> Chart:
    """Return a chart of `per_minute[row, frequency, amplitude, symmetry]`."""
    names = figure_6_classes(waves).names, Classes(waves.amplitude_edges_uv).names
    return Chart(
        lambda figure: bubble_chart(figure.subplots(), per_minute, rows, *names, largest=largest),
        caption=caption,
        alt="Numbers of waves by frequency, amplitude and symmetry",
        height_in=bubble_height_in(len(rows)),
    )


def categories_section(view: View) -> Section:
    waves = view.recording.profile.waves
    stages = [f"After {cutoff_hz:g} Hz" for cutoff_hz in waves.cutoffs_hz]
    caption = f"{view.scope}, after each smoothing stage, as in figure 6 of Lee (1967). {BUBBLE_GUIDE}"
    blocks: list[Block] = [bubbles(category_rates(view.mean_totals)[0, 0], stages, waves, caption)]
    if len(view.eeg) > 1:
        read_at = stages_of_figure_6(waves) - 1
        rates = category_rates(view.totals)[0, view.eeg]
        rates = rates[:, read_at, np.arange(len(read_at))]
        caption = "Each frequency is shown at the smoothing stage at which its band is read."
        parts = [slice(n, n + _CHANNELS_IN_A_CHART) for n in range(0, len(view.eeg), _CHANNELS_IN_A_CHART)]
        largest = bubble_scale(rates)
        charts = [bubbles(rates[part], view.eeg_labels[part], waves, caption, largest) for part in parts]
        blocks.append(Details("Each channel", charts))
    return Section("Wave categories", blocks)
