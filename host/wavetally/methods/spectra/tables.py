"""The estimates as tidy tables, one channel or pair at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wavetally.ground.tables import Columns, tidy
from wavetally.methods.spectra.band_power import BandPower
from wavetally.methods.spectra.bispectrum import Bispectrum
from wavetally.methods.spectra.correlation import Correlation
from wavetally.methods.spectra.moments import describe
from wavetally.methods.spectra.welch import Welch
from wavetally.methods.spectra.windows import Floats, Pair

TableName = Literal[
    "power", "power_from_autocorrelation", "moments", "spectrogram",
    "autocorrelation", "cross_correlation", "coherence", "bispectrum",
    "band_power", "band_power_by_epoch", "band_power_by_stage", "band_power_by_condition", "clean_time",
]  # fmt: skip

_DIGITS = 6


@dataclass(frozen=True)
class Estimates:
    labels: Sequence[str]
    pairs: Sequence[Pair]
    welch: Welch
    correlation: Correlation
    bispectrum: Bispectrum
    band_power: Mapping[str, tuple[Columns, BandPower]]
    """By table: the columns that describe its spans, and their power."""
    clean_s: Sequence[Floats]
    """Each channel's clean stretches, as rows of a start and a stop."""

    def moments(self) -> dict[str, Floats]:
        shown = self.welch.shown
        values = describe(self.welch.frequencies_hz[shown], self.welch.power_uv2_per_hz[:, shown])
        return values | {"zero_crossings_from_autocorrelation_per_s": self.correlation.zero_crossings_per_s}

    def table(self, name: TableName) -> Iterator[Columns]:
        if name in self.band_power:
            return iter([self._band_power_table(*self.band_power[name])])
        return self._clean_time_table() if name == "clean_time" else self._estimate_table(name)

    def _band_power_table(self, spans: Columns, power: BandPower) -> Columns:
        counts = {"clean_s": power.clean_s, "windows": power.windows.astype(int)}
        values = {f"{band}_uv2": values for band, values in power.absolute_uv2().items()}
        values |= {f"{band}_pct": values for band, values in power.relative_pct().items()}
        table = tidy([spans, {"channel": np.array(self.labels)}], counts)
        return table | {name: significant(column.ravel()) for name, column in values.items()}

    def _clean_time_table(self) -> Iterator[Columns]:
        for label, stretches_s in zip(self.labels, self.clean_s, strict=True):
            yield {
                "channel": np.full(len(stretches_s), label),
                "onset_s": stretches_s[:, 0].round(_DIGITS),
                "duration_s": np.diff(stretches_s).ravel().round(_DIGITS),
            }

    def _estimate_table(self, name: TableName) -> Iterator[Columns]:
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
                | {key: significant(array[own].ravel()) for key, array in values.items()}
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
            case _:
                values = {
                    "magnitude_uv3": np.abs(triple.bispectrum_uv3),
                    "phase_deg": np.angle(triple.bispectrum_uv3, deg=True),
                    "bicoherence": triple.bicoherence,
                }
                return {"f1_hz": triple.f1_hz, "f2_hz": triple.f2_hz}, values


def significant(values: Floats) -> Floats:
    """A spectrum spans many decades, so fixed decimals would lose its tail."""
    decades = np.floor(np.log10(np.abs(values), where=np.abs(values) > 0, out=np.zeros_like(values)))
    scale = 10.0 ** np.clip(_DIGITS - 1 - decades, 0, 20)
    return np.asarray(np.round(values * scale) / scale)
