"""The matches of the pattern that the recording's profile names."""

import numpy as np
from matplotlib.figure import Figure

from wavetally.analysis.page.view import View
from wavetally.report import Chart, Paragraph, Section, duration_text, heat_map, palette, rows_height_in


def pattern_section(view: View) -> Section:
    pattern = view.recording.profile.pattern
    if pattern is None or not view.eeg:
        return Section("Pattern", [])
    matches = view.columns["pattern_matches"][:, view.eeg].T

    def draw(figure: Figure) -> None:
        axes, limits = figure.subplots(), (0, max(1, matches.max()))
        mesh = heat_map(
            axes, view.edges_s, matches, view.eeg_labels, colours=palette.VERMILION, limits=limits
        )
        figure.colorbar(mesh, label="Events", pad=0.015, aspect=min(40, 4 + len(view.eeg)))
        view.time_axis(axes)

    total = int(np.nansum(view.whole["pattern_matches"]))
    text = f"Events of {pattern.name}, on all channels and in rejected time too: {total:,}."
    if total and view.recording.level != "trend":
        text += " The command wavetally find lists them."
    caption = f"Events in each {duration_text(view.edges_s[1])}. A match is a shape, not a diagnosis."
    height_in = 0.7 + rows_height_in(len(view.eeg))
    chart = Chart(draw, caption=caption, alt="Pattern events by channel and time", height_in=height_in)
    return Section("Pattern", [Paragraph(text), chart] if total else [Paragraph(text)])
