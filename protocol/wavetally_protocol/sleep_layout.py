"""The sums of the sleep kernels. `layout` takes them in."""

BANDS = ("delta", "theta", "alpha", "sigma", "beta")

TICKS_PER_S = 50
"""The kernels work at this rate, whatever the sample rate."""
TICK_STEPS_PER_UV = 16
LEVEL_STEPS_PER_OCTAVE = 32
"""A band's level in one second is log2 of its rectified ticks, added up, in these steps."""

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
)
