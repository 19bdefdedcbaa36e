"""Change a signal's sample rate on demand, with the same result however it is cut into reads."""

from bisect import bisect_right
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wavetally.descriptions.montage import as_recorded
from wavetally.descriptions.signal import Microvolts, Signal, gaps_between
from wavetally.ground.limits import check_rate

# Together: flat to 0.84 of the lower Nyquist frequency, and 80 dB down from 1.16 of it.
_ZERO_CROSSINGS = 16
_KAISER_BETA = 8.0
_LARGEST_TERM = 20_000
_INPUT_VALUES_AT_ONCE = 1 << 21


def resample(signal: Signal, rate_hz: float) -> Signal:
    """Return `signal` at `rate_hz`, with no delay. Gaps and markers keep their times."""
    if rate_hz == signal.sample_rate_hz:
        return signal
    check_rate(signal.name, rate_hz)
    montage, recorded = as_recorded(signal)
    if recorded is not signal:  # the montage stays last, so that its inputs can still be judged
        new = montage.applied(resample(recorded, rate_hz))
        return replace(
            signal, sample_rate_hz=rate_hz, sample_count=new.sample_count, read=new.read, gaps=new.gaps
        )
    resampler = _Resampler(signal, rate_hz)
    count = resampler.output_index(signal.sample_count)
    runs = [tuple(map(resampler.output_index, run)) for run in signal.runs()]
    gaps = gaps_between([(first, stop) for first, stop in runs], count)
    return replace(signal, sample_rate_hz=rate_hz, sample_count=count, read=resampler.read, gaps=gaps)


def _low_pass(up: int, down: int) -> NDArray[np.float64]:
    """A windowed sinc for the signal at `up` times its rate."""
    width = max(up, down)
    offsets = np.arange(-_ZERO_CROSSINGS * width, _ZERO_CROSSINGS * width + 1)
    taps = np.sinc(offsets / width) * np.kaiser(len(offsets), _KAISER_BETA)
    # Each phase passes DC exactly; otherwise a 60 mV offset would come out with microvolts of ripple.
    phases = offsets % up
    return np.asarray(taps / np.bincount(phases, taps)[phases])


class _Resampler:
    """Filters each run between gaps on its own, as if its end samples went on for ever."""

    def __init__(self, signal: Signal, rate_hz: float) -> None:
        slower, faster = sorted((Fraction(rate_hz), Fraction(signal.sample_rate_hz)))
        ratio = max((slower / faster).limit_denominator(_LARGEST_TERM), Fraction(1, _LARGEST_TERM))
        self._up, self._down = (ratio if rate_hz < signal.sample_rate_hz else 1 / ratio).as_integer_ratio()
        self._signal = signal
        self._runs = signal.runs()
        self._taps = _low_pass(self._up, self._down)

    def output_index(self, input_index: int) -> int:
        """The first output sample that is not earlier than an input sample."""
        return -(-input_index * self._up // self._down)

    def read(self, first: int, stop: int) -> Microvolts:
        result = np.full((len(self._signal.labels), stop - first), np.nan)
        step = max(1, self.output_index(_INPUT_VALUES_AT_ONCE // len(result)))
        earliest = bisect_right(self._runs, first, key=lambda run: self.output_index(run[1]))
        for index in range(earliest, len(self._runs)):
            run = self._runs[index]
            start, end = max(first, self.output_index(run[0])), min(stop, self.output_index(run[1]))
            if start >= stop:
                break
            for low in range(start, end, step):
                high = min(low + step, end)
                result[:, low - first : high - first] = self._filter(run, low, high)
        return result

    def _filter(self, run: tuple[int, int], first: int, stop: int) -> Microvolts:
        """A polyphase filter in numpy alone: importing scipy.signal takes longer than reading a night."""
        up, down, reach = self._up, self._down, len(self._taps) // 2
        low, high = (first * down - reach) // up, ((stop - 1) * down + reach) // up + 1
        start, end = max(low, run[0]), min(high, run[1])
        samples = np.pad(self._signal.read(start, end), ((0, 0), (start - low, high - end)), mode="edge")
        result = np.empty((len(samples), stop - first))
        for phase in range(min(up, stop - first)):
            # Outputs `up` apart use the same taps, on inputs `down` apart.
            earliest = (first + phase) * down - reach
            taps = np.ascontiguousarray(self._taps[-earliest % up :: up])
            windows = sliding_window_view(samples, len(taps), axis=1)[:, -(-earliest // up) - low :: down]
            outputs = result[:, phase::up]
            outputs[:] = np.einsum("cwt,t->cw", windows[:, : outputs.shape[1]], taps)
        return result
