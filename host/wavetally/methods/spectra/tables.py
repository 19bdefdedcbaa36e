"""The estimates as tidy tables, one channel or pair at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wavetally.ground.tables import Columns
from wavetally.methods.spectra.bispectrum import Bispectrum
from wavetally.methods.spectra.correlation import Correlation
from wavetally.methods.spectra.moments import describe
from wavetally.methods.spectra.welch import Welch
from wavetally.methods.spectra.windows import Floats, Pair

TableName = Literal[
    "power", "power_from_autocorrelation", "moments", "spectrogram",
    "autocorrelation", "cross_correlation", "coherence", "bispectrum",
]  # fmt: skip

_DIGITS = 6


@dataclass(frozen=True)
class Estimates:
    labels: Sequence[str]
    pairs: Sequence[Pair]
    welch: Welch
    correlation: Correlation
    bispectrum: Bispectrum

    def moments(self) -> dict[str, Floats]:
        shown = self.welch.shown
        values = describe(self.welch.frequencies_hz[shown], self.welch.power_uv2_per_hz[:, shown])
        return values | {"zero_crossings_from_autocorrelation_per_s": self.correlation.zero_crossings_per_s}

    def table(self, name: TableName) -> Iterator[Columns]:
        places, values = self._contents(name)
        is_paired = name in ("cross_correlation", "coherence")
        rows = np.array(self.pairs, int).reshape(-1, 2).T if is_paired else [np.arange(len(self.labels))]
        owners = dict(zip(("channel", "other"), np.array(self.labels)[rows], strict=False))
        count = len(next(iter(places.values()), [0]))
        for row in range(max(1, len(owners["channel"]))):  # a table without pairs still has its header
            own = slice(row, row + 1)
            yield (
                {key: labels[own].repeat(count) for key, labels in owners.items()}
                | {
                    key: np.tile(place.round(_DIGITS), len(owners["channel"][own]))
                    for key, place in places.items()
                }
                | {key: _significant(array[own].ravel()) for key, array in values.items()}
            )

    def _contents(self, name: TableName) -> tuple[Mapping[str, Floats], Mapping[str, Floats]]:
        """Return the columns that place a row, and the values with one row a channel or pair."""
        welch, lagged, triple = self.welch, self.correlation, self.bispectrum
        match name:
            case "power" | "power_from_autocorrelation":
                source = welch if name == "power" else lagged
                return {"frequency_hz": source.frequencies_hz}, {"power_uv2_per_hz": source.power_uv2_per_hz}
            case "moments":
                return {}, self.moments()
            case "spectrogram":
                edges_s = welch.column_edges_s
                grids = np.meshgrid(
                    (edges_s[:-1] + edges_s[1:]) / 2, welch.frequencies_hz[welch.shown], indexing="ij"
                )
                places = {"time_s": grids[0].ravel(), "frequency_hz": grids[1].ravel()}
                return places, {"power_uv2_per_hz": welch.spectrogram_uv2_per_hz}
            case "autocorrelation":
                return {"lag_s": lagged.lags_s}, {
                    "covariance_uv2": lagged.auto_uv2,
                    "correlation": lagged.auto,
                }
            case "cross_correlation":
                return {"lag_s": lagged.signed_lags_s}, {
                    "covariance_uv2": lagged.cross_uv2,
                    "correlation": lagged.cross,
                }
            case "coherence":
                return {"frequency_hz": welch.frequencies_hz}, {
                    "coherence": welch.coherence,
                    "phase_deg": welch.phase_deg,
                }
            case "bispectrum":
                values = {
                    "magnitude_uv3": np.abs(triple.bispectrum_uv3),
                    "phase_deg": np.angle(triple.bispectrum_uv3, deg=True),
                    "bicoherence": triple.bicoherence,
                }
                return {"f1_hz": triple.f1_hz, "f2_hz": triple.f2_hz}, values


def _significant(values: Floats) -> Floats:
    """A spectrum spans many decades, so fixed decimals would lose its tail."""
    decades = np.floor(np.log10(np.abs(values), where=np.abs(values) > 0, out=np.zeros_like(values)))
    scale = 10.0 ** np.clip(_DIGITS - 1 - decades, 0, 20)
    return np.asarray(np.round(values * scale) / scale)
