"""Whether confirmed time and blinks mean on real EEG what their names say."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Signal
from wavetally.methods.analysis.measures import band_time_pct, confirmed_time_pct
from wavetally.methods.analysis.totals import pool, pool_all
from wavetally.methods.sleep.stages import STAGES
from wavetally.sources.inputs import open_recording
from wavetally.sources.readers import read_signal
from wavetally_hil.bench.figure import Figure, Options, UnavailableError
from wavetally_hil.bench.sleep import Scored, dreams, with_hypnogram
from wavetally_protocol.layout import BAND_STAGES, EventKind

_BLINK_UV, _BLINK_S = (100, 300), (0.2, 0.5)
_SAME_BLINK_S = 0.2


def measure(options: Options) -> Iterator[Figure]:
    if not options.data:
        raise UnavailableError("needs real EEG: set WAVETALLY_DATA")
    alpha = pool_all(open_recording(options.data / "awake/S002R02.edf", channels=["O1"]))
    yield Figure(
        "confirmation.delta_pct.large_alpha",
        confirmed_time_pct(alpha, "delta").item(),
        "%",
        "on O1 of S002R02, whose power is 7% delta",
        baseline=band_time_pct(alpha, BAND_STAGES["delta"], "delta").item(),
        baseline_name="Lee's band time",
        at_most=10,
    )
    yield from _added_blinks(sorted((options.data / "healthy").glob("*.edf")))
    folder = options.data / "sleep"
    nights = [*folder.glob("prerau*.edf"), *folder.glob("ucd/*.edf")]
    yield from _sleep([*dreams(folder), *map(with_hypnogram, nights)])


def _added_blinks(paths: list[Path]) -> Iterator[Figure]:
    random, counted, rises = np.random.default_rng(0), list[bool](), []
    for path in paths:
        signal = read_signal(path, channels=["Fp1"])
        microvolts, times_s = signal.microvolts(), np.arange(signal.sample_count) / signal.sample_rate_hz
        peaks_s = np.arange(3, signal.duration_s - 4, 4)
        peaks_s += 2 * random.random(len(peaks_s))
        for peak_s in peaks_s:
            along = ((times_s - peak_s) / random.uniform(*_BLINK_S)).clip(-0.5, 0.5)
            microvolts[0] += random.uniform(*_BLINK_UV) * np.cos(np.pi * along) ** 2
        blinking = open_recording(microvolts, rate_hz=signal.sample_rate_hz, unit="uV", labels=["Fp1"])
        blinks = blinking.events[blinking.events["kind"] == EventKind.BLINK]
        found_s = (blinks["onset"] + blinks["duration"] / 2) / blinking.analysis_rate_hz
        counted += [bool((np.abs(found_s - peak_s) < _SAME_BLINK_S).any()) for peak_s in peaks_s]
        rises.append(_delta_pct(blinking) - _delta_pct(open_recording(signal)))
    case = f"{len(counted)} blinks of {_BLINK_UV[0]} to {_BLINK_UV[1]} uV on Fp1 of {len(paths)} people"
    yield Figure("confirmation.blinks.counted_pct", 100 * float(np.mean(counted)), "%", case, at_least=85)
    for name, rise, most in (("mean", np.mean(rises), 3), ("worst", max(rises), None)):
        key = f"confirmation.blinks.delta_rise.{name}"
        yield Figure(key, float(rise), "points", "of confirmed delta, with those blinks", at_most=most)


def _sleep(scored: list[Scored]) -> Iterator[Figure]:
    recordings = [_labelled(one.signal, "Cz") for one in scored]
    for stage in ("R", "N2", "N3"):
        by_person = [
            confirmed_time_pct(pool(recording, chosen[None]), "delta").item()
            for recording, one in zip(recordings, scored, strict=True)
            if (chosen := one.stages[: recording.epoch_count] == STAGES.index(stage)).any()
        ]
        text = f"in scored {stage}, the mean of {len(by_person)} people"
        yield Figure(f"confirmation.delta_pct.{stage}", float(np.mean(by_person)), "%", text)
    lost = [
        100 * (1 - _delta_pct(_labelled(one.signal, "Fp1")) / _delta_pct(recording))
        for recording, one in zip(recordings, scored, strict=True)
    ]
    text = f"of confirmed delta once a sleep channel is labelled Fp1, in the worst of {len(lost)} people"
    yield Figure("confirmation.blinks.slow_waves_lost_pct", max(lost), "%", text, at_most=5)


def _labelled(signal: Signal, label: str) -> Recording:
    return open_recording(replace(signal, labels=(label,)))


def _delta_pct(recording: Recording) -> float:
    return confirmed_time_pct(pool_all(recording), "delta").item()
