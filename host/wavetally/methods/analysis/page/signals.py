"""Burch's periods and Hjorth's parameters of the EEG, and Whitmore and Gordon's other signals."""

import numpy as np
from matplotlib.figure import Figure

from wavetally.ground.report import Chart, KeyFigure, KeyFigures, Section, number, palette
from wavetally.methods.analysis.measures import BURCH_PERIODS
from wavetally.methods.analysis.page.view import View

BURCH = {f"{name.capitalize()} (crossings/s)": f"burch.{name}_per_s" for name in BURCH_PERIODS}
HJORTH = {
    "Activity (µV²)": "hjorth.activity_uv2",
    "Mobility (Hz)": "hjorth.mobility_hz",
    "Complexity": "hjorth.complexity",
}
BY_ROLE = {
    "eog": ("Rapid eye movements", "a minute", "eye_movements_per_min", palette.GREEN),
    "ecg": ("Heart rate", "a minute", "heart_rate_bpm", palette.VERMILION),
    "emg": ("Muscle tone", "µV", "muscle_tone_uv", palette.PURPLE),
}


def burch_hjorth_section(view: View) -> Section:
    def draw(figure: Figure) -> None:
        grid = figure.subplots(3, 2, sharex=True)
        for axes, (heading, key) in zip(grid.T.ravel(), (BURCH | HJORTH).items(), strict=True):
            view.course(axes, key, heading)
        for axes in grid[-1]:
            view.time_axis(axes, most_ticks=6)

    caption = (
        "Left, Burch's period analysis: zero crossings of the signal and of its first and second "
        f"derivatives. Right, Hjorth's parameters. {view.course_guide}"
    )
    table_caption = "A sine of f Hz has 2f crossings a second, a mobility of f and a complexity of 1."
    blocks = [
        Chart(draw, caption=caption, alt="Crossing rates and Hjorth parameters over time", height_in=3.7),
        view.channel_table(BURCH | HJORTH, table_caption, [0, 1, 1, 1, 0, 1, 2]),
    ]
    return Section("Burch and Hjorth", blocks)


def other_signals_section(view: View) -> Section:
    labels = view.recording.labels
    styles = {channel: BY_ROLE[role] for channel, role in enumerate(view.recording.roles) if role != "eeg"}
    figures = [
        KeyFigure(name, number(view.whole[key][0, channel]), unit, labels[channel])
        for channel, (name, unit, key, _) in styles.items()
    ]

    def draw(figure: Figure) -> None:
        rows = figure.subplots(len(styles), sharex=True, squeeze=False)[:, 0]
        for axes, (channel, (name, unit, key, colour)) in zip(rows, styles.items(), strict=True):
            axes.plot(np.repeat(view.edges_s, 2)[1:-1], view.columns[key][:, channel].repeat(2), color=colour)
            axes.set_title(f"{name} ({unit}), {labels[channel]}", loc="left")
            axes.grid(axis="y")
        view.time_axis(rows[-1])

    chart = Chart(
        draw,
        caption="Each channel's role comes from its label. The muscle and extreme-value rules do not apply. "
        "A heart rate is given only where beats were followed for half of the clean time.",
        alt="Eye movements, heart rate and muscle tone over the recording",
        height_in=0.5 + 1.2 * len(styles),
    )
    return Section("Eyes, heart and muscle", [KeyFigures(figures), chart] if styles else [])
