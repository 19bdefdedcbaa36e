"""The files of the OpenBCI GUI, of a Cyton's SD card, and of BrainFlow."""

from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from wavetally.descriptions.signal import Gap, Marker
from wavetally.ground.errors import InputError
from wavetally.sources.readers import read_signal

VALUES = (np.random.default_rng(0).normal(0, 30, (16, 2000)) + 60_000).round(2)
EIGHT = tuple(f"Ch{number}" for number in range(1, 9))
EVERY = range(2000)

OLD = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
COUNTED = "%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n"
NAMES = "Sample Index, " + "".join(f"EXG Channel {number}, " for number in range(8)) + "Accel Channel 0, "
STYLES = {
    "first": (OLD, "{count}, {eeg}, 0.07, 0.42, 0.27"),
    "4": (COUNTED, "{count}, {eeg}, 0.0, 0.4, 0.2, 12:00:{t:06.3f}, {unix_ms}"),
    "5": (
        COUNTED + NAMES + "Other, Timestamp, Other, Timestamp (Formatted)\n",
        "{count}.0, {eeg}, 0.1, 192.0, {unix:.12E}, 0.0, 2023-11-14 12:00:{t:06.3f}",
    ),
    "6": (
        COUNTED.replace("EEG", "EXG")
        + NAMES
        + "Not Used, Timestamp, Marker Channel, Timestamp (Formatted)\n",
        "{count}, {eeg}, 0.1,0, {unix_ms},{marker}, 12:00:{t:06.3f}",
    ),
}


def text(header, row, samples=EVERY, channel_count=8, rate_hz=250, step=1):
    lines = []
    for n in samples:
        t = -(-n // 8) * 8 / rate_hz  # samples arrive in lumps
        eeg = ", ".join(map(str, VALUES[:channel_count, n]))
        times = {"t": t, "unix": 1.7e9 + t, "unix_ms": round(1.7e12 + 1000 * t)}
        lines.append(row.format(count=step * n % 256, eeg=eeg, marker=7 * (n == 1500), **times))
    return header + "\n".join(lines) + "\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "log.txt").write_text(content, "latin-1")
        return read_signal(tmp_path / "log.txt", **options)

    return read


@pytest.mark.parametrize("style", STYLES)
def test_each_header_style_gives_the_same_channels_with_counter_jumps_as_gaps(read, style):
    signal = read(text(*STYLES[style], samples=[n for n in EVERY if not 250 <= n < 260]))
    assert (signal.labels, signal.sample_rate_hz, signal.notes) == (EIGHT, 250, ())
    assert signal.gaps == (Gap(250, 10),)
    assert_array_equal(signal.microvolts()[:, 260:], VALUES[:8, 260:])


@pytest.mark.parametrize("lost", [2, 130, 255, 256, 258, 700])
def test_arrival_times_tell_how_often_the_counter_wrapped_unseen(read, lost):
    signal = read(text(*STYLES["4"], samples=[*range(500), *range(500 + lost, 2000)]))
    assert signal.gaps == (Gap(500, lost),)
    assert signal.start_time == datetime.fromtimestamp(1.7e9, UTC)


def test_a_marker_after_a_gap_keeps_its_time(read):
    assert read(text(*STYLES["6"], samples=[*range(9), *range(99, 2000)])).markers == (Marker(6.0, "7"),)


def test_a_channel_answers_to_its_number_on_the_board_and_to_its_name_in_the_file(read):
    assert read(text(*STYLES["6"]), channels=["7", "EXG Channel 7"]).labels == ("Ch7", "Ch8")


def test_a_daisy_counts_in_twos(read):
    content = text(OLD.replace("250", "125"), STYLES["first"][1], [*range(9), *range(12, 600)], 16, step=2)
    signal = read(content)
    assert (len(signal.labels), signal.sample_rate_hz, signal.gaps) == (16, 125, (Gap(9, 3),))


def test_a_damaged_line_is_a_gap_and_a_junk_tail_is_skipped(read):
    content = text(*STYLES["first"]).replace(f"\n100, {VALUES[0, 100]},", "\n100, ?") + "\xff" * 3_000_000
    signal = read(content)
    assert (signal.gaps, signal.sample_count) == ((Gap(100, 1),), 2000)
    assert signal.notes[0].startswith("Lines skipped as unreadable: 2; the first is line 105")


@pytest.mark.parametrize(("channel_count", "others", "rate_hz"), [(8, 13, 250), (16, 13, 125), (4, 8, 200)])
def test_brainflow_files_are_told_by_their_columns(read, channel_count, others, rate_hz):
    row = "{count}.000000, {eeg}, " + "0.5, " * others + "{unix:.6f}, {marker}"
    samples = [*range(40), *range(43, 2000)]
    signal = read(text("", row, samples, channel_count, rate_hz * 1.003).replace(", ", "\t"))
    assert (signal.sample_rate_hz, signal.gaps) == (rate_hz, (Gap(40, 3),))
    assert signal.markers == (Marker(1500 / rate_hz, "7"),)
    assert_array_equal(signal.microvolts()[:, 43:], VALUES[:channel_count, 43:])


def test_an_unknown_brainflow_board_needs_its_channels_and_rate(read):
    content = text("", "{count}, {eeg}, 99, {unix:.6f}, 0").replace(", ", "\t")
    with pytest.raises(InputError, match=r"--rate.*--channels"):
        read(content)
    assert_array_equal(read(content, channels=["2"], rate_hz=250).microvolts(), VALUES[1:2])


COUNTS = np.random.default_rng(1).integers(-(2**23), 2**23, (16, 600))
FOOTER = "\n%SamplingFreq:\n001F4\n%Total time mS:\n000004B0\n%block, uS\n" + "\0" * 99


def hex_rows(samples, channel_count=8):
    return "".join(
        f"{n % 256:02X},"
        + ",".join(f"{count & 0xFFFFFF:06X}" for count in COUNTS[:channel_count, n])
        + (",0010,FF20,1F00\n" if n % 10 == 0 else "\n")
        for n in samples
    )


@pytest.mark.parametrize("channel_count", [8, 16])
def test_a_card_log_gives_signed_counts_and_ends_at_its_footer(read, channel_count):
    rows = hex_rows([*range(300), *range(305, 600)], channel_count)
    signal = read("%START AT\n00001200\n" + rows + FOOTER + "\n" + rows)
    assert (signal.sample_rate_hz, signal.sample_count, signal.gaps) == (500, 600, (Gap(300, 5),))
    assert_allclose(signal.microvolts()[:, :300], COUNTS[:channel_count, :300] * 0.02235174, rtol=1e-6)
    assert "24 is assumed" in signal.notes[0]


def test_a_card_log_without_its_footer_asks_for_the_rate(read):
    content = hex_rows(range(600)) + "58,00A\xff\xff"
    with pytest.raises(InputError, match="--rate"):
        read(content)
    signal = read(content, rate_hz=250, unit="0.5uV")
    assert_array_equal(signal.microvolts(), COUNTS[:8] / 2)
    assert signal.notes == ("Lines skipped as unreadable: 1.",)


def test_a_pause_in_a_card_log_is_a_gap_of_its_stamped_length(read):
    pause = f"%STOP AT\n{5000:08X}\n%START AT\n{8000:08X}\n"
    assert read(hex_rows(range(100)) + pause + hex_rows(range(100)) + FOOTER).gaps == (Gap(100, 1500),)
