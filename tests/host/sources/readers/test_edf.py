"""EDF and BDF, as the specification has them and as recorders write them."""

import subprocess
import sys
import tracemalloc
from datetime import datetime

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.host.sources.readers.edf_files import counts, write_edf
from wavetally.descriptions.signal import Gap, Marker
from wavetally.ground.errors import InputError
from wavetally.sources.readers import read_signal

DIGITAL = counts(400)
O1 = {"label": "O1", "digital": DIGITAL}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "night.edf"


def stamps(*onsets_s):
    return [f"+{onset_s}\x14\x14\0".encode() for onset_s in onsets_s]


@pytest.mark.parametrize(
    ("unit", "limit"),
    [
        *((unit, 3200) for unit in ("uV", "UV", "uv", b"\xb5V", "\xb5V", "\u03bcV", b"\x83\xcaV", "microV")),
        ("mV", 3.2),
        ("mV", "3,2"),
        ("V", 0.0032),
        ("Volts", "3.2E-3"),
        ("nV", 3200000),
    ],
)
def test_every_spelling_of_a_voltage_gives_microvolts(path, unit, limit):
    write_edf(path, [O1 | {"unit": unit, "low": f"-{limit}", "high": limit}])
    assert_allclose(read_signal(path).microvolts()[0], DIGITAL / 10, atol=1e-9)


def test_an_inverted_range_inverts_the_signal(path):
    write_edf(path, [O1 | {"low": 3200, "high": -3200}])
    assert_allclose(read_signal(path).microvolts()[0], -DIGITAL / 10, atol=1e-9)


