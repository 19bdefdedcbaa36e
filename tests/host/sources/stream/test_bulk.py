"""The compiled decoders give what the protocol's plain ones give, and refuse what they refuse."""

import random

import numpy as np
import pytest
from construct import ConstructError

from tests.host.sources.stream.streams import frames_of, stream
from wavetally.boards.device import Setup, connect
from wavetally.sources.stream.bulk import MalformedError, decode_counts, decode_extrema, decode_raw
from wavetally_protocol import layout, packing

CHANNELS = 3


def raw_both_ways(body, sample_count):
    def plain():
        channels = packing.unpack_raw(body, sample_count)
        if len(channels) != CHANNELS:
            raise ConstructError("the header has another number of channels")
        return channels

    def bulk():
        gains, samples = decode_raw(body, CHANNELS, sample_count)
        return list(zip(gains.tolist(), samples.tolist(), strict=True))

    return plain, bulk


def extrema_both_ways(body, _):
    return lambda: packing.unpack_extrema(body), lambda: list(zip(*decode_extrema(body), strict=True))


def counts_both_ways(body, _):
    def plain():
        sums, counts = packing.unpack_counts(body)
        if max(sums, default=0) >= 2**31 or max(counts, default=0) >= 2**16:
            raise ConstructError("no board can count so far")
        return (sums + [0] * 200)[:200], (counts + [0] * layout.COUNT_CELLS)[: layout.COUNT_CELLS]

    def bulk():
        sums, counts = np.zeros(200, np.int32), np.zeros(layout.COUNT_CELLS, np.uint16)
        decode_counts(body, sums, counts)
        return sums.tolist(), counts.tolist()

    return plain, bulk


KINDS = [
    ("raw", "raw", raw_both_ways),
    ("waves", "extrema", extrema_both_ways),
    ("counts", "counts", counts_both_ways),
]


def outcome(decode, error):
    try:
        return decode()
    except error:
        return "refused"


@pytest.mark.parametrize(("level", "kind", "both_ways"), KINDS)
def test_a_boards_records_decode_alike(level, kind, both_ways):
    records = [frame.parse() for frame in frames_of(stream(level), kind)]
    assert len(records) >= 7
    for fields in records:
        plain, bulk = both_ways(fields.body, fields.sample_count)
        assert bulk() == plain()


@pytest.mark.parametrize(("level", "kind", "both_ways"), KINDS)
def test_spoilt_bodies_decode_alike_or_are_refused_alike(level, kind, both_ways):
    chance, outcomes = random.Random(2), set()
    fields = frames_of(stream(level), kind)[-1].parse()
    for _ in range(40):
        body = bytearray(fields.body[: chance.choice([None, None, None, chance.randrange(len(fields.body))])])
        for at in chance.choices(range(len(body)), k=min(len(body), chance.randint(1, 2))):
            body[at] ^= 1 << chance.randrange(8)
        plain, bulk = both_ways(bytes(body), fields.sample_count)
        expected = outcome(plain, ConstructError)
        assert outcome(bulk, MalformedError) == expected
        outcomes.add(expected == "refused")
    assert outcomes == {True, False}


def test_full_scale_noise_and_the_shortest_records_come_back_exactly():
    counts = np.random.default_rng(3).integers(-(2**23), 2**23, (CHANNELS, 300))
    counts[0] = np.resize([-(2**23), 2**23 - 1], 300)
    with connect("sim:synthetic") as board:
        board.configure(Setup(level="raw", injected=True, labels=("a", "b", "c")))
        board.start()
        for length in (1, 2, 3, 4, 5, 300):  # each follows a gap, and so gets records of its own
            board.inject(counts[:, :length], first_sample=1000 * length)
        board.stop()
        records = [frame.parse() for frame in board.frames() if frame.kind == "raw"]
    assert sum(fields.sample_count for fields in records) == 315
    for fields in records:
        plain, bulk = raw_both_ways(fields.body, fields.sample_count)
        assert bulk() == plain()
        expected = counts[:, fields.first_sample % 1000 :][:, : fields.sample_count]
        assert [samples for _, samples in bulk()] == expected.tolist()
