"""Reading, summarising, comparing and smoothing hypnograms."""

import itertools
import math
from datetime import datetime

import edfio
import numpy as np
import pytest

from wavetally.ground.errors import InputError
from wavetally.methods.sleep.agreement import agreement
from wavetally.methods.sleep.reference import read_hypnogram
from wavetally.methods.sleep.stages import to_codes
from wavetally.methods.sleep.statistics import sleep_statistics
from wavetally.methods.sleep.transitions import SLEEP_EDF_COUNTS, count_transitions, smooth

STAGES = ("W", "W", "N1", "N2", "N3", "?", "R")
START = datetime(2024, 1, 1, 23, 59)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "night.txt").write_bytes(text.encode(encoding))
        return read_hypnogram(tmp_path / "night.txt", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "W\nW\nN1\nN2\nN3\n?\nR\n",
        "stage\r\nwake\r\nWake\r\nn1\r\nn2\r\nSWS\r\nUNS\r\nREM\r\n\r\n",
        "# scored twice\nSleep stage W\nSleep stage W\nSleep stage 1\nSleep stage 2\nSleep stage 4\n"
        "Movement time\nSleep stage R",
        "W\nW\nN1\nN2\nN3\n#N/A\nR",
        "W\nW\n1\n2\n4\nM\nR",
        "0\n0\n1\n2\n3\n-1\n4",
        "0.0\n0.0\n1.0\n2.0\n4.0\n9.0\n5.0",
        "[Hypnogram]\n" + "".join(f"{code}\n" * 6 for code in (5, 5, 3, 2, 0, -1, 4)),
        'onset_s,stage,confidence,reason\n0,W,0.9,"a; b"\n60,N1,1,c\n90,N2,1,c\n'
        "120,N3,1,c\n150,?,,c\n180,R,1,c",
        "Epoch;Stage\n1;W\n2;W\n3;N1\n4;N2\n5;N3\n7;R",
        "0 W\n1 W\n2 N1\n3 N2\n4 N3\n6 R",
        "0,0\n30,0\n60,1\n90,2\n120,3\n150,-1\n180,4",
        "onset\tduration\tdescription\n0\t60\tW\n10\t5\tArousal\n60\t30\tN1\n90\t30\tN2\n120\t30\tN3\n180\t30\tR",
        "0;60,0;W\n60;30,0;N1\n90;30,0;N2\n120;30,0;N3\n180;30,0;R",
        "stage,duration\nW,60\nN1,30\nN2,30\nN3,30\n?,30\nR,30",
        "Night 2 of subject 3\nTime,Stage\n23:59:00,W\n00:00:00,N1\n00:00:30,N2\n"
        "00:01:00,N3\n00:01:30,?\n00:02:00,R",
    ],
)
def test_the_usual_spellings_and_tables_are_read(read, text):
    assert read(text, start_time=START).stages == STAGES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_windows_are_read(read, encoding):
    assert read("\r\n".join(STAGES), encoding).stages == STAGES


def test_what_numbers_were_taken_for_is_said_and_can_be_changed(read):
    assert "4 R" in read("0\n4").notes[0]
    told = read("0\n4", numbering="rk")
    assert (told.stages, told.notes) == (("W", "N3"), ())


def test_events_that_are_not_stages_are_named(read):
    found = read("onset,duration,event\n0,30,W\n30,30,Leicht\n60,30,N2")
    assert found.stages == ("W", "?", "N2")
    assert "not stages: 'Leicht'" in found.notes[0]


