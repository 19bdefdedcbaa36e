"""What a board's front end says that it can do."""

from dataclasses import dataclass
from typing import Literal

Reference = Literal["srb1", "srb2", "differential"]


@dataclass(frozen=True)
class Description:
    """The figures are its datasheet's. One is 0 where the part has no such thing."""

    name: str
    rates_hz: tuple[int, ...]
    gains: tuple[int, ...]
    default_gain: int
    noise_nv: tuple[int, ...]
    """Rms at each of the gains, at 250 Hz."""
    reference: Reference
    """As the board is wired."""
    has_bias: bool
    filter_order: int
    clock_tolerance_ppm: int
    lead_off_pa: int
    lead_off_period_us: int
    test_signal_nv: int
    test_follows_gain: bool
    test_period_us: int
    """0 for a steady level."""

    @property
    def delay_samples(self) -> float:
        """How long its sinc filter holds the signal back."""
        return self.filter_order / 2

    def test_signal_uv(self, gain: int) -> float:
        """Return the test signal's height above zero."""
        return self.test_signal_nv / 1000 / (gain if self.test_follows_gain else 1)

    def noise_uv(self, gain: int, rate_hz: float) -> float:
        """Return the rms with the inputs shorted."""
        return float(self.noise_nv[self.gains.index(gain)] / 1000 * (rate_hz / 250) ** 0.5)
