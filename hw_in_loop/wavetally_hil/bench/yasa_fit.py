"""Fit the translation from trend values to YASA's features: python -m wavetally_hil.bench.yasa_fit DATA."""

import json
import sys
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wavetally.descriptions.signal import Signal
from wavetally.methods.sleep.measures import EpochSums
from wavetally.methods.sleep.stages import Floats
from wavetally.methods.sleep.yasa_model.translation import FEATURES, SHIPPED, Translation, trend_inputs
from wavetally.sources.inputs import open_recording
from wavetally.sources.readers import read_signal
from wavetally_hil.bench.figure import UnavailableError

CREDIT = (
    "Means and covariances over 13 people of the St Vincent's University Hospital / University College "
    "Dublin Sleep Apnea Database, and 4 of Sleep-EDF Expanded (Kemp et al. 2000). PhysioNet, ODC-By."
)
_LOWEST_TILTED_HZ, _PIVOT_HZ = 0.5, 8


def fitted_files(folder: Path) -> list[Path]:
    """The other sleep recordings may only be evaluated on."""
    return sorted([*folder.glob("ucd/**/*.edf"), *folder.glob("wake/*.edf")])


def examples(path: Path) -> tuple[Floats, Floats]:
    """Return our inputs and YASA's features, also at other gains and tilts: the recordings share a scale."""
    signal = read_signal(path)
    inputs, features = [], []
    for one in (
        signal,
        amplified(signal, 2 / 3),
        amplified(signal, 1.5),
        *(tilted(signal, x) for x in (-0.2, 0.2)),
    ):
        with warnings.catch_warnings(action="ignore"):
            theirs = yasa_staging(one).get_features()[[f"eeg_{name}" for name in FEATURES]].to_numpy(float)
        inputs.append(trend_inputs(EpochSums(open_recording(one)), 0)[: len(theirs)])
        features.append(theirs)
    return np.vstack(inputs), np.vstack(features)


def fit(people: Iterable[tuple[Floats, Floats]]) -> Translation:
    inputs, features = zip(*people, strict=True)
    return Translation.fit(np.vstack(inputs), np.vstack(features))


def amplified(signal: Signal, gain: float) -> Signal:
    return replace(signal, read=lambda first, stop: gain * signal.read(first, stop))


def tilted(signal: Signal, exponent: float) -> Signal:
    """Scale each frequency by `(f / 8 Hz) ** exponent`: another sleeper's spectrum, with the same events."""
    microvolts = signal.microvolts()
    frequencies_hz = np.fft.rfftfreq(signal.sample_count, 1 / signal.sample_rate_hz)
    gains = (np.maximum(frequencies_hz, _LOWEST_TILTED_HZ) / _PIVOT_HZ) ** exponent
    microvolts = np.fft.irfft(np.fft.rfft(microvolts) * gains, signal.sample_count)
    return replace(signal, read=lambda first, stop: microvolts[:, first:stop])


def import_yasa() -> Any:
    try:
        import yasa
    except ImportError as error:
        raise UnavailableError("YASA is not installed: install wavetally[bench]") from error
    return yasa


def yasa_staging(signal: Signal) -> Any:
    """Return YASA's own staging of the samples of one channel."""
    yasa = import_yasa()
    import mne

    info = mne.create_info(["EEG"], signal.sample_rate_hz, "eeg")
    return yasa.SleepStaging(mne.io.RawArray(signal.microvolts() * 1e-6, info, verbose=False), eeg_name="EEG")


def _as_json(values: Floats) -> str:
    return json.dumps([float(f"{value:.7g}") for value in values])


if __name__ == "__main__":
    found = fit(map(examples, fitted_files(Path(sys.argv[1], "sleep"))))
    rows = ",\n".join(map(_as_json, found.covariances))
    SHIPPED.write_text(
        f'{{"credit": "{CREDIT}",\n"means": {_as_json(found.means)},\n"covariances": [\n{rows}\n]}}\n'
    )
