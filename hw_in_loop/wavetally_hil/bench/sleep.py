"""Sleep scoring beside YASA: agreement with human scorers, and the time that a night takes."""

import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wavetally.boards.device import Setup, record
from wavetally.boards.ports import PortRequest
from wavetally.descriptions.signal import Signal
from wavetally.methods.sleep.agreement import agreement
from wavetally.methods.sleep.reference import fitted, read_hypnogram
from wavetally.methods.sleep.scoring import score_sleep
from wavetally.methods.sleep.stages import N2, N3, Codes, Floats, W, to_codes
from wavetally.sources.readers import read_signal
from wavetally_hil.bench.figure import Figure, Options, UnavailableError
from wavetally_hil.synthetic_sleep import night_stages, synthetic_night

DREAMS_RATES_HZ = {1: 100, 2: 200, 4: 200, 5: 200}

_YASA = "YASA, one channel, defaults"
_LEAST_OVERLAP = 0.2
_REPEATS = 5
_LOWEST_TILTED_HZ, _PIVOT_HZ = 0.5, 8


class Scored(NamedTuple):
    """A recording, and the stages that people gave it."""

    signal: Signal
    stages: Codes


def measure(options: Options) -> Iterator[Figure]:
    """The agreement needs the real EEG; the speed needs --long, to record eight hours on `sim:`."""
    if options.data:
        yield from _agreement(options.data / "sleep")
    else:
        yield Figure.skipped("sleep.kappa", "no real EEG: set WAVETALLY_DATA to its folder")
    yield _speed() if options.long else Figure.skipped("sleep.times_as_fast", "needs --long")


def dreams(folder: Path) -> list[Scored]:
    """Open the four DREAMS excerpts."""
    return [
        _scored(folder / f"dreams/excerpt{n}.txt", folder / f"dreams/Hypnogram_excerpt{n}.txt", rate_hz)
        for n, rate_hz in DREAMS_RATES_HZ.items()
    ]


def with_hypnogram(path: Path) -> Scored:
    """Open an EDF file that has its stages beside it."""
    return _scored(path, path.with_suffix(".hypno.txt"), None)


def our_stages(signal: Signal) -> Codes:
    return to_codes(score_sleep(signal).stages)


def our_spindles(signal: Signal) -> Floats:
    """Return the start and end of each, in seconds."""
    events = score_sleep(signal).events()
    return np.asarray(
        events.loc[events.kind == "spindle", ["onset_s", "duration_s"]].to_numpy().cumsum(axis=1)
    )


def pooled_kappa(recordings: Sequence[Scored], score: Callable[[Signal], Codes]) -> float:
    found = [fitted(score(signal), len(stages)) for signal, stages in recordings]
    return agreement(np.concatenate([stages for _, stages in recordings]), np.concatenate(found)).kappa


def spindle_f1(folder: Path, detect: Callable[[Signal], Floats]) -> float:
    """Pool the excerpts. A spindle is what either expert marked; each mark matches one detection at most."""
    matches = total = 0
    for number, (signal, _) in zip(DREAMS_RATES_HZ, dreams(folder), strict=True):
        files = (folder / f"dreams/Visual_scoring{expert}_excerpt{number}.txt" for expert in (1, 2))
        marked = _merged(np.vstack([np.loadtxt(file, skiprows=1) for file in files]).cumsum(axis=1))
        found = detect(signal)
        total += len(marked) + len(found)
        for start_s, end_s in marked:
            overlap = np.minimum(found[:, 1], end_s) - np.maximum(found[:, 0], start_s)
            overlap /= np.maximum(found[:, 1], end_s) - np.minimum(found[:, 0], start_s)
            if overlap.max(initial=0) > _LEAST_OVERLAP:
                matches += 1
                found = np.delete(found, overlap.argmax(), axis=0)
    return 2 * matches / total


def changed_by_gain_pct(signals: Sequence[Signal], gain: float) -> float:
    """Return the share of epochs whose stage changes, other than between N2 and N3."""
    before, after = (
        np.concatenate([our_stages(_amplified(signal, factor)) for signal in signals]) for factor in (1, gain)
    )
    return float(100 * np.mean(np.where(before == N3, N2, before) != np.where(after == N3, N2, after)))


def tilted(signal: Signal, exponent: float) -> Signal:
    """Scale each frequency by `(f / 8 Hz) ** exponent`: another sleeper's spectrum, with the same events."""
    microvolts = signal.microvolts()
    frequencies_hz = np.fft.rfftfreq(signal.sample_count, 1 / signal.sample_rate_hz)
    gains = (np.maximum(frequencies_hz, _LOWEST_TILTED_HZ) / _PIVOT_HZ) ** exponent
    microvolts = np.fft.irfft(np.fft.rfft(microvolts) * gains, signal.sample_count)
    return read_signal(microvolts, rate_hz=signal.sample_rate_hz, unit="uV", labels=signal.labels)


