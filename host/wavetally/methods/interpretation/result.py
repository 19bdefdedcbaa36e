"""`interpret`: an awake, eyes-closed EEG against healthy people, and by Nakamura's grades."""

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

import numpy as np

from wavetally.descriptions.excerpt import Stretch
from wavetally.ground.progress import Progress
from wavetally.ground.result import Result
from wavetally.ground.settings import settings_to_mapping
from wavetally.ground.tables import Columns
from wavetally.methods.interpretation import tables
from wavetally.methods.interpretation.background.measured import Background, background_spectra
from wavetally.methods.interpretation.background.norms import NormsSource, load_norms
from wavetally.methods.interpretation.background.sentences import sentences
from wavetally.methods.interpretation.cautions import cautions, time_cautions
from wavetally.methods.interpretation.choice import choose_segments
from wavetally.methods.interpretation.grading import Grading
from wavetally.methods.interpretation.montage import Reference
from wavetally.methods.interpretation.opening import open_awake
from wavetally.methods.interpretation.periodogram import SEGMENT_S, as_on_paper, periodograms
from wavetally.methods.interpretation.rhythms import measure_rhythms
from wavetally.methods.interpretation.screening import Screening, survey
from wavetally.sources.options import ReadOptions, takes_read_options

if TYPE_CHECKING:
    from wavetally.ground.report import Page

TableName = Literal["electrodes", "periodograms", "background"]


@takes_read_options
def interpret(
    source: Any,
    *,
    intervals: Sequence[Stretch] = (),
    marker: str | None = None,
    reference: Reference = "ears",
    screening: Screening | None = None,
    norms: NormsSource | None = None,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> "Interpretation":
    """Hold the background against healthy people, and grade ten clean segments. An aid, not a diagnosis.

    `intervals`, each a start and a stop in seconds, and `marker`, a marker's text, say where to look.
    `reference` is for the grades; "ears" falls back on "recorded" where the file has no ear channels.
    `norms` is what `build_norms` made, or its file; the default is of 41 adults.
    """
    screening, healthy = screening or Screening(), load_norms(norms)
    signal, wiring = open_awake(source, options, intervals, marker, reference)
    rate_hz, length = signal.sample_rate_hz, int(SEGMENT_S * signal.sample_rate_hz)
    found = survey(signal, wiring, reference, screening, _half(progress, 0))
    firsts = choose_segments(signal.name, found, screening)
    electrodes = as_on_paper(found.montage.applied(signal))
    samples = np.stack([electrodes.read(first, first + length) for first in firsts], axis=1)
    segments_uv = dict(zip(electrodes.labels, samples, strict=True))
    power = dict(zip(electrodes.labels, periodograms(samples), strict=True))
    rhythms = measure_rhythms(power)
    background = Background(background_spectra(signal, wiring, screening, _half(progress, 1)), healthy)
    warnings = [*background.warnings(wiring), *cautions(found, screening, segments_uv, rhythms)]
    if not intervals and marker is None:
        warnings += time_cautions(signal)
    onsets_s = tuple(round(first / rate_hz, 6) for first in firsts)
    return Interpretation(onsets_s, tuple(warnings), screening, electrodes, background, found, power, rhythms)


def _half(progress: Progress | None, which: int) -> Progress:
    def report(done: float, total: float | None) -> None:
        if progress and total:
            progress((which * total + done) / 2, total)

    return report


class Interpretation(Grading, Result[TableName]):
    """What `interpret` returns."""

    _TABLES = get_args(TableName)
    _SUMMARY_FILE = "interpretation.json"

    def _summary(self) -> dict[str, Any]:
        items, montage = self._items, self._survey.montage
        return {
            "name": self.signal.name,
            "background": self.background.tree() | {"findings": sentences(self.background)},
            "scores": self.scores,
            "findings": self.findings,
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "dominant": self._dominant,
            "items": {name: tables.item_tree(item) for name, item in items.items()},
            "segments": [{"onset_s": onset_s, "duration_s": SEGMENT_S} for onset_s in self.onsets_s],
            "rejected_pct": {
                kind: round(100 * float(of.mean()), 1) for kind, of in self._survey.faults.items()
            },
            "electrodes": {electrode: dict(weights) for electrode, weights in montage.sums.items()},
            "reference": {"kind": montage.reference, "description": montage.description},
            "screening": settings_to_mapping(self.screening),
        }

    def _pieces(self, name: str) -> Iterable[Columns]:
        if name == "background":
            return [self.background.table()]
        if name == "electrodes":
            return [tables.electrode_table(self.signal.labels, self._items)]
        return [tables.periodogram_table(self._power, self.onsets_s, self._rhythms.dominant)]

    def _page(self) -> "Page":
        from wavetally.methods.interpretation.page import interpretation_page

        return interpretation_page(self)


def write_interpretation(
    path: str | os.PathLike[str], folder: str | os.PathLike[str], *, report: bool, **options: Any
) -> list[dict[str, Any]]:
    """Interpret one file of a folder, and return its row of the cohort table."""
    interpretation = interpret(path, **options)
    interpretation.write(folder, report=report)
    return [tables.cohort_row(interpretation.summary)]
