"""Markers in the tables and the report of `analyze`."""

from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure

from wavetally import analyze
from wavetally.descriptions.signal import Marker
from wavetally.ground.report import marker_lines
from wavetally_hil.synthetic import synthetic_eeg


def test_markers_keep_their_names_and_exact_times_in_the_table_and_the_report(tmp_path):
    markers = (Marker(1.236, "eyes, closed", 4.5), Marker(9.996, "<tone>"))
    analyze(replace(synthetic_eeg(12, channel_count=1), markers=markers)).write(tmp_path)
    table = pd.read_csv(tmp_path / "markers.csv")
    assert tuple(Marker(row.onset_s, row.text, row.duration_s) for row in table.itertuples()) == markers
    report = (tmp_path / "report.html").read_text()
    assert ("0:01.236" in report, "0:09.996" in report) == (True, True)


def test_the_names_of_close_markers_do_not_overlap_or_leave_the_figure():
    figure = Figure(figsize=(8, 2), layout="constrained")
    axes = figure.subplots()
    axes.set_xlim(0, 100)
    marker_lines([axes], [(10, "eyes closed"), (11, "tone"), (12, "answer"), (99, "lights on at last")])
    figure.draw_without_rendering()
    boxes = [name.get_window_extent() for name in axes.texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 4
    assert all(figure.bbox.contains(box.x1, box.y1) for box in boxes)
