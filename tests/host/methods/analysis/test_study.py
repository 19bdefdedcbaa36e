"""A design gives one row for each subject, condition and channel, equal to what each part gives alone."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wavetally
from wavetally import InputError, compare
from wavetally.descriptions.signal import Marker

RATE_HZ = 200
TIME_S = np.arange(40 * RATE_HZ) / RATE_HZ
RELEASED = Path(__file__).parents[3] / "released" / "format_1"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Fp1 has theta throughout. O1 has alpha of the named size, in `both` only from the marker `closed`."""
    folder = tmp_path_factory.mktemp("study")

    def write(name, alpha_uv, labels=("Fp1", "O1"), markers=()):
        rows = np.array([30 * np.sin(2 * np.pi * 6 * TIME_S), alpha_uv * np.sin(2 * np.pi * 10 * TIME_S)])
        rows += np.random.default_rng(0).normal(0, 1, rows.shape)
        signal = wavetally.read_signal(rows[-len(labels) :], rate_hz=RATE_HZ, unit="uV", labels=labels)
        wavetally.export(replace(signal, markers=markers), folder / f"{name}.bdf")

    write("10", 10)
    write("20", 20, ("EEG FP1", "o1"))
    write("40", 40, ("O1",))
    markers = Marker(0, "open"), Marker(4, "BAD_movement", 4), Marker(10, "trigger 1"), Marker(20, "closed")
    write("both", np.where(TIME_S < 20, 10, 40), markers=markers)
    return folder


def design(folder, *rows, header="file,subject,condition"):
    (folder / "design.csv").write_text("\n".join([header, *rows]))
    return folder / "design.csv"


def alpha_uv(result, channel="O1"):
    """The size of the sine, by subject and condition."""
    rows = result.table().query("channel == @channel")
    return {
        (row.subject, row.condition): round(np.sqrt(2 * row.power_alpha_uv2)) for row in rows.itertuples()
    }


def test_files_and_markers_fill_one_table_with_each_channel_apart(folder):
    path = design(folder, "10.bdf,007,open", "20.bdf,007,closed", "both.bdf,b,open", "both.bdf,b,closed")
    result = compare(design=path)
    table = result.table()
    assert alpha_uv(result) == {
        ("007", "open"): 10,
        ("007", "closed"): 20,
        ("b", "open"): 10,
        ("b", "closed"): 40,
    }
    assert table.columns[:3].tolist() == ["subject", "condition", "channel"]
    assert table.channel.tolist() == ["Fp1", "O1"] * 4
    assert table.query("channel == 'Fp1'").power_theta_pct.min() > 99
    assert table.query("subject == 'b'").clean_s.tolist() == [16, 16, 20, 20]
    alone = wavetally.analyze(folder / "20.bdf").summary["channels"]["o1"]
    assert table.band_time_pct_alpha[3] == alone["band_time_pct"]["alpha"]
    assert result.notes == ("b, both.bdf: Marked as bad, and left out of the results: 4 s of every channel.",)


@pytest.mark.parametrize(
    ("condition", "options", "names"),
    [
        ("", {}, ("open", "trigger 1", "closed")),
        ("", {"markers": ["closed", "absent"]}, ("closed",)),
        ("day 1", {"markers": ["open", "closed"]}, ("day 1: open", "day 1: closed")),
        ("day 1", {"intervals": ["late=30-"]}, ("day 1: late",)),
        ("closed", {"markers": True}, ("closed",)),
    ],
)
def test_conditions_come_from_markers_and_intervals(folder, condition, options, names):
    assert compare(design=design(folder, f"both.bdf,a,{condition}"), **options).conditions == names


def test_a_conditions_files_are_pooled_and_a_missing_channel_costs_nobody_else(folder):
    result = compare(design=design(folder, "10.bdf,a,x", "40.bdf,b,x", "20.bdf,a,x", "both.bdf,a,y"))
    table = result.table().set_index(["subject", "condition", "channel"])
    assert table.duration_s["a", "x", "O1"] == 80
    assert table.power_alpha_uv2["a", "x", "O1"] == pytest.approx((10**2 + 20**2) / 4, rel=0.01)
    assert table.band_time_pct_theta.xs("Fp1", level=2).isna().tolist() == [False, False, True]
    assert result.notes[:2] == (
        "Without the condition y: b.",
        "b, 40.bdf has no values for the channels that it lacks: Fp1.",
    )


def test_channels_are_pooled_only_in_a_region(folder):
    table = compare(folder / "10.bdf", folder / "20.bdf", regions={"head": ["fp1", "O1"]}).table()
    power = table.query("condition == '20'").set_index("channel").power_total_uv2
    assert power.to_dict() == pytest.approx({"Fp1": 450, "O1": 200, "head": 325}, rel=0.01)
    assert "Mean of" not in compare(folder / "10.bdf", folder / "20.bdf")._repr_html_()


def test_reduced_recordings_have_waves_but_no_power(tmp_path):
    result = compare(design=design(tmp_path, f"{RELEASED}/trend.wtr,a,x", f"{RELEASED}/counts.wtr,a,y"))
    assert result.table().power_alpha_uv2.isna().all()
    assert result.table().groupby("condition").band_time_pct_alpha.max().min() > 0
    assert "Each person" in result._repr_html_()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "lists no recordings"),
        (["10.bdf,,x"], "line 2 names no subject"),
        (["10.bdf,a,x", "none.bdf,a,y"], "line 3: there is no recording"),
        ([",a,x"], "line 2: there is no recording"),
        (["10.bdf,a,x", "./10.bdf,a,x"], "line 3 repeats"),
        (["10.bdf,a,x,young", "20.bdf,a,y,old"], "line 3 puts a in the group old"),
        (["10.bdf,a,"], "line 2: 10.bdf has no condition"),
        (["both.bdf,a,open", "both.bdf,a,shut"], "its markers are open, trigger 1, closed"),
        (["design.csv,a,x"], "line 2: design.csv"),
    ],
)
def test_a_faulty_design_is_refused_by_its_line(folder, rows, message):
    with pytest.raises(InputError, match=message):
        compare(design=design(folder, *rows, header="file,subject,condition,group"))


def test_the_command_writes_groups_and_a_page_on_which_names_stay_text(cli, folder, tmp_path):
    rows = "10.bdf;<b>$x$;=1;young", "20.bdf;<b>$x$;after;", "both.bdf;c;=1;old"
    path = design(folder, *rows, header="File;Subject;Condition;Group")
    assert cli("compare", "--design", path, "-o", tmp_path, "--channels", "O1")[0] == 0
    table = pd.read_csv(tmp_path / "comparison.csv")
    assert (table.group.tolist(), table.condition[0]) == (["young", "young", "old"], "'=1")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert ("&lt;b&gt;$x$" in page, "after minus =1" in page) == (True, True)
    assert cli("compare", folder / "10.bdf", "--design", path, "-o", tmp_path)[0] == 2
    assert cli("compare", "-o", tmp_path)[0] == 2
