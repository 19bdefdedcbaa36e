"""Short signals, each made to reach a corner of the kernels. Most have two channels, to suit any board."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from wavetally.boards.device import Setup
from wavetally.descriptions.patterns import Pattern, load_pattern
from wavetally.descriptions.profile import Artifacts, Filters, Profile, Schedule, load_profile
from wavetally.descriptions.signal import Microvolts, Signal
from wavetally.sources.readers import read_signal
from wavetally.sources.reduction.feed import FILE_COUNT_UV
from wavetally_hil.synthetic import CLENCH_ONSET_S, LABELS, synthetic_eeg

RATE_HZ = 250
FULL_SCALE_UV = FILE_COUNT_UV * 2**23

BRIEF = Profile(epoch_s=4)
UNGUARDED = replace(
    BRIEF,
    filters=Filters(low_pass_hz="off", mains_hz="off"),
    artifacts=Artifacts(muscle_spikes=10_000, extreme_ms=10_000, flat_uv=0),
)
"""With next to nothing filtered out or rejected, hostile input reaches the later stages."""


def as_signal(
    rows: Sequence[Microvolts] | Microvolts, labels: Sequence[str], rate_hz: int = RATE_HZ
) -> Signal:
    """NaN is a gap."""
    return read_signal(np.array(rows), rate_hz=rate_hz, unit="uV", labels=labels)


def eeg(
    duration_s: float = 9.3,
    labels: Sequence[str] = ("Fp1", "O1"),
    *,
    rate_hz: int = RATE_HZ,
    start_s: float = 0,
) -> Signal:
    """The usual length ends inside a second, an interval and an epoch."""
    person = synthetic_eeg(start_s + duration_s, rate_hz=rate_hz, channel_count=len(LABELS))
    return as_signal(person.microvolts(start_s)[[LABELS.index(label) for label in labels]], labels, rate_hz)


def sine(frequency_hz: float = 10, peak_to_peak_uv: float = 50) -> Signal:
    """On offsets of plus and minus 60 mV."""
    wave = peak_to_peak_uv / 2 * _sine(frequency_hz, _time_s(12))
    return as_signal([wave + 60_000, wave - 60_000], ["O1", "O2"])


def blinks_and_muscle() -> Signal:
    return eeg(labels=("Fp1", "T3"), start_s=CLENCH_ONSET_S - 4)


def hum_near_the_rails() -> Signal:
    time_s, quiet = _time_s(8), synthetic_eeg(8, channel_count=2, offsets=False).microvolts()
    offsets_uv = np.array([[180_000], [-180_000]])
    return as_signal(
        quiet + offsets_uv + 3000 * np.array([_sine(50, time_s), _sine(60, time_s)]), ["C3", "C4"]
    )


def full_scale() -> Signal:
    """Swings from rail to rail, and to just short of where the railed flag would hide an overflow."""
    random, time_s = np.random.default_rng(1), _time_s(8)
    square = np.sign(_sine(1.3, time_s)) * np.where(time_s < 2, 1.1, 0.98)
    noise = random.uniform(-0.98, 0.98, len(time_s)) * np.where(time_s < 4, 1, 0.02)
    return as_signal(FULL_SCALE_UV * np.array([square, noise]), ["C3", "C4"])


def an_extremum_at_every_sample() -> Signal:
    zigzag = (-1.0) ** np.arange(8 * RATE_HZ)
    return as_signal([8 * zigzag + 20 * _sine(3, _time_s(8)), 3000 * zigzag], ["C3", "C4"])


def flat_tops() -> Signal:
    """Waves so small or so large that conditioned samples repeat, and then a dead stretch."""
    time_s = _time_s(10)
    small = 1.2 * _sine(1.1, time_s) * (time_s < 6)
    return as_signal(
        [small, 6000 * _sine(2.3, time_s) * (time_s < 4) + 1.5 * _sine(3.1, time_s)], ["C3", "C4"]
    )


def sweep() -> Signal:
    """Every frequency class, in lopsided waves of every size."""
    time_s = _time_s(12)
    turns = np.cumsum(0.8 * 60 ** (time_s / 12)) / RATE_HZ
    lopsided = _sine(1, turns) + 0.45 * _sine(2, turns + 0.1)
    return as_signal(
        [40 * lopsided / (1 + time_s**2 / 30), 30 * _sine(0.4, time_s) * lopsided[::-1]], ["C3", "C4"]
    )


def spindles_and_slow_waves() -> Signal:
    time_s, quiet = _time_s(16), synthetic_eeg(36, channel_count=2, artifacts=False).microvolts(20)
    spindles = 30 * _sine(13, time_s) * (_bump(time_s, 9, 0.35) + _bump(time_s, 13, 0.3))
    return as_signal(
        quiet + np.array([spindles, 90 * _sine(0.9, time_s) * _bump(time_s, 9, 3)]), ["C3", "C4"]
    )


def eyes_heart_and_chin() -> Signal:
    time_s = _time_s(8)
    glances = 70 * np.tanh(20 * _sine(0.45, time_s))
    beats = 900 * _bump(time_s % 0.83, 0.3, 0.012) + 200 * _bump(time_s % 0.83, 0.55, 0.05)
    tone = np.random.default_rng(2).normal(0, 12, len(time_s))
    return as_signal([glances, beats, tone], ["EOG", "ECG", "EMG"])


def gaps() -> Signal:
    """One lost sample, a gap over a whole epoch, and one at the end."""
    rows = eeg(20).microvolts()
    for first, stop in ((700, 701), (1900, 3100), (4900, 5000)):
        rows[:, first:stop] = np.nan
    return as_signal(rows, ["Fp1", "O1"])


@dataclass(frozen=True)
class Case:
    """A signal and the way to record it, for which `answers.npz` holds what must come out."""

    signal: Callable[[], Signal]
    setup: Setup = field(default_factory=lambda: Setup(profile=BRIEF))


def _matching(pattern: Pattern) -> Setup:
    """In one epoch, since the oracle knows where a match lies but not when it comes to light."""
    return Setup(profile=replace(UNGUARDED, epoch_s=30, pattern=pattern))


_SIGNALS = (
    *(eeg, blinks_and_muscle, hum_near_the_rails, full_scale, an_extremum_at_every_sample, flat_tops),
    *(sweep, spindles_and_slow_waves, eyes_heart_and_chin, gaps),
)
CASES = {
    **{make.__name__.replace("_", " "): Case(make) for make in _SIGNALS},
    **{
        f"{make.__name__.replace('_', ' ')}, raw and unguarded": Case(make, Setup("raw", profile=UNGUARDED))
        for make in (full_scale, an_extremum_at_every_sample, flat_tops)
    },
    **{f"level {level}": Case(eeg, Setup(level, profile=BRIEF)) for level in ("raw", "counts", "trend")},
    **{f"{rate} Hz": Case(partial(eeg, 4.5, ["O1"], rate_hz=rate)) for rate in (500, 1000)},
    "each channel at its own gain": Case(eeg, Setup(profile=BRIEF, gain=[1, 12])),
    "sixteen channels": Case(partial(eeg, 2.2, LABELS)),
    "lee1967 with a schedule and odd epochs": Case(
        eeg, Setup(profile=replace(load_profile("lee1967"), epoch_s=3, schedule=Schedule(4, 6)))
    ),
    "a rhythmic run": Case(partial(sine, 5, 100), _matching(load_pattern("rhythmic_run"))),
}


def _time_s(duration_s: float) -> NDArray[np.float64]:
    return np.arange(round(duration_s * RATE_HZ)) / RATE_HZ


def _sine(frequency_hz: float, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """Off the grid of samples, so that no rounding of a zero can go either way."""
    return np.sin(2 * np.pi * frequency_hz * time_s + 0.1)


def _bump(time_s: NDArray[np.float64], middle_s: float, width_s: float) -> NDArray[np.float64]:
    return np.exp(-0.5 * ((time_s - middle_s) / width_s) ** 2)
