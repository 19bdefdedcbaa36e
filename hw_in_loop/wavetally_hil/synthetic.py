"""Seeded, plausible EEG of any length: a person at rest who closes their eyes, blinks and clenches their jaw.

Rhythms are sinusoids whose amplitude and phase wander, after the model in Nakamura's appendix. Every
sample depends only on its time and the seed, so a stretch is the same however it is read.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.signal import Microvolts, Signal
from wavetally.ground.errors import InputError

# Place on the scalp: from the front (0) to the back (1), and from the midline (0) to an ear (1).
_PLACES = {
    "Fp1": (0.0, 0.3), "Fp2": (0.0, 0.3), "C3": (0.5, 0.5), "C4": (0.5, 0.5),
    "T3": (0.5, 1.0), "T4": (0.5, 1.0), "O1": (1.0, 0.3), "O2": (1.0, 0.3),
    "F3": (0.25, 0.4), "F4": (0.25, 0.4), "F7": (0.2, 0.8), "F8": (0.2, 0.8),
    "P3": (0.75, 0.4), "P4": (0.75, 0.4), "T5": (0.8, 0.8), "T6": (0.8, 0.8),
}  # fmt: skip
LABELS = tuple(_PLACES)

EYES_CYCLE_S = 40
"""The eyes are closed for the first half of each cycle, and open for the second."""
CLENCH_CYCLE_S, CLENCH_ONSET_S, CLENCH_S = 120, 32, 3

# Frequency in Hz, amplitude in uV at the front and at the back, and the seconds over which they wander.
_RHYTHMS = {
    "delta": (1.8, 7.0, 5.0, 0.8),
    "theta": (5.8, 4.5, 3.0, 0.6),
    "alpha": (10.2, 4.0, 26.0, 1.0),
    "beta": (19.0, 2.5, 1.5, 0.25),
}
_ALPHA_WITH_EYES_OPEN = 0.2
_SHARED_PART = 0.8  # of a rhythm's amplitude, the rest being each channel's own
_BACKGROUND_UV, _BACKGROUND_CORNER_HZ, _SKULL_HZ, _FLOOR_UV = 6.0, 1.0, 30.0, 0.4
_BLINK_UV, _BLINK_WIDTH_S, _BLINK_EVERY_S = 170.0, 0.07, 4
_MUSCLE_UV, _MUSCLE_LOWEST_HZ = 110.0, 20.0
_OFFSET_UV, _DRIFT_UV, _DRIFT_S = 60_000.0, 40.0, 25.0
_PIECE_S = 8


def synthetic_eeg(
    duration_s: float = 60.0,
    *,
    rate_hz: float = 250,
    channel_count: int = 8,
    seed: int = 0,
    artifacts: bool = True,
    offsets: bool = True,
    hum_uv: float = 15.0,
    mains_hz: float = 50.0,
) -> Signal:
    """Return the first `channel_count` of `LABELS`. `hum_uv` is the typical rms of the mains pick-up."""
    if not 1 <= channel_count <= len(LABELS):
        raise InputError(f"Synthetic EEG has 1 to {len(LABELS)} channels, not {channel_count}.")
    person = _Person(rate_hz, channel_count, seed, artifacts, offsets, hum_uv, mains_hz)
    return Signal("synthetic", LABELS[:channel_count], rate_hz, round(duration_s * rate_hz), person.read)


class _Person:
    """Makes the signal in pieces of `_PIECE_S`, each with random streams of its own."""

    def __init__(
        self,
        rate_hz: float,
        channel_count: int,
        seed: int,
        artifacts: bool,
        offsets: bool,
        hum_uv: float,
        mains_hz: float,
    ) -> None:
        self._rate_hz, self._rows, self._seed = rate_hz, channel_count, seed
        self._artifacts, self._offsets, self._mains_hz = artifacts, offsets, mains_hz
        self._length = round(_PIECE_S * rate_hz)
        self._back, self._side = np.array(list(_PLACES.values())[:channel_count]).T[:, :, None]
        offset, pick_up, self._hum_phase = (
            self._random("electrodes", 0).random((channel_count, 3, 1)).swapaxes(0, 1)
        )
        self._offset_uv = _OFFSET_UV * (2 * offset - 1)
        self._hum_peak_uv = np.sqrt(2) * hum_uv * (0.5 + pick_up) * (mains_hz < rate_hz / 2)
        self._piece = lru_cache(2)(self._make_piece)
        self._noise_span = lru_cache(4)(self._make_noise_span)
        self._knots = lru_cache(16)(self._make_knots)

    def read(self, first: int, stop: int) -> Microvolts:
        result = np.empty((self._rows, stop - first))
        for piece in range(first // self._length, -(-stop // self._length)):
            origin = piece * self._length
            low, high = max(first, origin), min(stop, origin + self._length)
            result[:, low - first : high - first] = self._piece(piece)[:, low - origin : high - origin]
        return result

    def _random(self, stream: str, index: int) -> np.random.Generator:
        return np.random.default_rng([self._seed, index, *stream.encode()])

    def _make_piece(self, piece: int) -> Microvolts:
        time_s = (piece * self._length + np.arange(self._length)) / self._rate_hz
        eyes_closed = np.clip(0.5 + 8 * np.cos(2 * np.pi * (time_s / EYES_CYCLE_S - 0.25)), 0, 1)
        signal = _BACKGROUND_UV * self._noise("background", piece)
        for name, (frequency_hz, front_uv, back_uv, wander_s) in _RHYTHMS.items():
            amplitude_uv = front_uv + (back_uv - front_uv) * self._back**2
            if name == "alpha":
                amplitude_uv = amplitude_uv * np.maximum(eyes_closed, _ALPHA_WITH_EYES_OPEN)
            waves = _sinusoid(frequency_hz, time_s, *self._wander(name, wander_s, time_s))
            signal += amplitude_uv * (_SHARED_PART * waves[0] + (1 - _SHARED_PART) * 2 * waves[1:])
        if self._artifacts:
            signal += sum(self._blinks(time_s)) * np.exp(-5 * self._back)
            into_clench = (time_s - CLENCH_ONSET_S) % CLENCH_CYCLE_S / CLENCH_S
            if (into_clench < 1).any():
                effort = np.clip(6 * np.minimum(into_clench, 1 - into_clench), 0, 1)
                signal += _MUSCLE_UV * effort * self._side**3 * self._noise("muscle", piece)
        if self._offsets:
            signal += self._offset_uv + _DRIFT_UV * self._wander("drift", _DRIFT_S, time_s)[0, 1:]
        hum = np.sin(2 * np.pi * (self._mains_hz * time_s % 1 + self._hum_phase))
        return np.asarray(signal + self._hum_peak_uv * hum)

    def _blinks(self, time_s: NDArray[np.float64]) -> Iterator[NDArray[np.float64]]:
        """One blink somewhere in each few seconds with the eyes open."""
        for slot in range(int(time_s[0] // _BLINK_EVERY_S), int(time_s[-1] // _BLINK_EVERY_S) + 1):
            if slot * _BLINK_EVERY_S % EYES_CYCLE_S >= EYES_CYCLE_S / 2:
                when, strength = self._random("blink", slot).random(2)
                since_s = time_s - (slot + 0.15 + 0.6 * when) * _BLINK_EVERY_S
                width_s = np.where(since_s < 0, _BLINK_WIDTH_S, 1.8 * _BLINK_WIDTH_S)  # lids open slowly
                yield _BLINK_UV * (0.7 + 0.6 * strength) * np.exp(-0.5 * (since_s / width_s) ** 2)

    def _wander(self, stream: str, step_s: float, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Two smooth random curves for the whole head, and two for each channel, through knots."""
        position = time_s / step_s
        knot = position.astype(int)
        first, last = knot[0] // 64, (knot[-1] + 1) // 64
        knots = np.concatenate([self._knots(stream, group) for group in range(first, last + 1)], axis=2)
        ease = 0.5 - 0.5 * np.cos(np.pi * (position - knot))
        knot -= 64 * first
        return np.asarray(knots.take(knot, axis=2) + ease * np.diff(knots).take(knot, axis=2))

    def _make_knots(self, stream: str, group: int) -> NDArray[np.float64]:
        return self._random(stream, group).standard_normal((1 + self._rows, 2, 64)).swapaxes(0, 1)

    def _noise(self, stream: str, piece: int) -> Microvolts:
        """Coloured noise of unit power, from spans that overlap by half."""
        fading, rising = self._noise_span(stream, piece), self._noise_span(stream, piece + 1)
        return fading[:, self._length :] + rising[:, : self._length]

    def _make_noise_span(self, stream: str, index: int) -> Microvolts:
        count = 2 * self._length
        hz = np.fft.rfftfreq(count, 1 / self._rate_hz)
        if stream == "muscle":
            shape = hz**2 / (hz**2 + _MUSCLE_LOWEST_HZ**2)
        else:
            shape = (hz > 0.3) / np.sqrt((_BACKGROUND_CORNER_HZ + hz) * (1 + (hz / _SKULL_HZ) ** 2))
            shape += np.sqrt(np.mean(shape**2)) * _FLOOR_UV / _BACKGROUND_UV
        lines = self._random(stream, index).standard_normal((self._rows, 2 * len(hz))).view(np.complex128)
        noise = np.fft.irfft(lines * shape / np.sqrt(2 * np.mean(shape**2)), count, norm="ortho")
        return np.asarray(noise * np.sin(np.pi * (np.arange(count) + 0.5) / count))


def _sinusoid(
    frequency_hz: float, time_s: NDArray[np.float64], swell: NDArray[np.float64], slip: NDArray[np.float64]
) -> NDArray[np.float64]:
    phase = 2 * np.pi * (frequency_hz * time_s % 1)
    return np.asarray(np.abs(1 + 0.4 * swell) * np.sin(phase + slip))
