"""How the spike patterns and "what stood out" fare on real EEG."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfiltfilt

from wavetally.descriptions.profile import Profile
from wavetally.descriptions.signal import Microvolts, Signal
from wavetally.methods.analysis import analyze, find
from wavetally.methods.interpretation.electrodes import ELECTRODES
from wavetally.sources.inputs import open_recording
from wavetally.sources.readers import read_signal
from wavetally_hil.bench.background import groups_of
from wavetally_hil.bench.figure import Figure, Options, UnavailableError

_SEIZURES = {
    "chb01": ("chb01_03_NonSeizure.edf", "chb01_03_Seizure.edf"),
    "pn00": ("siena_PN00-1_baseline.edf", "siena_PN00-1_seizure.edf"),
    "pn13": ("siena_PN13-1_baseline.edf", "siena_PN13-1_seizure.edf"),
}
_PATTERNS = ("spike", "spike_and_wave")
_BASELINE_LENGTHS = 5


def measure(options: Options) -> Iterator[Figure]:
    if not options.data:
        raise UnavailableError("needs real EEG: set WAVETALLY_DATA")
    paths = sorted(options.data.glob("awake/S00?R02.edf"))
    paths += [path for path, group in groups_of(options.data).items() if group != "patient"]
    signals = [scalp_channels(path) for path in paths]
    for pattern in _PATTERNS:
        for times, least_pct in ((3, 90), (2, None)):
            found = np.concatenate([found_planted(signal, pattern, times) for signal in signals])
            case = f"of {len(found):,} that are {times} times the background of {len(paths)} healthy records"
            key = f"patterns.{pattern}.found_pct.times_{times}"
            yield Figure(key, 100 * float(found.mean()), "%", case, at_least=least_pct)
        rates = [false_events_per_min(signal, pattern) for signal in signals]
        key, unit = f"patterns.{pattern}.false_per_min", "a channel-minute"
        yield Figure(f"{key}.mean", float(np.mean(rates)), unit, "in those records as they are")
        case = f"in {paths[np.argmax(rates)].stem}; the next has {sorted(rates)[-2]:.2f}"
        yield Figure(f"{key}.worst", max(rates), unit, case, at_most=0.2)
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


def plant(microvolts: Microvolts, rate_hz: float, pattern: str, times: float) -> list[list[float]]:
    """Add a discharge to each row every 5 s, and return the times of each row's spikes.

    A spike is a triangle of 40 to 70 ms. For `spike_and_wave` a half sine fills the third of a second, in
    trains of one to three. Both are `times` the background: the range that holds 95% of the row above 1 Hz.
    """
    random, has_waves = np.random.default_rng(0), pattern == "spike_and_wave"
    times_s = np.arange(microvolts.shape[1]) / rate_hz
    above_1_hz = sosfiltfilt(butter(2, 1, "highpass", fs=rate_hz, output="sos"), microvolts)
    backgrounds_uv = np.ptp(np.percentile(above_1_hz, [2.5, 97.5], axis=1), axis=0)
    spikes_s: list[list[float]] = []
    for row, background_uv in zip(microvolts, backgrounds_uv, strict=True):
        spikes_s.append([])
        for train_s in np.arange(3, times_s[-1] - 6, 5):
            width_s, size_uv = random.uniform(0.04, 0.07), random.choice([-times, times]) * background_uv
            for onset_s in (
                train_s + random.random() + np.arange(random.integers(1, 4) if has_waves else 1) / 3
            ):
                near = slice(*np.searchsorted(times_s, [onset_s, onset_s + 1 / 3]))
                since_s = times_s[near] - onset_s
                spike = np.maximum(0, 1 - np.abs(2 * since_s / width_s - 1))
                phase = np.clip((since_s - width_s) / (1 / 3 - width_s), 0, 1)
                row[near] += size_uv * (spike + has_waves * np.sin(np.pi * phase))
                spikes_s[-1].append(onset_s + width_s / 2)
    return spikes_s


def found_planted(signal: Signal, pattern: str, times: float) -> list[bool]:
    """A discharge is found by an event of its own: the one that starts in the 150 ms before its spike."""
    microvolts, rate_hz = signal.microvolts(), signal.sample_rate_hz
    spikes_s = plant(microvolts, rate_hz, pattern, times)
    events = find(microvolts, pattern, rate_hz=rate_hz, unit="uV", labels=signal.labels).table()
    onsets_s = [events.onset_s[events.channel == label].to_numpy() for label in signal.labels]
    return [
        bool(((onsets > spike_s - 0.15) & (onsets < spike_s + 0.02)).any())
        for onsets, its_spikes_s in zip(onsets_s, spikes_s, strict=True)
        for spike_s in its_spikes_s
    ]


def false_events_per_min(signal: Signal, pattern: str) -> float:
    """On each channel, in rejected time too."""
    return 60 * len(find(signal, pattern).table()) / (signal.duration_s * len(signal.labels))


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
