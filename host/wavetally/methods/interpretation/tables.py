"""An interpretation as JSON and as tables."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wavetally.ground.tables import Columns, tidy
from wavetally.methods.interpretation.dominant import Dominant
from wavetally.methods.interpretation.electrodes import SIDES, side_of
from wavetally.methods.interpretation.items import DOMINANT_VALUES, Graded, Item
from wavetally.methods.interpretation.periodogram import (
    BANDS,
    FREQUENCIES_HZ,
    Floats,
    Parameters,
    around,
    parameters,
)

BY_ELECTRODE = {
    "extension": "pct",
    "beta_amplitude": "uv",
    "beta_asymmetry": "pct",
    "alpha_duration": "pct",
    "theta_duration": "pct",
    "delta_duration": "pct",
}
"""The items that have a value at each electrode, with its unit."""


def at_electrode(item: Item, electrode: str) -> Graded | None:
    """Both electrodes of a pair have the pair's value."""
    return next((graded for place, graded in item.places.items() if electrode in place.split("-")), None)


def dominant_tree(rhythm: Dominant | None, side: str, items: Mapping[str, Item]) -> dict[str, Any]:
    """A side without an O or P electrode has every key, with None."""
    tree: dict[str, Any] = {"exists": rhythm and rhythm.exists}
    tree |= {key: _value(items[name].places.get(side)) for name, key in DOMINANT_VALUES.items()}
    tree["scores"] = {
        name: items[name].on(side).score for name in ("existence", *DOMINANT_VALUES, "extension")
    }
    tree["by_segment"] = rhythm and [
        {"exists": bool(is_present), "electrode": rhythm.electrode[segment] if is_present else None}
        | {
            key: round(float(getattr(rhythm, key)[segment]), 2) if is_present else None
            for key in DOMINANT_VALUES.values()
        }
        for segment, is_present in enumerate(rhythm.present)
    ]
    return tree


def item_tree(item: Item) -> dict[str, Any]:
    return {
        "score": item.score,
        "active": item.active,
        "places": {place: {"value": _value(one), "score": one.score} for place, one in item.places.items()},
        "not_scored": item.unscored or None,
    }


def electrode_table(electrodes: Sequence[str], items: Mapping[str, Item]) -> Columns:
    """The paper's table 4: a row an electrode."""
    table = {"electrode": np.array(electrodes), "side": np.array([side_of(name) for name in electrodes])}
    for name, unit in BY_ELECTRODE.items():
        cells = [at_electrode(items[name], electrode) for electrode in electrodes]
        table[f"{name}_{unit}"] = np.array([cell.value if cell else np.nan for cell in cells])
        table[f"{name}_score"] = np.array([cell.score if cell else None for cell in cells], object)
    return table


def periodogram_table(
    power: Mapping[str, Floats], onsets_s: Sequence[float], dominant: Mapping[str, Dominant]
) -> Columns:
    """The paper's periodogram parameters: a row for each electrode, segment and band."""
    by_electrode = []
    for electrode, rows in power.items():
        rhythm = dominant.get(side_of(electrode))
        own_band = around(rhythm.found_hz) if rhythm else np.zeros_like(FREQUENCIES_HZ, bool)
        by_electrode.append([parameters(rows, bins) for bins in (own_band, *BANDS.values())])
    values = np.array(by_electrode).transpose(2, 0, 3, 1)
    axes: list[Mapping[str, Any]] = [
        {"electrode": [*power]},
        {"onset_s": onsets_s},
        {"band": ["dominant", *BANDS]},
    ]
    return tidy(axes, dict(zip(Parameters._fields, values, strict=True)))


def cohort_row(summary: Mapping[str, Any]) -> dict[str, Any]:
    """Flatten interpretation.json into one row."""
    background = summary["background"]
    row = {key: background[key] for key in ("rhythm_hz", "slowing", "unusual")}
    row |= {"outside": " ".join(background["outside"]), "segments": len(summary["segments"])}
    row["reference"] = summary["reference"]["kind"]
    for side in SIDES:
        row |= {
            f"{side}_{key}": summary["dominant"][side][key] for key in ("exists", *DOMINANT_VALUES.values())
        }
    row |= {f"{name}_score": score for name, score in summary["scores"].items()}
    for band in ("alpha", "theta", "delta"):
        item = summary["items"][f"{band}_duration"]
        row[f"{band}_highest_pct"] = max((one["value"] for one in item["places"].values()), default=None)
        row[f"{band}_active"] = " ".join(item["active"])
    return row | {"warnings": " ".join(summary["warnings"])}


def _value(graded: Graded | None) -> float | None:
    return None if graded is None or math.isnan(graded.value) else graded.value
