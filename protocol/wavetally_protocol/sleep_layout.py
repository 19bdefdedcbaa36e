"""The sums of the sleep kernels. `layout` takes them in."""

BANDS = ("delta", "theta", "alpha", "sigma", "beta")

TICKS_PER_S = 50
"""The kernels work at this rate, whatever the sample rate."""
TICK_STEPS_PER_UV = 16
LEVEL_STEPS_PER_OCTAVE = 32
"""A band's level in one second is log2 of its rectified ticks, added up, in these steps."""
SLOW_WAVE_HEIGHTS_PCT = (33, 50, 71, 141, 200)
"""Shares of the profile's `slow_wave_uv` at which slow-wave time is kept too, so that it can be moved."""
SAMPLES_BY_HEIGHT = tuple(f"slow_wave_over_{share}_pct_samples" for share in SLOW_WAVE_HEIGHTS_PCT)

SUMS = (
    # Of every second with signal, muscle and extreme values included: they are how wake is known.
    *(f"{band}_level" for band in BANDS),
    "level_seconds",
    "alpha_seconds",
    # Of clean time. An event counts in the epoch in which its end is seen.
    "spindles",
    "spindle_samples",
    "slow_waves",
    "slow_wave_samples",
    # Since format 2.
    "gamma_level",
    "spindle_amplitudes",
    "spindle_frequencies",
    *SAMPLES_BY_HEIGHT,
)
