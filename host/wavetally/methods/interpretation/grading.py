"""The background and the grades of a recording: what the tables and the page are made of."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from wavetally.descriptions.signal import Signal
from wavetally.methods.interpretation import tables
from wavetally.methods.interpretation.background.measured import Background
from wavetally.methods.interpretation.background.sentences import sentences
from wavetally.methods.interpretation.electrodes import ELECTRODES, SIDES, listed
from wavetally.methods.interpretation.findings import findings, not_scored
from wavetally.methods.interpretation.items import Item, grade_items
from wavetally.methods.interpretation.periodogram import Floats
from wavetally.methods.interpretation.rhythms import Rhythms
from wavetally.methods.interpretation.screening import Screening, Survey


@dataclass(frozen=True, eq=False)
class Grading:
    """The grades of one recording, and what they rest on."""

    onsets_s: tuple[float, ...]
    """Of the segments that were scored."""
    warnings: tuple[str, ...]
    screening: Screening = field(repr=False)
    signal: Signal = field(repr=False)
    """The scored electrodes against their reference, filtered as for scoring."""
    background: Background
    _survey: Survey = field(repr=False)
    _power: Mapping[str, Floats] = field(repr=False)
    _rhythms: Rhythms = field(repr=False)

    @property
    def scores(self) -> dict[str, int | None]:
        """By item, 0 to 3 at the worst side or electrode, or None if it was not scored."""
        return {name: item.score for name, item in self._items.items()}

    @property
    def findings(self) -> list[str]:
        """The background in sentences, then the grades."""
        return [*sentences(self.background), *self._graded_findings]

    @property
    def _graded_findings(self) -> list[str]:
        missing = [electrode for electrode in ELECTRODES if electrode not in self.signal.labels]
        absent = [f"Not scored (no usable channel): {listed(missing)}."] if missing else []
        return [*findings(self._items), *not_scored(self._items), *absent]

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader left out or assumed, and the reference if it is not the paper's."""
        montage = self._survey.montage
        other = f"The grades' reference is {montage.description}; the paper's is the ear on each side."
        return self.signal.notes + (other,) * (montage.reference != "ears")

    @cached_property
    def _items(self) -> dict[str, Item]:
        return grade_items(self._rhythms)

    @cached_property
    def _dominant(self) -> dict[str, Any]:
        rhythms = self._rhythms.dominant
        return {side: tables.dominant_tree(rhythms.get(side), side, self._items) for side in SIDES}
