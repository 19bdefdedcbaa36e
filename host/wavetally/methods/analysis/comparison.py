"""`compare`: intervals, markers, recordings or the subjects of a study, side by side."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

import numpy as np

from wavetally.descriptions.intervals import Interval, marked_intervals
from wavetally.descriptions.labels import unique_labels
from wavetally.descriptions.profile import ProfileSource
from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import InputError
from wavetally.ground.progress import Progress
from wavetally.ground.result import Result
from wavetally.ground.tables import Columns
from wavetally.methods.analysis.conditions import Cut, cut
from wavetally.methods.analysis.matching import Matched, Regions, check_alike, matched
from wavetally.methods.analysis.measures import as_columns
from wavetally.methods.analysis.opening import open_in_epochs
from wavetally.methods.analysis.study import cut_by_design, pooled
from wavetally.methods.analysis.tables import COUNT_TABLES, count_table
from wavetally.sources.design import read_design
from wavetally.sources.options import ReadOptions, takes_read_options
from wavetally_protocol import layout

if TYPE_CHECKING:
    from wavetally.ground.report import Page

TableName = Literal["comparison", "bands", "categories", "symmetry", "periods"]


@dataclass(frozen=True)
class Comparison(Result[TableName]):
    """The same measures and categories for each condition, and in a study for each subject."""

    _TABLES = get_args(TableName)

    labels: tuple[str, ...]
    """The channels, and after them the regions."""
    notes: tuple[str, ...]
    _matched: Matched = field(repr=False)

    @property
    def conditions(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(condition.name for condition in self._matched.conditions))

    @property
    def subjects(self) -> tuple[str, ...]:
        """Empty without a design."""
        return tuple(dict.fromkeys(one.subject for one in self._matched.conditions if one.subject))

    @property
    def table_names(self) -> tuple[str, ...]:
        return self._TABLES if self._matched.has_counts else ("comparison",)

    def _summary(self) -> dict[str, Any]:
        return {
            "subjects": list(self.subjects),
            "conditions": list(self.conditions),
            "channels": list(self.labels),
            "notes": list(self.notes),
        }

    def _page(self) -> "Page":
        from wavetally.methods.analysis.page.comparison import comparison_page
        from wavetally.methods.analysis.page.study import study_page

        return (study_page if self.subjects else comparison_page)(self._matched)

    def _pieces(self, name: str) -> Iterator[Columns]:
        has_groups = any(condition.group for condition in self._matched.conditions)
        for condition in self._matched.conditions:
            if name in COUNT_TABLES:
                table = count_table(name, condition.totals, self.labels)
            else:
                table = {"channel": np.array(self.labels)}
                table["duration_s"] = np.full(len(self.labels), round(condition.duration_s, 3))
                table |= as_columns(condition.measures())
            whose = {"subject": condition.subject} if condition.subject else {}
            whose |= {"group": condition.group} if has_groups else {}
            whose["condition"] = condition.name
            yield {heading: np.full(len(table["channel"]), text) for heading, text in whose.items()} | table


@takes_read_options
def compare(
    *sources: Any,
    intervals: Sequence[Interval | str] = (),
    markers: Sequence[str] | bool = False,
    names: Sequence[str] | None = None,
    design: str | os.PathLike[str] | None = None,
    regions: Regions | None = None,
    profile: ProfileSource | None = None,
    progress: Progress | None = None,
    **options: Unpack[ReadOptions],
) -> Comparison:
    """Compare whole recordings, or in each the `intervals` and the stretches that `markers` begin.

    `markers` is a list of marker texts, or True for all. `names` stand in for the recordings' own.
    `design`, in place of `sources`, is a table of file, subject and condition; `progress` then counts files.
    `regions` adds channels that pool others, such as `{"occipital": ["O1", "O2"]}`.
    """
    listed = [intervals] if isinstance(intervals, Interval | str) else intervals
    given = [Interval.parse(one) if isinstance(one, str) else one for one in listed]
    markers = [markers] if isinstance(markers, str) and markers else markers

    def opened(source: Any, is_cut: bool) -> Recording:
        # The shortest epochs let an interval begin and end within a second of its times.
        epoch_s, shown = layout.INTERVAL_S if is_cut else None, None if design else progress
        return open_in_epochs(source, epoch_s, if_possible=True, profile=profile, progress=shown, **options)

    if design is None:
        cuts = _cut_sources(sources, opened, given, markers, names)
    elif sources or names:
        raise InputError("A design lists the recordings and names them, so give no others beside it.")
    else:
        cuts = cut_by_design(read_design(design), opened, given, markers, progress)
    found = matched(cuts, regions or {}, keep_all=design is not None)
    if not found.conditions:
        raise InputError("No marked stretch is there, or long enough to hold the middle of an epoch.")
    if design is not None:
        conditions, notes = pooled(found.conditions)
        found = found._replace(conditions=conditions, notes=notes + found.notes)
    return Comparison(found.labels, tuple(found.notes), found)


def _cut_sources(
    sources: Sequence[Any],
    opened: Callable[[Any, bool], Recording],
    intervals: Sequence[Interval],
    markers: Sequence[str] | bool,
    names: Sequence[str] | None,
) -> list[Cut]:
    is_cut = bool(intervals or markers)
    if not sources or (len(sources) == 1 and not is_cut):
        raise InputError(
            "There is nothing to compare: give two recordings, --interval, --markers or --design."
        )
    if names is not None and len(names) != len(sources):
        raise InputError(f"Give one name for each of the {len(sources)} recordings, not {len(names)}.")
    recordings, cuts = [opened(source, is_cut) for source in sources], []
    for name, recording in zip(names or _names(sources, recordings), recordings, strict=True):
        check_alike(recordings[0], recording)
        marked = marked_intervals(recording, None if markers is True else markers) if markers else []
        spans = [*intervals, *marked] if is_cut else [Interval(name, 0)]
        one = cut(name, recording, spans, {span.name for span in intervals})
        prefix = f"{name}: " if is_cut and len(sources) > 1 else ""
        cuts.append(one._replace(conditions=[its._replace(name=prefix + its.name) for its in one.conditions]))
    return cuts


def _names(sources: Sequence[Any], recordings: Sequence[Recording]) -> tuple[str, ...]:
    """Files of the same name are told apart by their folders."""
    names = [Path(recording.name).stem for recording in recordings]
    return unique_labels(
        f"{Path(source).resolve().parent.name}/{name}"
        if names.count(name) > 1 and isinstance(source, str | os.PathLike)
        else name
        for name, source in zip(names, sources, strict=True)
    )
