"""What the kernels cost: Thumb instructions on a board, and speed on the host."""

import time
from collections.abc import Iterator
from importlib import import_module
from types import SimpleNamespace
from typing import Any

import numpy as np

from wavetally.descriptions.profile import Profile
from wavetally.descriptions.resample import resample
from wavetally.descriptions.signal import Signal
from wavetally.sources.readers import read_signal
from wavetally.sources.reduction.feed import FILE_COUNT_UV, feed_of_signal
from wavetally.sources.reduction.plan import make_plan
from wavetally.sources.reduction.reduce import reduce_signal
from wavetally_firmware import constants
from wavetally_firmware.capture import BLOCK_SAMPLES
from wavetally_firmware.capture.frames import Unpacker
from wavetally_firmware.kernels.buffers import read_plan
from wavetally_firmware.records.reducer_sink import ReducerSink
from wavetally_firmware.records.writer import RecordWriter
from wavetally_hil.bench import baseline
from wavetally_hil.bench.figure import Figure, Options
from wavetally_hil.bench.signals import resting_eeg
from wavetally_hil.rig import KernelRig, kernels_on

_RATE_HZ = 250
_CHANNELS = 8
_HOST_SAMPLES = 7_200_000
_BASELINE_SAMPLES = 300_000


def measure(options: Options) -> Iterator[Figure]:
    """Count over one epoch of up to 8 channels at 250 Hz, or over two with --long."""
    signal = resample(resting_eeg(options), _RATE_HZ)
    by_kernel = instructions_per_sample(signal, Profile(), 60 if options.long else 30)
    yield Figure(
        "board.instructions_per_sample",
        sum(by_kernel.values()),
        "armv6m instructions",
        f"every kernel of the waves level, for one sample of one channel of {signal.name}",
        at_most=1000,
    )
    for name, count in by_kernel.items():
        yield Figure(f"board.kernels.{name}", count, "armv6m instructions", f"of those, in {name}")

    microvolts = np.nan_to_num(signal.microvolts(0, 60)[:_CHANNELS])
    long = read_signal(np.tile(microvolts, -(-_HOST_SAMPLES // microvolts.size)), rate_hz=_RATE_HZ, unit="uV")
    reduce_signal(signal)  # compiles, or loads the cache
    start_s = time.process_time()
    reduce_signal(long)
    ours = long.sample_count * len(long.labels) / (time.process_time() - start_s)
    theirs = baseline.bycycle_samples_per_s(
        long.microvolts()[:, : _BASELINE_SAMPLES // len(long.labels)], _RATE_HZ
    )
    yield Figure(
        "host.reduce_samples_per_s",
        ours,
        "channel-samples a CPU second",
        "every kernel, from microvolts in memory to a recording",
        baseline=theirs,
        baseline_name=baseline.NAME,
        at_least=10 * theirs,
    )


def instructions_per_sample(signal: Signal, profile: Profile, duration_s: float) -> dict[str, float]:
    """Take ADS1299 frames through unpacking, reduction and packing, with each kernel on the rig."""
    channels, count = (
        min(len(signal.labels), _CHANNELS),
        min(signal.sample_count, round(duration_s * _RATE_HZ)),
    )
    read = feed_of_signal(signal).read(0, count)
    words = np.column_stack([np.full(count, 0xC00000), *(read(c) ^ 0x800000 for c in range(channels))])
    frames = words.astype(">u4").view(np.uint8).reshape(count, -1, 4)[..., 1:].reshape(count, -1)
    front_end: Any = SimpleNamespace(inputs=range(channels), locate=lambda place: (0, place), inverts=False)
    vars(front_end).update(has_crc=False, signature_mask=0xF0, signature=0xC0, inputs_off=lambda *_: 0)
    unpacker = Unpacker(front_end, frames.shape[1], (0,))
    settings: Any = SimpleNamespace(roles=[0] * channels, rate_hz=_RATE_HZ, level=constants.LEVEL_WAVES)
    vars(settings).update(keeps_counts=True, montage=())
    import_module("wavetally_firmware.packing.counts")  # the rig stands in only for kernels that are loaded
    rig = KernelRig("armv6m", count=True)
    with kernels_on(rig):
        sizes = [round(FILE_COUNT_UV * 65536)] * channels
        sink = ReducerSink(
            read_plan(make_plan(profile, _RATE_HZ)),
            settings,
            sizes,
            RecordWriter(settings.level),
            lambda: None,
            None,
        )
        sink.reducer.make_counts()
        for first in range(0, count, BLOCK_SAMPLES):
            block = frames[first : first + BLOCK_SAMPLES]
            taken = unpacker.unpack(bytearray(block.tobytes()), 0, len(block))
            sink.reducer.take(first, unpacker.samples, BLOCK_SAMPLES, taken, 0)
            sink.flush()
        sink.finish(count)
    return {name: total / (count * channels) for name, total in rig.instructions.most_common()}
