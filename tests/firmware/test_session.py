"""What a recording holds, from the firmware on the simulated board."""

from collections import Counter

import numpy as np
import pytest

from tests.firmware.recorded import RATE_HZ, fields, raw_counts, record, running, spans, waves
from wavetally.boards.device import Setup
from wavetally_hil.sim.port import has_micropython
from wavetally_protocol import packing

EVERY_LEVEL = {"header", "clock", "trend", "end"}
COUNTS_AND_UP = EVERY_LEVEL | {"counts", "health"}
TICKS_WRAP_US = 2**30


@pytest.fixture(scope="module")
def by_level():
    return {
        level: record("synthetic", 65, level=level, channels=[1, 2])
        for level in ("trend", "counts", "waves", "raw")
    }


@pytest.mark.parametrize(
    ("level", "kinds"),
    [
        ("trend", EVERY_LEVEL),
        ("counts", COUNTS_AND_UP),
        ("waves", COUNTS_AND_UP | {"flags", "extrema"}),
        ("raw", COUNTS_AND_UP | {"flags", "raw"}),
    ],
)
def test_each_level_has_its_own_records_numbered_without_a_hole(by_level, level, kinds):
    frames = by_level[level]
    assert {frame.kind for frame in frames} - ({"events"} if level != "trend" else set()) == kinds
    assert [frame.sequence for frame in frames] == list(range(len(frames)))
    assert (frames[0].kind, frames[-1].kind) == ("header", "end")
    end = frames[-1].parse()
    assert (end.sample_count, end.reason) == (65 * RATE_HZ, "sample_limit")
    for kind in kinds & {"trend", "extrema", "raw"}:
        assert spans(frames, kind) == [(0, 65 * RATE_HZ)]


def test_the_level_does_not_change_the_counts_or_the_trend(by_level):
    def payloads(level, kind):
        return [frame.payload for frame in by_level[level] if frame.kind == kind]

    assert len(payloads("raw", "counts")) == 3 * 2
    assert payloads("raw", "counts") == payloads("waves", "counts") == payloads("counts", "counts")
    assert payloads("raw", "trend") == payloads("trend", "trend")


def test_the_header_comes_first_again_soon_and_then_at_the_pace_of_the_level(by_level):
    def seconds(level):
        return [header.next_sample // RATE_HZ for header in fields(by_level[level], "header")]

    assert (seconds("raw"), seconds("trend")) == ([0, 2, 62], [0, 2])


def test_extrema_ascend_and_alternate_across_records(by_level):
    found = [
        item for piece in fields(by_level["waves"], "extrema") for item in packing.unpack_extrema(piece.body)
    ]
    _, times, values = np.array([item for item in found if item.channel == 1]).T
    steps = np.diff(values)
    assert len(times) > 65 * 20
    assert (np.diff(times) > 0).all()
    assert (steps[1:] * steps[:-1] < 0).all()


def test_an_interval_too_busy_for_one_frame_comes_in_pieces():
    noise = np.random.default_rng(0).integers(-150_000, 150_000, (16, 2 * RATE_HZ))
    with running() as board:
        board.configure(Setup(injected=True, labels=[f"E{n}" for n in range(16)]))
        board.start(2 * RATE_HZ)
        board.inject(noise)
        pieces = fields(board.frames(), "extrema")
    assert len(pieces) > 1
    assert [(piece.piece, piece.is_last_piece) for piece in pieces] == [
        (number, number == len(pieces) - 1) for number in range(len(pieces))
    ]
    per_channel = Counter(item.channel for piece in pieces for item in packing.unpack_extrema(piece.body))
    assert len(per_channel) == 16
    assert min(per_channel.values()) > 50


def test_injected_samples_come_back_marked_with_their_gaps_and_loose_electrodes():
    counts = waves(3)
    with running(board={"front_end": None}) as board:
        board.configure(Setup(level="raw", injected=True, labels=["O1", "O2"]))
        board.start()
        board.inject(counts[:, :300])
        assert board.inject(counts[:, 200:400], first_sample=200) == 400  # half of it a repeat
        board.inject(counts[:, 500:], first_sample=500, lead_off_bits=0b10)
        board.inject(counts[:, :0], first_sample=800)
        assert board.stop() == 800
        frames = board.take_records()
    assert frames[0].parse().settings.source == "injected"
    assert spans(frames, "gap") == [(400, 500), (750, 800)]
    assert np.array_equal(raw_counts(frames, 2)[1], np.delete(counts, range(400, 500), axis=1))
    assert [(item.sample, item.lead_off_bits) for item in fields(frames, "electrodes")] == [(500, 0b10)]
    assert fields(frames, "health")[-1].lost_samples == 150


def test_time_stays_true_past_the_small_integers():
    first = 2**30 + 2**29
    with running() as board:
        board.configure(Setup(injected=True, labels=["O1", "O2"]))
        board.start()
        board.inject(waves(6), first_sample=first)
        assert board.marker() == board.stop() == first + 6 * RATE_HZ
        pieces = fields(board.take_records(), "extrema")
    times = [item.time for piece in pieces for item in packing.unpack_extrema(piece.body)]
    assert first <= min(times) < max(times) - 3 * RATE_HZ < first + 3 * RATE_HZ


def test_clock_records_show_a_fast_converter_while_the_ticks_wrap():
    with running("synthetic,drift=0.5", start_us=TICKS_WRAP_US * 1000 - 20_000_000) as board:
        board.configure(Setup(channels=[1]))
        board.start(60 * RATE_HZ)
        frames = list(board.frames())
        assert board.port.link.control("now_us") > TICKS_WRAP_US * 1000
    clocks = fields(frames, "clock")
    slope = np.polyfit([clock.board_us / 1e6 for clock in clocks], [clock.sample for clock in clocks], 1)[0]
    assert slope == pytest.approx(RATE_HZ * 1.005, abs=0.01)
    assert fields(frames, "health")[-1].elapsed_us == pytest.approx(60e6 / 1.005, abs=0.3e6)
    assert not fields(frames, "gap")


def test_a_stalled_reader_costs_a_counted_gap_and_no_conversion():
    steady = record("synthetic", 30, level="raw")
    stalled = record("synthetic,stall=10@5", 30, level="raw")
    (gap,) = fields(stalled, "gap")
    start, stop = gap.first_sample, gap.first_sample + gap.sample_count
    assert gap.cause == "link"
    assert 5 * RATE_HZ < start < stop < 16 * RATE_HZ
    assert spans(stalled, "raw") == [(0, start), (stop, 30 * RATE_HZ)]
    assert np.array_equal(
        raw_counts(stalled, 8)[1], np.delete(raw_counts(steady, 8)[1], range(start, stop), 1)
    )
    assert len(stalled) + gap.frame_count - 1 == stalled[-1].sequence + 1
    health = fields(stalled, "health")[-1]
    assert (health.lost_samples, health.dropped_frames) == (0, gap.frame_count)
    assert fields(stalled, "counts") == fields(steady, "counts")


def test_a_short_stall_costs_nothing():
    frames = record("synthetic,stall=3@5", 12)
    assert [frame.sequence for frame in frames] == list(range(len(frames)))
    assert not fields(frames, "gap")


@pytest.mark.skipif(not has_micropython(), reason="only MicroPython has a heap to measure")
@pytest.mark.parametrize("level", ["waves", "raw"])
def test_the_heap_does_not_grow(level):
    frames = record("synthetic", 300, level=level, channels=[1, 2, 3])
    free = [health.free_heap_bytes for health in fields(frames, "health")[:-1]]
    assert len(free) >= 4
    assert free[-1] > free[0] - 512
