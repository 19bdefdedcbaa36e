"""How fast the host decodes a whole recording, beside the protocol's `construct` definition alone."""

import time
from collections.abc import Callable, Iterator
from io import BytesIO

from wavetally.descriptions.recording import Level
from wavetally.sources.stream import read_recording
from wavetally_hil.bench.figure import Figure, Options
from wavetally_hil.bench.streams import chosen_stream
from wavetally_protocol import packing
from wavetally_protocol.catalogue import NAMES, PAYLOADS
from wavetally_protocol.frames import Frame

_LEVELS: tuple[Level, ...] = ("waves", "raw")
_RUNS = 5


def measure(options: Options) -> Iterator[Figure]:
    """Both check every CRC, and unpack every sample, extremum and count."""
    for level in _LEVELS:
        name, data = chosen_stream(options, level)
        total, theirs_s = _timed(_decode_by_definition, data)
        if _decode(data) != total:  # this also loads the compiled decoders
            raise AssertionError("The two decoders have not done the same work.")
        ours_s = sum(_timed(_decode, data)[1] for _ in range(_RUNS)) / _RUNS
        yield Figure(
            f"decoding.{level}_times_as_fast",
            theirs_s / ours_s,
            "times construct's speed",
            f"{name} at the level {level}: {1000 * ours_s:,.1f} ms of CPU against {1000 * theirs_s:,.0f}",
            at_least=20,
        )


def _timed(decode: Callable[[bytes], int], data: bytes) -> tuple[int, float]:
    start_s = time.process_time()
    return decode(data), time.process_time() - start_s


def _decode(data: bytes) -> int:
    """Return the number of samples, extrema and counted waves."""
    recording = read_recording(data)
    total = sum(int(tallies.counts.sum()) for tallies in recording.tallies())
    if recording.signal:
        total += recording.signal.microvolts().size
    if read := recording.read_extrema:
        total += sum(len(read(at, 0, recording.sample_count).times) for at in range(len(recording.labels)))
    return total


def _decode_by_definition(data: bytes) -> int:
    stream, total = BytesIO(data), 0
    while stream.tell() < len(data):
        frame = Frame.parse_stream(stream).checked.value
        fields = PAYLOADS[frame.head.type].parse(frame.payload)
        match NAMES[frame.head.type]:
            case "raw":
                total += sum(len(its.samples) for its in packing.unpack_raw(fields.body, fields.sample_count))
            case "extrema":
                total += len(packing.unpack_extrema(fields.body))
            case "counts":
                total += sum(packing.unpack_counts(fields.body)[1])
    return total
