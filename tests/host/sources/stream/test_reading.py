"""A .wtr file opens as the Recording that the board made."""

import tracemalloc

import numpy as np
import pytest

from tests.host.sources.stream.streams import (
    DURATION_S,
    RATE_HZ,
    SHORT_EPOCHS,
    all_tallies,
    assert_same_epochs,
    frames_of,
    joined,
    rewritten,
    stream,
    with_records,
    without,
)
from wavetally.boards.device import RawWindows, Setup, connect
from wavetally.boards.ports import PortRequest
from wavetally.ground.errors import InputError
from wavetally.sources.reduction.reduce import reduce_again
from wavetally.sources.stream import read_recording
from wavetally_hil.long_stream import looped
from wavetally_hil.synthetic import synthetic_eeg
from wavetally_protocol.packing import unpack_extrema

COUNT_UV = 4.5e6 / 24 / 2**23


def test_raw_samples_are_the_sources_microvolts():
    source = synthetic_eeg(DURATION_S, channel_count=3)
    signal = read_recording(stream("raw")).signal
    assert (signal.labels, signal.gaps) == (source.labels, ())
    np.testing.assert_allclose(signal.microvolts(), source.microvolts(), rtol=0, atol=COUNT_UV / 2 + 1e-9)
    np.testing.assert_array_equal(signal.microvolts(1.02, 3.1), signal.microvolts()[:, 255:775])


@pytest.mark.parametrize("level", ["waves", "counts"])
def test_every_level_has_the_counts_that_the_host_finds_in_the_samples(level):
    recomputed = reduce_again(read_recording(stream("raw")), SHORT_EPOCHS)
    recording = read_recording(stream(level))
    assert_same_epochs(recording, recomputed)
    np.testing.assert_array_equal(recording.events, recomputed.events)
    assert recording.signal is None


def test_the_trend_level_has_the_same_trend_and_no_counts():
    recording = read_recording(stream("trend"))
    np.testing.assert_equal(dict(recording.trend), dict(read_recording(stream("raw")).trend))
    with pytest.raises(InputError, match="trends only"):
        next(recording.tallies())


def test_extrema_are_found_by_their_own_time_and_not_by_their_records():
    data = stream("waves")
    every = [one for frame in frames_of(data, "extrema") for one in unpack_extrema(frame.parse().body)]
    read = read_recording(data, channels=["3", "1"]).read_extrema
    for first in range(0, DURATION_S * RATE_HZ, 250):
        expected = [
            (time, value) for channel, time, value in every if channel == 2 and first <= time < first + 250
        ]
        assert expected
        assert list(zip(*read(0, first, first + 250), strict=True)) == expected


def test_channels_come_in_the_order_asked():
    whole, picked = read_recording(stream("raw")), read_recording(stream("raw"), channels=["c3", "FP1"])
    assert picked.labels == ("C3", "Fp1")
    np.testing.assert_array_equal(picked.signal.microvolts(), whole.signal.microvolts()[[2, 0]])
    np.testing.assert_array_equal(all_tallies(picked).counts, all_tallies(whole).counts[:, [2, 0]])
    np.testing.assert_array_equal(picked.flags, whole.flags[[2, 0]])
    assert [scale.channel for scale in picked.scales] == [0, 1]


def test_microvolts_stay_right_across_a_change_of_gain_even_if_its_record_is_lost(tmp_path):
    time_s = np.arange(12 * RATE_HZ) / RATE_HZ
    source = 25_000 * time_s + 40 * np.sin(2 * np.pi * 10 * time_s)  # past the rail of gain 24 at 7.5 s
    np.savetxt(tmp_path / "drift.csv", source, header="O1", comments="")
    with connect(
        f"sim:{tmp_path / 'drift.csv'}", PortRequest(source_rate_hz=RATE_HZ, source_unit="uV")
    ) as board:
        board.configure(Setup(level="raw", automatic_gain=True))
        board.start(len(source))
        data = joined(board.frames())
    recording = read_recording(data)
    assert [round(scale.count_uv / COUNT_UV) for scale in recording.scales[:2]] == [1, 2]
    assert_same_epochs(recording, reduce_again(recording, recording.profile))
    for stream_ in (data, without(data, *frames_of(data, "gain_change"))):
        error = read_recording(stream_).signal.microvolts()[0] - source
        assert np.nanmax(np.abs(error)) < 0.2
        assert np.isnan(error).sum() < 20


def test_raw_windows_become_a_signal_with_gaps():
    with connect("sim:synthetic,channels=3") as board:
        board.configure(Setup(level="counts", windows=RawWindows(every_s=6, length_s=2)))
        board.start(DURATION_S * RATE_HZ)
        recording = read_recording(joined(board.frames()))
    assert recording.gaps == ()
    windows = recording.signal.runs()
    assert len(windows) == 3
    whole = read_recording(stream("raw")).signal.microvolts()
    for number, (first, stop) in enumerate(windows):
        assert first <= 6 * number * RATE_HZ <= stop - 2 * RATE_HZ
    for first, microvolts in recording.signal.blocks():
        np.testing.assert_array_equal(microvolts, whole[:, first : first + microvolts.shape[1]])


def test_battery_and_storage_trouble_are_on_the_recording():
    status = {
        "battery_mv": 3900,
        "retries": 0,
        "state": "ok",
        "writes": [{"first_sample": 5, "sample_count": 9}],
    }
    data = with_records(
        rewritten(stream("trend"), "end", reason="low_battery"),
        ("storage", status | {"sample": 250}),
        ("storage", status | {"sample": 500, "battery_mv": 3100, "state": "timed_out", "writes": []}),
    )
    acquisition = read_recording(data).acquisition
    assert acquisition.battery == ((1, 3.9), (2, 3.1))
    assert acquisition.storage_writes == ((5, 14),)
    assert acquisition.incidents == (
        (2, "The card stayed busy for too long."),
        (DURATION_S, "The board stopped because the battery was low."),
    )


def test_opening_a_long_raw_file_takes_little_memory(tmp_path):
    path = tmp_path / "long.wtr"
    with path.open("wb") as file:
        file.writelines(looped(stream("raw"), 1800))
    read_recording(stream("raw")).signal.microvolts()  # loads the decoders
    tracemalloc.start()
    try:
        signal = read_recording(path).signal
        last_second = signal.microvolts(1799)
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert np.isfinite(last_second).all()
    assert peak_bytes < 8 * signal.sample_count * len(signal.labels) / 4


def test_a_file_that_changes_after_it_was_opened_says_so(tmp_path):
    path = tmp_path / "rec.wtr"
    path.write_bytes(stream("raw"))
    signal = read_recording(path).signal
    for other in (b"x" + stream("raw"), b""):
        path.write_bytes(other)
        with pytest.raises(InputError, match="was changed"):
            signal.microvolts()


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (lambda: b"", "no whole frame"),
        (lambda: b"time,O1\n0,1\n", "no whole frame"),
        (lambda: without(stream("raw"), *frames_of(stream("raw"), "header")), "none of its headers"),
        (lambda: frames_of(stream("raw"))[0].data, "before its first samples"),
    ],
)
def test_what_cannot_be_opened_gets_one_sentence(content, reason, cli, tmp_path):
    (tmp_path / "rec.wtr").write_bytes(content())
    status, _, error = cli("info", tmp_path / "rec.wtr")
    assert (status, error.count("\n")) == (2, 1)
    assert reason in error