def _agreement(folder: Path) -> Iterator[Figure]:
    def beside_yasa(
        key: str, unit: str, text: str, of: Callable[[Any], float], at_least: float | None
    ) -> Figure:
        ours, theirs = (our_spindles, _yasa_spindles) if unit == "F1" else (our_stages, _yasa_stages)
        return Figure(f"sleep.{key}", of(ours), unit, text, of(theirs), _YASA, at_least=at_least)

    excerpts, segment = dreams(folder), with_hypnogram(folder / "prerau_example_segment.edf")
    days = {path.stem: with_hypnogram(path).signal for path in sorted(folder.glob("wake/*.edf"))}
    yield beside_yasa("kappa.dreams", "kappa", "four excerpts, pooled", partial(pooled_kappa, excerpts), 0.63)
    yield beside_yasa(
        "kappa.prerau", "kappa", "83 min, all five stages", partial(pooled_kappa, [segment]), 0.7
    )
    for name, signal in days.items():
        yield beside_yasa(
            f"wake_pct.{name}", "%", "of a day's epochs scored W", partial(_wake_pct, signal), 90
        )
    yield beside_yasa("spindle_f1", "F1", "against either DREAMS expert", partial(spindle_f1, folder), 0.55)
    signals = [*(signal for signal, _ in (*excerpts, segment)), *days.values()]
    for name, gain in (("halved", 0.5), ("doubled", 2.0)):
        text = f"of all those epochs change, besides N2 and N3, with the gain {name}"
        yield Figure(f"sleep.changed_pct.{name}", changed_by_gain_pct(signals, gain), "%", text)
    for name, exponent in (("steeper", -0.2), ("flatter", 0.2)):
        others = [Scored(tilted(signal, exponent), stages) for signal, stages in (*excerpts, segment)]
        text = f"all five sleepers, with their spectrum made {name}"
        yield beside_yasa(f"kappa.{name}", "kappa", text, partial(pooled_kappa, others), None)


def _speed() -> Figure:
    """YASA gets the night in memory at 100 Hz, its fastest case. Ours starts from the file on disk."""
    night = synthetic_night(night_stages())
    microvolts = night.microvolts()
    theirs_s = _least_cpu_s(partial(_yasa_stages, night))
    with tempfile.TemporaryDirectory() as folder:
        source, path = Path(folder, "night.txt"), Path(folder, "night.wtr")
        np.savetxt(source, microvolts[0], fmt="%.2f")
        record(
            f"sim:{source}",
            path,
            Setup(level="trend"),
            request=PortRequest(source_rate_hz=night.sample_rate_hz),
        )
        ours_s = _least_cpu_s(partial(score_sleep, path))
    text = (
        f"8 hours of one channel: {ours_s:.3f} CPU s from a trend recording, YASA {theirs_s:.2f} s from raw"
    )
    return Figure("sleep.times_as_fast", theirs_s / ours_s, "times YASA's speed", text, at_least=10)


def _least_cpu_s(work: Callable[[], object]) -> float:
    times_s = []
    for _ in range(_REPEATS):
        start_s = time.process_time()
        work()
        times_s.append(time.process_time() - start_s)
    return min(times_s)


def _scored(path: Path, hypnogram: Path, rate_hz: float | None) -> Scored:
    return Scored(read_signal(path, rate_hz=rate_hz), to_codes(read_hypnogram(hypnogram).stages))


def _wake_pct(signal: Signal, score: Callable[[Signal], Codes]) -> float:
    return float(100 * np.mean(score(signal) == W))


def _amplified(signal: Signal, gain: float) -> Signal:
    return replace(signal, read=lambda first, stop: gain * signal.read(first, stop))


def _merged(spans: Floats) -> list[list[float]]:
    merged: list[list[float]] = []
    for start_s, end_s in sorted(spans.tolist()):
        if merged and start_s <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end_s)
        else:
            merged.append([start_s, end_s])
    return merged


def _yasa() -> Any:
    try:
        import yasa
    except ImportError as error:
        raise UnavailableError("YASA is not installed: install wavetally[bench]") from error
    return yasa


def _yasa_stages(signal: Signal) -> Codes:
    with warnings.catch_warnings(action="ignore"):
        yasa = _yasa()
        import mne

        info = mne.create_info(["EEG"], signal.sample_rate_hz, "eeg")
        raw = mne.io.RawArray(signal.microvolts() * 1e-6, info, verbose=False)
        return np.asarray(yasa.SleepStaging(raw, eeg_name="EEG").predict().as_int(), dtype=np.intp)


def _yasa_spindles(signal: Signal) -> Floats:
    with warnings.catch_warnings(action="ignore"):
        found = _yasa().spindles_detect(signal.microvolts()[0], signal.sample_rate_hz, verbose="error")
    return np.empty((0, 2)) if found is None else np.asarray(found.summary()[["Start", "End"]])