def test_other_epochs_give_each_30_seconds_its_commonest_stage(read):
    assert read("W\nN1\nN2\nN2\nN2\nR", epoch_s=20).stages == ("W", "N2", "N2", "R")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "holds no sleep stages"),
        ("Dear colleague,\nhere it is.", {}, "holds no sleep stages"),
        ("W\nN2\nN7", {}, "line 3: 'N7' is not a sleep stage"),
        ("W\nlight\nN2", {}, "line 2: 'light'"),
        ("W\n#REF!\nN2", {}, "line 2: '#REF!'"),
        ("stage,duration\nW,30\nlight,30\nN2,30", {}, "line 3: 'light'"),
        ("X1\nN2\nN2", {"numbering": "other"}, "no numbering"),
        ("0\n5", {"numbering": "aasm"}, "line 2"),
        ("onset,stage\n30,W\n0,N1", {}, "line 3: 0 does not come after"),
        ("onset,stage\n0,W\nsoon,N1", {}, "line 3: 'soon' is not a number"),
        ("onset,stage\n0,W\n1e12,N1", {}, "past the limit"),
        ("time,stage\n22:00:00,W", {}, "no start time"),
        ("W\nN1", {"epoch_s": 0}, "1 to 300 s"),
    ],
)
def test_a_hypnogram_that_cannot_be_trusted_is_refused(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_edf_annotations_are_placed_by_their_own_start_time(tmp_path):
    marks = [
        (0, 60, "Sleep stage W"),
        (5, None, "Lights off"),
        (60, None, "Sleep stage 2"),
        (120, 30, "Sleep stage R"),
    ]
    edf = edfio.Edf([], annotations=[edfio.EdfAnnotation(*mark) for mark in marks], starttime=START.time())
    edf.startdate = START.date()
    edf.write(tmp_path / "night.edf")
    assert read_hypnogram(tmp_path / "night.edf").stages == ("W", "W", "N2", "N2", "R")
    earlier = read_hypnogram(tmp_path / "night.edf", start_time=START.replace(minute=58))
    assert earlier.stages == ("?", "?", "W", "W", "N2", "N2", "R")
    assert "+60 s" in earlier.notes[0]


def test_statistics_of_a_night_worked_by_hand():
    found = sleep_statistics(["W"] * 4 + ["N1", "W"] + ["N2"] * 8 + ["N3"] * 2 + ["?", "W", "R", "W"])
    assert (found.time_in_bed_min, found.sleep_period_min, found.total_sleep_min) == (10, 7.5, 6)
    assert (found.wake_after_sleep_onset_min, found.unscored_min) == (1, 0.5)
    assert (found.efficiency_pct, found.maintenance_efficiency_pct) == (60, 80)
    assert (found.sleep_latency_min, found.persistent_sleep_latency_min, found.rem_latency_min) == (2, 3, 7)
    assert found.awakenings_per_hour == pytest.approx(20)
    assert found.stage_share_pct["N3"] == pytest.approx(100 / 6)


@pytest.mark.parametrize("stages", [[], ["W", "?"]])
def test_without_sleep_the_latencies_and_shares_are_undefined(stages):
    found = sleep_statistics(stages)
    assert found.total_sleep_min == found.sleep_period_min == 0
    assert all(
        map(
            math.isnan,
            (found.sleep_latency_min, found.wake_after_sleep_onset_min, found.stage_share_pct["R"]),
        )
    )


def test_kappa_of_a_table_worked_by_hand():
    pairs = (
        [("W", "W")] * 20
        + [("W", "R")] * 5
        + [("R", "W")] * 10
        + [("R", "R")] * 15
        + [("R", "?"), ("?", "W")]
    )
    found = agreement(*map(to_codes, zip(*pairs, strict=True)))
    assert (found.kappa, found.accuracy_pct, found.epochs, found.epochs_left_unscored) == (0.4, 70, 50, 1)
    assert (found.confusion["W"]["R"], found.f1["R"]) == (5, 2 / 3)


def test_kappa_is_undefined_for_a_single_stage():
    assert math.isnan(agreement(to_codes("WWW"), to_codes("WWW")).kappa)


def test_a_short_awakening_and_being_up_are_counted_apart():
    counts = count_transitions([to_codes(["W"] * 3 + ["N2", "W", "N2"] + ["W"] * 20 + ["R"])])
    assert (counts[2, 0], counts[0, 2], counts[2, 5], counts[5, 5], counts.sum()) == (1, 1, 1, 21, 26)


def test_smoothing_equals_a_sum_over_every_path():
    evidence = np.random.default_rng(0).random((4, 5))
    follows = (SLEEP_EDF_COUNTS + 1) / (SLEEP_EDF_COUNTS + 1).sum(axis=1, keepdims=True)
    expected = np.zeros_like(evidence)
    for path in map(np.array, itertools.product(range(6), repeat=4)):
        expected[range(4), path % 5] += (
            follows[path[:-1], path[1:]].prod() * evidence[range(4), path % 5].prod()
        )
    assert smooth(evidence) == pytest.approx(expected**0.5 / (expected**0.5).sum(axis=1, keepdims=True))
