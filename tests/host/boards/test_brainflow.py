"""`brainflow:` with the real library: its synthetic board, and its Cyton driver on a pseudo-terminal."""

import os
import select
import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavetally import Profile, Setup, open_recording, read_signal, record
from wavetally.boards.ports import PortRequest
from wavetally.boards.relay.naming import connection
from wavetally.boards.relay.placing import Placer
from wavetally.descriptions.signal import Gap
from wavetally.sources.readers.packets import CYTON
from wavetally_hil.synthetic import synthetic_eeg

pytest.importorskip("brainflow")

CYTON_COUNT_UV = 4.5e6 / 24 / (2**23 - 1)


@contextmanager
def cyton(counts, lost=()):
    """Answer as OpenBCI's protocol says, and send `counts` at 250 Hz in the bursts of a dongle."""
    ours, theirs = os.openpty()
    done = threading.Event()

    def packet(index):
        samples = b"".join(int(count).to_bytes(3, "big", signed=True) for count in counts[:, index])
        return b"" if index in lost else bytes([0xA0, index % 256]) + samples + bytes(6) + b"\xc0"

    def serve():
        began, sent = None, 0
        while not done.is_set():
            for command in os.read(ours, 64) if select.select([ours], [], [], 0.1)[0] else b"":
                if command in b"vd":
                    os.write(ours, b"OpenBCI V3 8-16 channel\nFirmware: v3.1.2\n$$$")
                began = time.monotonic() if command in b"b" else None
            if began:
                due = min(counts.shape[1], int(250 * (time.monotonic() - began)))
                os.write(ours, b"".join(map(packet, range(sent, due))))
                sent = due

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield f"brainflow:cyton,{os.ttyname(theirs)}"
    finally:
        done.set()
        thread.join()
        os.close(ours)
        os.close(theirs)


@pytest.fixture(params=["synthetic", "real"])
def microvolts(request):
    if request.param == "synthetic":
        return synthetic_eeg(60).microvolts()
    path = request.getfixturevalue("data") / "openbci" / "gui_v6_blinks_jaw_alpha_tail.txt"
    return read_signal(path).microvolts()


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_cytons_counts_arrive_whole_and_its_lost_packets_are_gaps(microvolts, tmp_path):
    counts = np.rint(microvolts / CYTON_COUNT_UV)
    lost = {*range(0, 15_000, 701), *(first + n for first in range(900, 15_000, 1000) for n in range(40))}
    with cyton(counts, lost) as port:
        recording = record(port, tmp_path / "cyton.wtr", Setup(level="raw"), duration_s=6)
    found = recording.signal.microvolts() / CYTON_COUNT_UV
    first = int(np.abs(counts - found[:, :1]).sum(axis=0).argmin())
    expected = counts[:, first : first + 1500]
    expected[:, [index - first for index in lost if 0 <= index - first < 1500]] = np.nan
    assert np.isnan(expected[0]).sum() > 40
    np.testing.assert_allclose(found, expected, atol=1.6)  # BrainFlow's full scale is one count less
    assert recording.labels == ("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2")
    assert "brainflow:cyton, and the firmware reduced them on the computer" in recording.notes[0]


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_a_device_that_falls_silent_is_reported_and_the_file_is_complete(tmp_path):
    told = []
    with cyton(np.ones((8, 1100))) as port:
        recording = record(port, tmp_path / "cyton.wtr", duration_s=5, notify=told.append)
    (gap,) = recording.gaps
    assert gap == Gap(gap.first_sample, 1250 - gap.first_sample)
    assert recording.acquisition.parts[0].end_reason == "sample_limit"
    assert "fallen silent" in told[-1]


@pytest.mark.parametrize("level", ["raw", "waves", "counts", "trend"])
def test_the_synthetic_board_records_at_each_level(level, tmp_path):
    marked = []

    def mark_once(board, _):
        marked or marked.append(board.marker("go"))

    setup, request = Setup(level=level, profile=Profile(epoch_s=2)), PortRequest(channels=("Cz", "Oz"))
    path = tmp_path / "device.wtr"
    recording = record("brainflow:synthetic", path, setup, duration_s=2, request=request, on_batch=mark_once)
    assert (recording.level, recording.labels, recording.sample_count) == (level, ("Cz", "Oz"), 500)
    assert (recording.gaps, [marker.text for marker in recording.markers]) == ((), ["go"])
    assert open_recording(path).acquisition.source == "relayed"


@pytest.mark.parametrize(
    ("port", "complaint"),
    [
        ("muse", "muse_2"),
        ("cyton", "INVALID_ARGUMENTS"),
        ("synthetic,colour=red", "no parameter 'colour'"),
        ("synthetic,timeout=soon", "whole number"),
        ("FREEEEG32_BOARD", "--channels"),
        ("aavaa_v3", "at 50 Hz"),
    ],
)
def test_a_port_that_cannot_be_used_gets_one_sentence(cli, tmp_path, port, complaint):
    status, _, error = cli("record", f"brainflow:{port}", "-o", tmp_path / "a.wtr")
    assert (status, error.count("\n")) == (2, 1)
    assert complaint in error


def test_an_address_is_told_by_its_shape():
    defaults = {"serial_port": "", "mac_address": "", "serial_number": "", "timeout": 0}
    words = ["COM3", "00:55:DA:B0:0B:1E", "UN-2019.05.51", "timeout=20"]
    assert connection(words, defaults) == dict(zip(defaults, [*words[:3], 20], strict=True))


@given(
    st.lists(st.tuples(st.sampled_from(["lose", "hold"]), st.integers(1, 2000)), max_size=5),
    st.integers(1, 100),
    st.floats(0.995, 1.005),
)
def test_losses_of_any_length_are_gaps_and_delays_are_not(troubles, burst, pace):
    """Each trouble is followed by three calm seconds."""
    indices, arrivals = [np.arange(750)], [np.arange(750)]
    for kind, length in troubles:
        first = indices[-1][-1] + 1
        indices.append(np.arange(first + length * (kind == "lose"), first + length + 750))
        arrivals.append(np.maximum(indices[-1], first + length))
    sent = np.concatenate(indices)
    stamps_s = np.ceil(np.concatenate(arrivals) / burst) * burst / 250 * pace
    placer, placed = Placer(CYTON[0], 250), []
    for now_s in np.arange(0, stamps_s[-1] + 2, 0.1):
        come = np.searchsorted(stamps_s, now_s, "right")
        while len(
            found := placer.place(sent[len(placed) : come] % 256.0, stamps_s[len(placed) : come], now_s)
        ):
            placed += found.tolist()
    assert placed == sent.tolist()
