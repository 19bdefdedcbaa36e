"""Every loss shows wherever a total is given."""

import json
import re

import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from tests.host.sources.stream.streams import DURATION_S, EPOCH_S, RATE_HZ, frames_of, joined, stream, without
from wavetally import Setup, analyze, connect, find, open_recording, to_frame
from wavetally.descriptions.patterns import load_pattern
from wavetally.descriptions.profile import Profile
from wavetally.methods.analysis.page.quality import FLAG_STYLES, flag_map
from wavetally_protocol.layout import Flag

LOST_S = 3 * EPOCH_S


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "rec.wtr").write_bytes(data)
        return tmp_path / "rec.wtr"

    return save


def three_counts_lost():
    data = stream("counts")
    return without(data, *[frame for frame in frames_of(data, "counts") if frame.parse().channel == 1][:3])


def samples_lost():
    data = stream("raw")
    return without(
        data, *[frame for frame in frames_of(data, "raw") if 600 < frame.parse().first_sample < 1400]
    )


def an_epoch_lost(level):
    data = stream(level)
    return without(data, *frames_of(data, "counts")[3:6], frames_of(data, "trend")[1])


def cards(page):
    return dict(re.findall(r'<dt>(.*)</dt>\s*<dd class="value">(\S*)', page.read_text()))


def clean_intervals(path):
    axes = Figure().subplots()
    flag_map(axes, open_recording(path), by_channel=True)
    return (
        (axes.collections[0].get_array() == to_rgb(FLAG_STYLES[Flag.CLEAN][1]))
        .all(axis=2)
        .sum(axis=1)
        .tolist()
    )


def test_lost_counts_are_missing_time_in_the_summary_and_in_every_table_of_totals(cli, saved, tmp_path):
    status, printed, _ = cli("analyze", saved(three_counts_lost()), "-o", tmp_path / "out", "--no-report")
    assert status == 0
    assert "12.0 s of a channel that are missing" in printed
    channels = json.loads((tmp_path / "out/summary.json").read_text())["channels"]
    assert [values["missing_s"] for values in channels.values()] == [0, LOST_S, 0]
    assert [values["clean_s"] + values["missing_s"] for values in channels.values()] == [DURATION_S] * 3
    for name in ("epochs", "bands", "categories", "symmetry", "periods"):
        by_channel = pd.read_csv(tmp_path / f"out/{name}.csv").groupby("channel", sort=False).missing_s
        assert (by_channel.sum() if name == "epochs" else by_channel.min()).tolist() == [0, LOST_S, 0]
    assert to_frame(tmp_path / "rec.wtr", "trend").lost_counts_s.sum() == LOST_S


def test_a_comparison_says_what_each_condition_lacks(cli, saved, tmp_path):
    intervals = ("--interval", "early=0-8", "--interval", "late=8-14")
    assert cli("compare", saved(three_counts_lost()), *intervals, "-o", tmp_path / "out")[0] == 0
    assert pd.read_csv(tmp_path / "out/comparison.csv").missing_s.tolist() == [0, 8, 0, 0, 4, 0]
    assert re.search(r"Missing\W.*2\.7 s.*1\.3 s", (tmp_path / "out/report.html").read_text(), re.DOTALL)


@pytest.mark.parametrize(
    ("data", "missing_pct", "clean"),
    [
        (three_counts_lost, 28.6, [7, 1, 7]),
        (samples_lost, 0, [4, 4, 4]),
        (lambda: an_epoch_lost("raw"), 28.6, [5, 5, 5]),
    ],
)
def test_the_report_paints_no_loss_as_clean_and_its_cards_add_up(saved, tmp_path, data, missing_pct, clean):
    path = saved(data())
    analyze(path).write(tmp_path / "out")
    shown = cards(tmp_path / "out/report.html")
    assert float(shown["Missing"]) == missing_pct
    assert sum(float(shown[name]) for name in ("Counted", "Rejected", "Missing")) == pytest.approx(
        100, abs=0.1
    )
    assert ("Gaps" in shown) == (data is samples_lost)
    assert clean_intervals(path) == clean


def test_what_is_worked_out_from_samples_says_how_many_were_lost(saved, tmp_path):
    analysis = analyze(saved(samples_lost()))
    lost_s = analysis.recording.acquisition.lost_samples / RATE_HZ
    assert analysis.summary["gaps_s"] == lost_s > 2
    assert set(analysis.table("fujimori").missing_s) == set(analysis.table("sequences").missing_s) == {lost_s}
    matches = find(analysis.recording, "rhythmic_run")
    assert matches.summary["missing_s"] == lost_s
    matches.write(tmp_path / "out")
    assert float(cards(tmp_path / "out/events.html")["Not searched"]) == round(lost_s, 1)


def test_find_misses_the_matches_that_the_board_counted_and_the_link_lost(saved, tmp_path):
    (tmp_path / "any.toml").write_text("[[waves]]\nduration_ms = [80, 120]\n")
    with connect("sim:synthetic,channels=1") as board:
        board.configure(Setup(level="counts", profile=Profile(pattern=load_pattern(tmp_path / "any.toml"))))
        board.start(DURATION_S * RATE_HZ)
        data = joined(board.frames())
    lost = frames_of(data, "events")[0]
    notes = find(saved(without(data, lost))).notes
    assert f"at least {len(lost.parse().events)} were lost" in notes[-1]
