"""`interpret`: an awake, eyes-closed EEG, graded item by item."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

import numpy as np

from wavetally.descriptions.excerpt import Stretch, check_longest_run, excerpt
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.ground.output import result_folder, write_csv, write_json
from wavetally.ground.progress import Progress
from wavetally.ground.settings import settings_to_mapping
from wavetally.methods.analysis.tables import Columns, check_table_name, data_frame
from wavetally.methods.interpretation import tables
from wavetally.methods.interpretation.cautions import cautions, time_cautions
from wavetally.methods.interpretation.choice import choose_segments
from wavetally.methods.interpretation.electrodes import ELECTRODES, SIDES, listed
from wavetally.methods.interpretation.findings import findings, not_scored
from wavetally.methods.interpretation.items import Item, grade_items
from wavetally.methods.interpretation.montage import Reference, read_wiring
from wavetally.methods.interpretation.periodogram import SEGMENT_S, Floats, as_on_paper, periodograms
from wavetally.methods.interpretation.rhythms import Rhythms, measure_rhythms
from wavetally.methods.interpretation.screening import Screening, Survey, survey
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally.sources.readers import read_signal

if TYPE_CHECKING:
    import pandas as pd

TableName = Literal["electrodes", "periodograms"]

FORMAT = 1

_LOWEST_RATE_HZ = 64


@takes_read_options
def interpret(
    source: Any,
    *,
    intervals: Sequence[Stretch] = (),
    marker: str | None = None,
    reference: Reference = "ears",
    screening: Screening | None = None,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> "Interpretation":
    """Choose ten clean segments of whatever `read_signal` reads, and grade them. An aid, not a diagnosis.

    `intervals`, each a start and a stop in seconds, and `marker`, a marker's text, say where to look.
    The reference "ears" falls back on "recorded" where the file has no ear channels.
    """
    screening = screening or Screening()
    signal = read_signal(source, **options)
    wiring, rate_hz = read_wiring(signal, reference), signal.sample_rate_hz
    if rate_hz < _LOWEST_RATE_HZ:
        raise InputError(
            f"{signal.name} has {rate_hz:g} Hz; interpretation needs {_LOWEST_RATE_HZ} Hz or more."
        )
    signal, length = excerpt(signal, intervals, marker), int(SEGMENT_S * rate_hz)
    check_longest_run(signal, length, "interpretation")
    found = survey(signal, wiring, reference, screening, progress)
    firsts = choose_segments(signal.name, found, screening)
    electrodes = as_on_paper(found.montage.applied(signal))
    samples = np.stack([electrodes.read(first, first + length) for first in firsts], axis=1)
    segments_uv = dict(zip(electrodes.labels, samples, strict=True))
    power = dict(zip(electrodes.labels, periodograms(samples), strict=True))
    rhythms = measure_rhythms(power)
    warnings = [*cautions(found, screening, segments_uv, rhythms)]
    if not intervals and marker is None:
        warnings += time_cautions(signal)
    onsets_s = tuple(round(first / rate_hz, 6) for first in firsts)
    return Interpretation(onsets_s, tuple(warnings), screening, electrodes, found, power, rhythms)


@dataclass(frozen=True, eq=False)
class Interpretation:
    """The grades of one recording, and what they rest on."""

    onsets_s: tuple[float, ...]
    """Of the segments that were scored."""
    warnings: tuple[str, ...]
    screening: Screening = field(repr=False)
    signal: Signal = field(repr=False)
    """The scored electrodes against their reference, filtered as for scoring."""
    _survey: Survey = field(repr=False)
    _power: Mapping[str, Floats] = field(repr=False)
    _rhythms: Rhythms = field(repr=False)

    @property
    def scores(self) -> dict[str, int | None]:
        """By item, 0 to 3 at the worst side or electrode, or None if it was not scored."""
        return {name: item.score for name, item in self._items.items()}

    @property
    def findings(self) -> list[str]:
        """The grades in sentences, then what was not scored."""
        missing = [electrode for electrode in ELECTRODES if electrode not in self.signal.labels]
        absent = [f"Not scored (no usable channel): {listed(missing)}."] if missing else []
        return [*findings(self._items), *not_scored(self._items), *absent]

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader left out or assumed, and the reference if it is not the paper's."""
        montage = self._survey.montage
        other = f"The reference is {montage.description}; the paper's is the ear on each side."
        return self.signal.notes + (other,) * (montage.reference != "ears")

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What interpretation.json holds."""
        items, montage = self._items, self._survey.montage
        return {
            "format": FORMAT,
            "name": self.signal.name,
            "scores": self.scores,
            "findings": self.findings,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "dominant": {
                side: tables.dominant_tree(self._rhythms.dominant.get(side), side, items) for side in SIDES
            },
            "items": {name: tables.item_tree(item) for name, item in items.items()},
            "segments": [{"onset_s": onset_s, "duration_s": SEGMENT_S} for onset_s in self.onsets_s],
            "rejected_pct": {
                kind: round(100 * float(of.mean()), 1) for kind, of in self._survey.faults.items()
            },
            "electrodes": {electrode: dict(weights) for electrode, weights in montage.sums.items()},
            "reference": {"kind": montage.reference, "description": montage.description},
            "screening": settings_to_mapping(self.screening),
        }

    def table(self, name: TableName = "electrodes") -> "pd.DataFrame":
        """Return the table that `write` saves as `<name>.csv`."""
        check_table_name(name, get_args(TableName))
        return data_frame([self._columns(name)])

    def write(self, folder: str | os.PathLike[str], *, report: bool = True) -> list[str]:
        """Write interpretation.json, the tables and report.html. Returns their names."""
        with result_folder(folder, replaces=["report.html"]) as staging:
            write_json(staging / "interpretation.json", self.summary)
            for name in get_args(TableName):
                write_csv(staging / f"{name}.csv", self._columns(name))
            if report:
                from wavetally.methods.interpretation.page import interpretation_page

                interpretation_page(self).write(staging / "report.html")
        return ["report.html"] * report + [
            "interpretation.json",
            *(f"{name}.csv" for name in get_args(TableName)),
        ]

    @cached_property
    def _items(self) -> dict[str, Item]:
        return grade_items(self._rhythms)

    def _columns(self, name: str) -> Columns:
        if name == "electrodes":
            return tables.electrode_table(self.signal.labels, self._items)
        return tables.periodogram_table(self._power, self.onsets_s, self._rhythms.dominant)


def write_interpretation(
    path: str | os.PathLike[str], folder: str | os.PathLike[str], *, report: bool, **options: Any
) -> list[dict[str, Any]]:
    """Interpret one file of a folder, and return its row of the cohort table."""
    interpretation = interpret(path, **options)
    interpretation.write(folder, report=report)
    return [tables.cohort_row(interpretation.summary)]
