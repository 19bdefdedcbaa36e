"""An analog EEG amplifier on the emulated Pico's ADC pins."""

from collections.abc import Callable

import numpy as np
from rp2040py.peripherals import adc
from scipy.signal import butter, lfilter, lfilter_zi

from wavetally.boards.front_ends import AnalogAmplifier
from wavetally_hil.pico.chip import Chip
from wavetally_hil.sim.source import Source

ADC_STEPS = 4096
FIRST_ADC_GPIO = 26
_COUPLING_HZ = 0.16  # a time constant of one second


class _Adc(adc.RPADC):
    """rp2040py 0.3.6 masks the next input of a round with the wrong constant."""

    @property
    def _active_channel(self) -> int:
        return self.cs >> adc.CS_AINSEL_SHIFT & adc.CS_AINSEL_MASK

    @_active_channel.setter
    def _active_channel(self, channel: int) -> None:
        self.cs += (channel - self._active_channel) << adc.CS_AINSEL_SHIFT


class Amplifier:
    """Coupled by a capacitor, and without noise. The source begins when the ADC starts to run freely."""

    def __init__(
        self, chip: Chip, wiring: AnalogAmplifier, source: Source, rate_hz: int, on_start: Callable[[], None]
    ) -> None:
        self.violations: list[str] = []
        self._chip, self._adc, self._on_start = chip, chip.mcu.adc, on_start
        self._signal = source.signal_at(rate_hz)
        self._channels = [int(pin) - FIRST_ADC_GPIO for pin in wiring.inputs]
        self._steps_per_uv = wiring.gain * ADC_STEPS / (1000 * wiring.reference_mv)
        self._coupling = butter(1, _COUPLING_HZ, "highpass", fs=rate_hz)
        self._rate_hz = rate_hz
        self._start_s = 0.0
        self._second = -1
        self._charge = self._readings = np.empty(0)
        self._adc.__class__ = _Adc
        self._convert, self._adc.on_adc_read = self._adc.on_adc_read, self._present
        self._write, self._adc.write_uint32 = self._adc.write_uint32, self._watch_control  # type: ignore[method-assign]

    @property
    def is_converting(self) -> bool:
        return bool(self._adc.cs & adc.CS_START_MANY)

    @property
    def first_sample_us(self) -> int:
        return round(1e6 * self._start_s)

    def _watch_control(self, offset: int, value: int) -> None:
        if offset == adc.CS and value & adc.CS_START_MANY and not self.is_converting:
            self._start_s, self._second = self._chip.now_s, -1
            self._on_start()
        self._write(offset, value)

    def _present(self, channel: int) -> None:
        if self.is_converting and channel in self._channels:
            # A reading that falls on the edge between two samples belongs to the later one.
            second, sample = divmod(
                int((self._chip.now_s - self._start_s) * self._rate_hz + 1e-3), self._rate_hz
            )
            if second != self._second:
                self._amplify(second)
            self._adc.channel_values[channel] = int(self._readings[self._channels.index(channel), sample])
        self._convert(channel)

    def _amplify(self, second: int) -> None:
        microvolts = np.zeros((len(self._channels), self._rate_hz))
        part = np.nan_to_num(self._signal.microvolts(second, second + 1)[: len(microvolts)])
        microvolts[: part.shape[0], : part.shape[1]] = part
        if second == 0:
            self._charge = lfilter_zi(*self._coupling) * microvolts[:, :1]
        coupled, self._charge = lfilter(*self._coupling, microvolts, zi=self._charge)
        self._readings = np.floor(coupled * self._steps_per_uv + ADC_STEPS / 2).clip(0, ADC_STEPS - 1)
        self._second = second
