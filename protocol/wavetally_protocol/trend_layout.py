"""Which of an epoch's sums the trend record keeps, and in how many bits.

An EEG channel may take 39 bytes in 30 s. With frames and headers, eight then stay within 1.5 bytes a second.
"""

from typing import NamedTuple

from wavetally_protocol import layout, sleep_layout


class TrendField(NamedTuple):
    """A sum as a small float that saturates: an exponent, then a mantissa with a hidden bit.

    What is kept is `sum >> shift`, or with `per`, `sum * scale / (that other sum << shift)`, rounded.
    A mean or a share needs fewer bits than a sum, since its range does not grow with the epoch or the rate.
    """

    name: str
    exponent_bits: int
    mantissa_bits: int
    shift: int = 0
    per: str | None = None
    """An earlier field."""
    scale: int = 1

    @property
    def bits(self) -> int:
        return self.exponent_bits + self.mantissa_bits


class TrendLayout(NamedTuple):
    """Each channel has its flags and then its role's fields, lowest bit first, padded to whole bytes."""

    fields: dict[str, tuple[TrendField, ...]]
    """By role."""
    flag_bits: int
    pads_flags: bool = False

    def first_field_bit(self, epoch_s: int) -> int:
        bits = self.flag_bits * layout.flags_per_epoch(epoch_s)
        return bits + -bits % 8 if self.pads_flags else bits

    def size(self, role: str, epoch_s: int) -> int:
        """Return the bytes that one channel takes in a trend body."""
        return -(-(self.first_field_bit(epoch_s) + sum(field.bits for field in self.fields[role])) // 8)


def _share(name: str, bits: int, of: str) -> TrendField:
    return TrendField(name, 0, bits, per=of, scale=2**bits - 1)


_MAGNITUDE = TrendField("magnitude", 4, 5, shift=8)
_LEE_BANDS = tuple(f"stage{stage}_{band}" for band, stage in layout.BAND_STAGES.items())

_WAVES = (
    *(TrendField(f"{band}_samples", 4, 7) for band in _LEE_BANDS),
    *(TrendField(f"{band}_area", 3, 4, per=f"{band}_samples", scale=2) for band in _LEE_BANDS),
    *(
        _share(f"confirmed_{band}_samples", 7, f"stage{layout.BAND_STAGES[band]}_{band}_samples")
        for band in layout.CONFIRMED_BANDS
    ),
    TrendField("pattern_matches", 3, 4),
)
_MOMENTS = (
    TrendField("squares0", 3, 5, shift=2, per="magnitude"),
    TrendField("squares1", 4, 4, per="magnitude", scale=128),
    TrendField("crossings1", 3, 5, shift=3),
)
MOMENTS = tuple(field.name for field in _MOMENTS)
"""Kept for YASA's model. Hjorth's and Burch's measures need more sums than these."""

_LOWEST, *_OTHER_HEIGHTS = sleep_layout.SAMPLES_BY_HEIGHT
_SLEEP = (
    TrendField("level_seconds", 3, 4),
    *(TrendField(f"{band}_level", 0, 8, 3, "level_seconds", 3) for band in (*sleep_layout.BANDS, "gamma")),
    _share("alpha_seconds", 5, "level_seconds"),
    TrendField("spindles", 2, 3),
    TrendField("spindle_samples", 3, 3, shift=3, per="spindles"),
    TrendField("spindle_amplitudes", 3, 4, shift=1, per="spindles"),
    TrendField("spindle_frequencies", 0, 7, shift=3, per="spindles", scale=5),
    TrendField("slow_waves", 3, 4),
    TrendField("slow_wave_samples", 3, 4, shift=1, per="slow_waves"),
    TrendField(_LOWEST, 4, 4),
    *(_share(name, 5, _LOWEST) for name in _OTHER_HEIGHTS[:2]),
    *(_share(name, 4, "slow_wave_samples") for name in _OTHER_HEIGHTS[2:]),
)
_BLINKS = (TrendField("blinks", 3, 5), _share("blink_seconds", 1, "level_seconds"))

TREND = TrendLayout(
    {
        "eeg": (_MAGNITUDE, *_WAVES, *_MOMENTS, *_SLEEP, *_BLINKS),
        "eog": (_MAGNITUDE, TrendField("eye_movements", 4, 12)),
        "ecg": (
            _MAGNITUDE,
            *(TrendField(name, 4, 12) for name in ("beats", "beat_intervals", "beat_interval_samples")),
        ),
        "emg": (_MAGNITUDE,),
    },
    flag_bits=3,
)
