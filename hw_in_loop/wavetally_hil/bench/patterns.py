"""How `spike_and_wave` and "what stood out" fare on real EEG."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from wavetally.descriptions.profile import Profile
from wavetally.descriptions.signal import Microvolts, Signal
from wavetally.methods.analysis import analyze, find
from wavetally.methods.interpretation.electrodes import ELECTRODES
from wavetally.sources.inputs import open_recording
from wavetally.sources.readers import read_signal
from wavetally_hil.bench.figure import Figure, Options, UnavailableError

_EYES_CLOSED = ("S00?R02.edf", "Subject*.edf")
_SEIZURES = {
    "chb01": ("chb01_03_NonSeizure.edf", "chb01_03_Seizure.edf"),
    "pn00": ("siena_PN00-1_baseline.edf", "siena_PN00-1_seizure.edf"),
    "pn13": ("siena_PN13-1_baseline.edf", "siena_PN13-1_seizure.edf"),
}
_SIZES_UV = (150, 300)
_BASELINE_LENGTHS = 5
_SAME_EVENT_S = 0.3


def measure(options: Options) -> Iterator[Figure]:
    if not options.data:
        raise UnavailableError("needs real EEG: set WAVETALLY_DATA")
    paths = [path for name in _EYES_CLOSED for path in sorted((options.data / "awake").glob(name))]
    signals = [scalp_channels(path) for path in paths]
    found = np.concatenate([found_complexes(signal) for signal in signals])
    yield Figure(
        "patterns.spike_and_wave.found_pct",
        100 * float(found.mean()),
        "%",
        f"of {len(found):,} complexes of {_SIZES_UV[0]} to {_SIZES_UV[1]} uV added to "
        f"{len(paths)} healthy records",
        at_least=95,
    )
    rates = [false_events_per_min(signal) for signal in signals]
    minutes = [signal.duration_s / 60 for signal in signals]
    key, case = (
        "patterns.spike_and_wave.false_per_min",
        f"on any of 16 electrodes, in {sum(minutes):.1f} minutes",
    )
    yield Figure(f"{key}.pooled", float(np.average(rates, weights=minutes)), "a minute", case, at_most=1)
    for path, rate in zip(paths, rates, strict=True):
        yield Figure(f"{key}.{path.stem}", rate, "a minute", "in that record alone", at_most=1)
    for patient, names in _SEIZURES.items():
        rank, score = seizure_rank(*(read_signal(options.data / "seizure" / name) for name in names))
        yield Figure(
            f"patterns.seizure_rank.{patient}",
            rank,
            "",
            f"in what stood out, scoring {score:g}",
            at_least=1,
            at_most=1,
        )


def scalp_channels(path: Path) -> Signal:
    return read_signal(path, channels=ELECTRODES)


def add_spike_waves(microvolts: Microvolts, rate_hz: float, random: np.random.Generator) -> list[list[float]]:
    """Add trains of one to six 3 Hz complexes to each row, and return the times of each row's spikes.

    A complex is a triangular spike of 50 to 80 ms, then a half sine that fills the third of a second.
    """
    times_s = np.arange(microvolts.shape[1]) / rate_hz
    spikes_s: list[list[float]] = []
    for row in microvolts:
        spikes_s.append([])
        for train_s in np.arange(3, times_s[-1] - 6, 5):
            width_s, sign = random.uniform(0.05, 0.08), random.choice([-1, 1])
            spike_uv, slow_uv = random.uniform(*_SIZES_UV, 2)
            for onset_s in train_s + random.random() + np.arange(random.integers(1, 7)) / 3:
                near = slice(*np.searchsorted(times_s, [onset_s, onset_s + 1 / 3]))
                since_s = times_s[near] - onset_s
                spike = np.maximum(0, 1 - np.abs(2 * since_s / width_s - 1))
                phase = np.clip((since_s - width_s) / (1 / 3 - width_s), 0, 1)
                row[near] += sign * (spike_uv * spike + slow_uv * np.sin(np.pi * phase))
                spikes_s[-1].append(onset_s + width_s / 2)
    return spikes_s


def found_complexes(signal: Signal) -> list[bool]:
    """A complex is found by an event of its own: the one that starts in the 150 ms before its spike."""
    microvolts, rate_hz = signal.microvolts(), signal.sample_rate_hz
    spikes_s = add_spike_waves(microvolts, rate_hz, np.random.default_rng(0))
    events = find(microvolts, "spike_and_wave", rate_hz=rate_hz, unit="uV", labels=signal.labels).table()
    onsets_s = [events.onset_s[events.channel == label].to_numpy() for label in signal.labels]
    return [
        bool(((onsets > spike_s - 0.15) & (onsets < spike_s + 0.02)).any())
        for onsets, its_spikes_s in zip(onsets_s, spikes_s, strict=True)
        for spike_s in its_spikes_s
    ]


def false_events_per_min(signal: Signal) -> float:
    """Events at the same moment on several electrodes are one."""
    onsets_s = find(signal, "spike_and_wave").table().onset_s.to_numpy(float)
    return 60 * int((np.diff(onsets_s, prepend=-np.inf) > _SAME_EVENT_S).sum()) / signal.duration_s


def seizure_rank(baseline: Signal, seizure: Signal) -> tuple[int, float]:
    """Join the repeated baseline to the seizure, and analyse the counts alone. Rank 0 is not listed."""
    during = seizure.microvolts()
    before = np.take(baseline.microvolts(), range(_BASELINE_LENGTHS * during.shape[1]), axis=1, mode="wrap")
    joined = open_recording(
        np.hstack([before, during]),
        rate_hz=seizure.sample_rate_hz,
        unit="uV",
        labels=seizure.labels,
        profile=Profile(epoch_s=5),
    )
    listed = analyze(replace(joined, level="counts", signal=None)).table("standouts")
    inside = listed[listed.peak_s + 2.5 >= _BASELINE_LENGTHS * seizure.duration_s]
    return (int(inside["rank"].iloc[0]), float(inside.score.iloc[0])) if len(inside) else (0, 0.0)
