"""A power spectrum in a few numbers: its moments (Gupta's section V.6), its peak and its bands."""

import numpy as np

from wavetally.methods.spectra.windows import Floats, ratio

BAND_EDGES_HZ = {"delta": (0, 4), "theta": (4, 8), "alpha": (8, 13), "beta": (13, 30)}
RATES = ("zero_crossings_per_s", "extrema_per_s", "inflexions_per_s")

_EDGE_SHARE = 0.95


def describe(frequencies_hz: Floats, power_uv2_per_hz: Floats) -> dict[str, Floats]:
    """Take one row a channel, at evenly spaced frequencies from 0."""
    power = power_uv2_per_hz * frequencies_hz[1]
    moments = {order: (power * frequencies_hz**order).sum(axis=1) for order in (0, 1, 2, 4, 6)}
    total = moments[0]
    edges = (power.cumsum(axis=1) >= _EDGE_SHARE * total[:, None]).argmax(axis=1)
    values = {
        "power_uv2": total,
        "peak_hz": np.where(total > 0, frequencies_hz[power.argmax(axis=1)], np.nan),
        "mean_hz": ratio(moments[1], total),
        "edge_95_hz": np.where(total > 0, frequencies_hz[edges], np.nan),
    }
    for band, (low_hz, high_hz) in BAND_EDGES_HZ.items():
        in_band = (frequencies_hz >= low_hz) & (frequencies_hz < high_hz)
        values[f"{band}_pct"] = 100 * ratio(power[:, in_band].sum(axis=1), total)
    values |= {f"moment{order}_uv2_hz{order}": moments[order] for order in (2, 4, 6)}
    for derivative, name in enumerate(RATES):  # equation V.6.1
        values[name] = 2 * np.sqrt(ratio(moments[2 * derivative + 2], moments[2 * derivative]))
    return values
