"""The paper's table 1: its items, and the values at which each degree begins."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass, field

from wavetally.methods.interpretation.dominant import LEAST_SEGMENT_SHARE
from wavetally.methods.interpretation.electrodes import FRONTAL, POLAR

DEGREES = ("normal", "mildly abnormal", "moderately abnormal", "markedly abnormal")
DECIMALS = 2
"""Values are rounded before they are graded, so that a reader can check each grade."""

_TESTS = {"<": operator.lt, "≤": operator.le, ">": operator.gt, "≥": operator.ge}


@dataclass(frozen=True)
class Scale:
    title: str
    unit: str
    steps: Mapping[int, tuple[str, float]]
    """By degree, the test that a value passes to reach it."""
    only_at: Mapping[int, tuple[str, ...]] = field(default_factory=dict)
    """By degree, the electrodes that can reach it, where not all can."""

    def grade(self, value: float, place: str = "") -> int:
        reached = (
            grade
            for grade, (sign, edge) in self.steps.items()
            if _TESTS[sign](round(value, DECIMALS), edge) and place in self.only_at.get(grade, (place,))
        )
        return max(reached, default=0)

    def threshold(self, grade: int) -> str:
        """Say where a degree begins. An item need not have them all."""
        if grade not in self.steps:
            return ""
        sign, edge = self.steps[grade]
        row = f"\N{NO-BREAK SPACE}({self.only_at[grade][0][:-1]})" if grade in self.only_at else ""
        return f"{sign}\N{NO-BREAK SPACE}{edge:g}{row}"


def _from(*edges: float) -> dict[int, tuple[str, float]]:
    return {grade: ("≥", edge) for grade, edge in enumerate(edges, 1)}


SCALES = {
    "existence": Scale("Dominant rhythm", "% of segments", {3: ("<", 100 * LEAST_SEGMENT_SHARE)}),
    "frequency": Scale("Frequency", "Hz", {1: ("<", 9), 2: ("≤", 8), 3: ("≤", 6)}),
    "frequency_asymmetry": Scale("Frequency asymmetry", "Hz", _from(0.5, 1, 2)),
    "amplitude": Scale("Amplitude", "µV", _from(100, 130)),
    "amplitude_asymmetry": Scale("Amplitude asymmetry", "%", _from(50, 60, 80)),
    "organization": Scale("Organization", "", _from(0.5, 1.5, 2.5)),
    "organization_asymmetry": Scale("Organization asymmetry", "", _from(0.3, 0.6, 1)),
    "extension": Scale("Extension", "%", _from(45, 45, 55), only_at={1: FRONTAL, 2: POLAR, 3: POLAR}),
    "beta_amplitude": Scale("Beta amplitude", "µV", {1: (">", 50), 2: ("≥", 100)}),
    "beta_asymmetry": Scale("Beta asymmetry", "%", _from(50, 60, 80)),
    "alpha_duration": Scale("Other alpha", "% of power", _from(10, 30, 75)),
    "theta_duration": Scale("Theta", "% of power", {1: (">", 0), 2: ("≥", 5), 3: ("≥", 50)}),
    "delta_duration": Scale("Delta", "% of power", {2: (">", 0), 3: ("≥", 50)}),
}
