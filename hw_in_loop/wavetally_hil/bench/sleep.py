"""Sleep scoring beside YASA: agreement with human scorers, and the time that a night takes."""

import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wavetally.boards.device import Setup, record
from wavetally.boards.ports import PortRequest
from wavetally.descriptions.signal import Signal
from wavetally.methods.sleep.agreement import agreement, agreement_by_confidence
from wavetally.methods.sleep.measures import EpochSums
from wavetally.methods.sleep.measures import measure as measure_epochs
from wavetally.methods.sleep.reference import fitted, read_hypnogram
from wavetally.methods.sleep.scorer import Method, SleepScorer, Staging, stage_epochs
from wavetally.methods.sleep.scoring import score_sleep
from wavetally.methods.sleep.stages import N2, N3, Codes, Floats, W, to_codes
from wavetally.methods.sleep.yasa_model.classifier import YasaModel
from wavetally.methods.sleep.yasa_model.translation import Translation
from wavetally.sources.inputs import open_recording
from wavetally.sources.readers import read_signal
from wavetally_hil.bench.figure import Figure, Options
from wavetally_hil.bench.yasa_fit import (
    amplified,
    examples,
    fit,
    fitted_files,
    import_yasa,
    tilted,
    yasa_staging,
)
from wavetally_hil.synthetic_sleep import night_stages, synthetic_night

DREAMS_RATES_HZ = {1: 100, 2: 200, 4: 200, 5: 200}

_TARGETS = {
    "rules": {
        "kappa.night": 0.8,
        "kappa.dreams": 0.64,
        "kappa.prerau": 0.83,
        "patients.wake_pct": 80,
        "patients.n3_pct": 93,
        "patients.worst_n3_pct": 60,
    },
    "combined": {
        "kappa.night": 0.83,
        "kappa.weaker": 0.78,
        "kappa.stronger": 0.78,
        "kappa.dreams": 0.64,
        "kappa.prerau": 0.83,
        "patients.wake_pct": 82,
        "patients.n3_pct": 96,
        "patients.worst_n3_pct": 85,
    },
}
_LEAST_OVERLAP = 0.2
_REPEATS = 5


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
        np.concatenate([our_stages(amplified(signal, factor)) for signal in signals]) for factor in (1, gain)
    )
    return float(100 * np.mean(np.where(before == N3, N2, before) != np.where(after == N3, N2, after)))


def staged(signal: Signal, method: Method, translation: Translation | None = None) -> Staging:
    sums = EpochSums(open_recording(signal))
    model = None if method == "rules" else YasaModel(sums, translation)
    return stage_epochs(SleepScorer(method=method), measure_epochs(sums), model=model)


def wake_and_n3_pct(patients: Sequence[Scored], score: Callable[[Signal], Codes]) -> Floats:
    """Return, for each patient, the share of W scored W, and that of N3 scored N2 or N3."""
    shares = []
    for signal, stages in patients:
        found = fitted(score(signal), len(stages))
        shares.append([np.mean(found[stages == W] == W), np.mean(np.isin(found[stages == N3], (N2, N3)))])
    return 100 * np.array(shares)


def _agreement(folder: Path) -> Iterator[Figure]:
    """YASA's model is fed through a translation that was fitted without the person whom it scores."""
    people = {path.name: examples(path) for path in fitted_files(folder)}

    def held_out(method: Method, signal: Signal) -> Staging:
        return staged(signal, method, fit(rows for name, rows in people.items() if name != signal.name))

    for method in ("rules", "combined", "yasa"):
        yield from _of_scorer(folder, method, lambda signal: held_out(method, signal).stages)  # noqa: B023
        yield from _by_confidence(folder, method, partial(held_out, method))
    yield from _of_scorer(folder, "yasa_on_samples", _yasa_stages)
    ours, theirs = (spindle_f1(folder, detect) for detect in (our_spindles, _yasa_spindles))
    yield Figure(
        "sleep.spindle_f1", ours, "F1", "against either DREAMS expert", theirs, "YASA", at_least=0.55
    )