@pytest.mark.parametrize("is_bdf", [False, True])
@pytest.mark.parametrize("length", [100, 10_000, 400_000], ids=["small", "wide", "huge records"])
def test_any_stretch_of_any_channels_equals_what_edfio_reads(path, is_bdf, length):
    limit = 2**23 if is_bdf else 2**15
    digital = np.random.default_rng(1).integers(-limit, limit, (3, 3 * length))
    fields = {"length": length, "digital_low": -limit, "digital_high": limit - 1}
    signals = [{"label": f"C{row + 1}", "digital": digital[row]} | fields for row in range(3)]
    write_edf(path, signals, is_bdf=is_bdf, record_s=length // 100)
    expected = np.array([s.data for s in (edfio.read_bdf if is_bdf else edfio.read_edf)(path).signals])
    first, stop = length // 3, 2 * length + 7
    for rows in ([0, 1, 2], [2, 0], [1]):
        signal = read_signal(path, channels=[f"C{row + 1}" for row in rows])
        assert_allclose(signal.microvolts(first / 100, stop / 100), expected[rows, first:stop], atol=1e-8)


def test_other_rates_are_resampled_to_that_of_the_eeg_without_delay(path):
    def sine(rate_hz):
        return np.round(500 * np.sin(2 * np.pi * 5 * np.arange(4 * rate_hz) / rate_hz))

    rates = {"EMG chin": 400, "EEG C3": 200, "EOG left": 50}
    write_edf(path, [{"label": label, "digital": sine(hz), "length": hz} for label, hz in rates.items()])
    signal = read_signal(path)
    assert signal.sample_rate_hz == 200
    assert_allclose(signal.microvolts(1, 3), [sine(200)[200:600] / 10] * 3, atol=0.15)
    assert signal.notes == ("Resampled to 200 Hz: EMG chin, EOG left.",)
    assert read_signal(path, channels=["EMG"]).sample_rate_hz == 400


def test_channels_that_are_not_biopotentials_are_left_out_with_a_note(path):
    others = [
        O1 | {"label": "Status"},
        O1 | {"label": "Rectal", "unit": "degC"},
        O1 | {"label": "Mystery", "unit": ""},
        {"label": "EMG envelope", "digital": [1, 2, 3, 4], "length": 1},
    ]
    signal = read_signal(write_edf(path, [*others, O1]))
    assert signal.labels == ("O1",)
    assert "Status, Rectal, Mystery, EMG envelope" in signal.notes[0]
    assert read_signal(path, channels=["Status"]).labels == ("Status",)
    with pytest.raises(InputError, match="'degC', which is not a voltage"):
        read_signal(path, channels=["Rectal"])


def test_a_label_used_twice_keeps_both_channels(path):
    signal = read_signal(write_edf(path, [O1, O1 | {"digital": -DIGITAL}]))
    assert signal.labels == ("O1", "O1 #2")
    assert_allclose(signal.microvolts()[1], -DIGITAL / 10, atol=1e-9)


@pytest.mark.parametrize("stated", [-1, 0, 2, 99999999, ""])
def test_the_size_of_the_file_overrules_a_wrong_record_count(path, stated):
    signal = read_signal(write_edf(path, [O1], records=stated))
    assert signal.duration_s == 4
    assert "4 whole records" in signal.notes[0]


def test_a_cut_last_record_is_left_out_with_a_note(path):
    path.write_bytes(write_edf(path, [O1]).read_bytes()[:-31])
    signal = read_signal(path)
    assert signal.duration_s == 3
    assert "part of a record" in signal.notes[1]


def test_annotations_become_markers_timed_from_the_first_sample(path):
    notes = stamps(0.25, 1.25, 2.25, 3.25)
    notes[0] += "+3.25\x151.5\x14Lights off\x14\u00e9veil\x14\0".encode()
    notes[2] += b"+0.75\x14caf\xe9\x14\0"
    signal = read_signal(write_edf(path, [O1], notes=notes, kind="EDF+C"))
    assert signal.markers == (
        Marker(0.5, "caf\xe9"),
        Marker(3, "Lights off", 1.5),
        Marker(3, "\xe9veil", 1.5),
    )
    assert signal.start_time == datetime(2021, 3, 2, 22, 30, 0, 250_000)


@pytest.mark.parametrize("kind", ["EDF+D", "EDF+C"])
def test_gaps_stay_gaps_and_what_follows_keeps_its_time(path, kind):
    slow = {"label": "EOG", "digital": np.repeat([100, 300], 100), "length": 50}
    signal = read_signal(write_edf(path, [O1, slow], notes=stamps(0, 1, 10.51, 11.51), kind=kind))
    assert signal.gaps == (Gap(200, 851),)
    assert_allclose(signal.microvolts(10.51), [DIGITAL[200:] / 10, np.full(200, 30)], atol=1e-9)
    assert np.isnan(signal.microvolts(2, 10.51)).all()


def test_records_out_of_order_are_refused_only_where_their_times_matter(path):
    for nonsense in (stamps(0, 0, 0, 0), stamps(0, 10, 20, 30)):
        assert read_signal(write_edf(path, [O1], notes=nonsense, kind="EDF+C")).duration_s == 4
    with pytest.raises(InputError, match="record 3 has no time later"):
        read_signal(write_edf(path, [O1], notes=stamps(0, 5, 2, 3), kind="EDF+D"))


@pytest.mark.parametrize(
    ("signal", "header", "message"),
    [
        ({}, {"signal_count": "many"}, "signal count is 'many'"),
        ({}, {"signal_count": 9999}, "ends inside its header"),
        ({}, {"record_s": 0}, "record duration"),
        ({}, {"record_s": "1e-9"}, "outside the limits"),
        ({}, {"notes": stamps(0, 1, 2, 10**9), "kind": "EDF+D"}, "past the limit of 31 days"),
        ({"digital_high": -32000}, {}, "no usable range"),
        ({"low": -0.0032, "high": 0.0032}, {}, "look like volts; say which with --unit V"),
        ({"unit": "V"}, {}, "no EEG amplifier"),
        ({"label": "SpO2"}, {}, "holds no EEG"),
    ],
)
def test_a_file_that_cannot_be_right_is_refused_with_its_reason(path, signal, header, message):
    with pytest.raises(InputError, match=message):
        read_signal(write_edf(path, [O1 | signal], **header))


def test_the_unit_option_overrules_a_wrong_unit(path):
    write_edf(path, [O1 | {"unit": "V"}])
    assert_allclose(read_signal(path, unit="uV").microvolts()[0], DIGITAL / 10, atol=1e-9)


def test_too_many_channels_are_refused_unless_some_are_picked(path):
    write_edf(path, [O1 | {"label": f"X{number}"} for number in range(513)])
    with pytest.raises(InputError, match="513 channels, past the limit of 512"):
        read_signal(path)
    assert read_signal(path, channels=["X500"]).labels == ("X500",)


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_header_that_claims_terabytes_allocates_nothing(path):
    content = write_edf(path, [O1], records=99999999).read_bytes()
    path.write_bytes(content.replace(b"100     ", b"99999999"))

    def refuse():
        with pytest.raises(InputError, match="ends before its first record"):
            read_signal(path)

    assert peak_bytes(refuse) < 100_000


def test_the_memory_for_reading_does_not_grow_with_the_file(path):
    def read_hours(hours):
        write_edf(path, [{"label": "Cz", "digital": np.resize(DIGITAL, hours * 3_600_000), "length": 1000}])
        return peak_bytes(lambda: sum(1 for _ in read_signal(path).blocks()))

    assert read_hours(6) < 1.1 * read_hours(2)


def test_damage_anywhere_in_the_header_gives_a_signal_or_a_sentence(path):
    content = write_edf(path, [O1], notes=stamps(0, 1, 2, 3), kind="EDF+D").read_bytes()
    refused = 0
    for place in range(0, 768, 2):
        for junk in (b"-", b"9e99", b"\xff", b"nan "):
            path.write_bytes(content[:place] + junk + content[place + len(junk) :])
            try:
                assert np.isfinite(next(read_signal(path).blocks()).microvolts).all()
            except InputError:
                refused += 1
    assert 0 < refused < 768


def test_a_file_that_shrinks_while_open_is_reported(path):
    signal = read_signal(write_edf(path, [O1]))
    path.write_bytes(path.read_bytes()[:600])
    with pytest.raises(InputError, match="became shorter"):
        signal.microvolts()


def test_reading_mixed_rates_imports_no_heavy_library(path):
    write_edf(path, [O1, {"label": "EOG", "digital": DIGITAL[:200], "length": 50}])
    script = (
        "import sys; from wavetally import read_signal; read_signal(sys.argv[1]).microvolts();"
        "print(*sorted({'scipy', 'pandas', 'mne', 'numba'} & set(sys.modules)), end='')"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path]) == b""
