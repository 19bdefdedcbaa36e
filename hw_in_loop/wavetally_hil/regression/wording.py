"""Names an epoch's counts and sums in the units that a user sets and reads them in."""

import re
from collections.abc import Iterable, Sequence

from wavetally.descriptions.profile import Waves
from wavetally.methods.analysis.classes import SYMMETRY_NAMES
from wavetally_protocol import layout, sleep_layout

_ORDERS = ("the signal", "its first difference", "its second difference")


def microvolts(steps: float) -> str:
    return f"{steps / layout.STEPS_PER_UV:.10g} uV"


def describe_category(waves: Waves, frequency: int, amplitude: int, symmetry: int) -> str:
    return f"{SYMMETRY_NAMES[symmetry]} {_waves(waves, frequency, amplitude)}"


def describe_decision(waves: Waves, is_composite: int, frequency: int, amplitude: int) -> str:
    return f"{'composite' if is_composite else 'simple'} {_waves(waves, frequency, amplitude)}"


def describe_period(period_ms: int) -> str:
    return f"waves with a period of {period_ms} ms" + " or more" * (period_ms == layout.PERIOD_CELLS - 1)


def describe_sum(name: str, values: Iterable[int], rate_hz: int) -> tuple[str, ...]:
    """Return what the sum is, and then each value with its unit."""
    thing, _, measure = re.sub(r"(\d)$", r"_\1", name).rpartition("_")
    thing = re.sub(r"(stage|class)(\d+)", r"\1 \2", thing).replace("_", " ")
    if measure in ("samples", "seconds"):
        what, divisor, unit = f"the {thing} time", rate_hz if measure == "samples" else 1, " s"
    elif measure == "area":
        what, divisor, unit = f"the {thing} area", rate_hz, " uV s"
    elif measure == "level":
        what, divisor, unit = f"the summed {thing} level", sleep_layout.LEVEL_STEPS_PER_OCTAVE, " octaves"
    elif measure == "magnitude":
        what, divisor, unit = "the rectified area", rate_hz * layout.STEPS_PER_UV, " uV s"
    elif thing == "squares":
        what, divisor, unit = (
            f"the sum of squares of {_ORDERS[int(measure)]}",
            layout.STEPS_PER_UV**2,
            " uV^2",
        )
    elif thing == "crossings":
        what, divisor, unit = f"the number of zero crossings of {_ORDERS[int(measure)]}", 1, ""
    else:
        what, divisor, unit = f"the number of {thing} {measure}".replace("  ", " "), 1, ""
    return what, *(f"{value / divisor:.15g}{unit}" for value in values)


def _waves(waves: Waves, frequency: int, amplitude: int) -> str:
    spans = _span(waves.frequency_edges_hz, frequency, "Hz"), _span(waves.amplitude_edges_uv, amplitude, "uV")
    return f"waves of {' and '.join(spans)}"


def _span(edges: Sequence[float], number: int, unit: str) -> str:
    if number >= len(edges):
        return f"{edges[-1]:g} {unit} or more"
    return f"{edges[number - 1]:g} to {edges[number]:g} {unit}" if number else f"under {edges[0]:g} {unit}"