def _of_scorer(folder: Path, name: str, score: Callable[[Signal], Codes]) -> Iterator[Figure]:
    def figure(key: str, value: float, unit: str, text: str) -> Figure:
        place = "sleep" if name == "rules" else f"sleep.{name}"
        return Figure(f"{place}.{key}", float(value), unit, text, at_least=_TARGETS.get(name, {}).get(key))

    night, *others = _sleepers(folder)
    yield figure("kappa.night", pooled_kappa([night], score), "kappa", "a whole night")
    for key, gain in (("weaker", 2 / 3), ("stronger", 1.5)):
        changed = Scored(amplified(night.signal, gain), night.stages)
        yield figure(f"kappa.{key}", pooled_kappa([changed], score), "kappa", f"at {gain:.2g} times the gain")
    yield figure("kappa.prerau", pooled_kappa(others[:1], score), "kappa", "83 min, all five stages")
    yield figure("kappa.dreams", pooled_kappa(others[1:], score), "kappa", "four excerpts, pooled")
    for key, exponent in (("steeper", -0.2), ("flatter", 0.2)):
        retilted = [Scored(tilted(signal, exponent), stages) for signal, stages in others]
        yield figure(
            f"kappa.{key}", pooled_kappa(retilted, score), "kappa", f"those five, the spectrum {key}"
        )
    patients = [with_hypnogram(path) for path in sorted(folder.glob("ucd/wake_and_n3/*.edf"))]
    wake_pct, n3_pct = wake_and_n3_pct(patients, score).T
    yield figure("patients.wake_pct", wake_pct.mean(), "%", "of W scored W, mean of 12 patients")
    yield figure("patients.n3_pct", n3_pct.mean(), "%", "of their N3 scored N2 or N3")
    yield figure("patients.worst_n3_pct", n3_pct.min(), "%", "the same in the worst")
    for path in sorted(folder.glob("wake/*.edf")):
        yield figure(
            f"wake_pct.{path.stem}", 100 * np.mean(score(read_signal(path)) == W), "%", "of a day scored W"
        )


def _by_confidence(folder: Path, name: str, stage: Callable[[Signal], Staging]) -> Iterator[Figure]:
    columns = []
    for signal, stages in _sleepers(folder):
        found = stage(signal)
        columns.append((fitted(stages, len(found.stages)), found.stages, found.probabilities.max(axis=1)))
    for span, its in agreement_by_confidence(*map(np.concatenate, zip(*columns, strict=True))).items():
        text = f"of the six sleepers' {its['epochs']} epochs at a confidence of {span} are right"
        yield Figure(f"sleep.by_confidence.{name}.{span.replace('.', '')}", its["accuracy_pct"], "%", text)


def _sleepers(folder: Path) -> list[Scored]:
    whole = (with_hypnogram(folder / name) for name in ("ucd/ucddb018.edf", "prerau_example_segment.edf"))
    return [*whole, *dreams(folder)]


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


def _merged(spans: Floats) -> list[list[float]]:
    merged: list[list[float]] = []
    for start_s, end_s in sorted(spans.tolist()):
        if merged and start_s <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], end_s)
        else:
            merged.append([start_s, end_s])
    return merged


def _yasa_stages(signal: Signal) -> Codes:
    with warnings.catch_warnings(action="ignore"):
        return np.asarray(yasa_staging(signal).predict().as_int(), dtype=np.intp)


def _yasa_spindles(signal: Signal) -> Floats:
    with warnings.catch_warnings(action="ignore"):
        found = import_yasa().spindles_detect(signal.microvolts()[0], signal.sample_rate_hz, verbose="error")
    return np.empty((0, 2)) if found is None else np.asarray(found.summary()[["Start", "End"]])
