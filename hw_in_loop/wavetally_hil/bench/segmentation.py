"""How well adaptive segmentation places a boundary, and how fast it is."""

import time
from collections.abc import Iterator
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from wavetally.descriptions.signal import Microvolts
from wavetally.methods.segmentation import segment
from wavetally_hil.bench import baseline
from wavetally_hil.bench.figure import Figure, Options
from wavetally_hil.bench.signals import lengthened, resting_eeg

RATE_HZ = 250

Change = Literal["amplitude", "frequency"]

_PEAK_UV, _NOISE_UV = 20, 5
_TOLERANCE_S = 0.2  # a fifth of the default window


def measure(options: Options) -> Iterator[Figure]:
    """With --long, the speed is that of 8 hours; otherwise of 20 minutes."""
    for change in get_args(Change):
        yield Figure(
            f"segmentation.{change}_located_pct",
            located_pct(change, 2, trials=500),
            "%",
            f"of 500 doublings of {change} get one boundary, within {_TOLERANCE_S} s",
            at_least=90,
        )
    source = resting_eeg(options)
    signal = lengthened(source, 1, 8 * 3600 if options.long else 1200)
    segment(lengthened(source, 1, 10))  # compiles, or loads the cache
    start_s = time.process_time()
    segment(signal)
    ours = signal.sample_count / (time.process_time() - start_s)
    theirs = baseline.bycycle_samples_per_s(signal.microvolts(), signal.sample_rate_hz)
    yield Figure(
        "segmentation.samples_per_s",
        ours,
        "samples a CPU second",
        f"{signal.duration_s / 3600:.2g} h of one channel of {source.name}",
        baseline=theirs,
        baseline_name=baseline.NAME,
        at_least=theirs,
    )


def noisy_rhythm(frequency_hz: ArrayLike, size: ArrayLike, random: np.random.Generator) -> Microvolts:
    """Take the frequency at each sample, and the size as a multiple of 20 uV."""
    phase = 2 * np.pi * (random.uniform() + np.cumsum(frequency_hz) / RATE_HZ)
    return _PEAK_UV * np.multiply(size, np.sin(phase)) + random.normal(0, _NOISE_UV, len(phase))


def located_pct(change: Change, factor: float, trials: int) -> float:
    """Change a rhythm of 4 to 12 Hz at a random time. A second boundary anywhere counts as a miss."""
    random, hits = np.random.default_rng(0), 0
    for _ in range(trials):
        change_s, frequency_hz = random.uniform(3, 7), random.uniform(4, 12)
        step = np.where(np.arange(10 * RATE_HZ) < change_s * RATE_HZ, 1, factor) / min(1, factor)
        steady = np.ones_like(step)
        pace, size = (steady, step) if change == "amplitude" else (step, steady)
        samples = noisy_rhythm(frequency_hz * pace, size, random)
        (rows,) = segment(samples, rate_hz=RATE_HZ, unit="uV").segments.values()
        hits += len(rows) == 2 and abs(rows["onset_s"][1] - change_s) <= _TOLERANCE_S
    return 100 * hits / trials
