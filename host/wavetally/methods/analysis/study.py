"""Counts the recordings that a design lists, and gives each subject one of each condition."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from wavetally.descriptions.intervals import MOST_CONDITIONS, Interval, condition_names, marked_intervals
from wavetally.descriptions.labels import list_labels
from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import InputError
from wavetally.ground.progress import Progress
from wavetally.methods.analysis.conditions import Condition, Cut, cut
from wavetally.methods.analysis.matching import check_alike
from wavetally.sources.design import DesignRow


def cut_by_design(
    rows: Sequence[DesignRow],
    opened: Callable[[Path, bool], Recording],
    intervals: Sequence[Interval],
    markers: Sequence[str] | bool,
    progress: Progress | None,
) -> list[Cut]:
    """`opened(file, is_cut)` opens a recording. Each is opened once for a subject, and then let go."""
    by_file: dict[tuple[Path, str], list[DesignRow]] = {}
    for row in rows:
        by_file.setdefault((row.file.resolve(), row.subject), []).append(row)
    cuts: list[Cut] = []
    for done, its_rows in enumerate(by_file.values()):
        if progress:
            progress(done, len(by_file))
        first = its_rows[0]
        is_whole = len(its_rows) == 1 and first.condition and not (intervals or markers)
        try:
            recording = opened(first.file, not is_whole)
            check_alike(cuts[0].recording if cuts else recording, recording)
            spans, notes = [Interval(first.condition, 0)], list[str]()
            if not is_whole:
                spans = [
                    span for row in its_rows for span in _spans(row, recording, intervals, markers, notes)
                ]
            one = cut(
                f"{first.subject}, {first.file.name}", recording, spans, {span.name for span in intervals}
            )
        except InputError as error:
            raise InputError(f"{first.place}: {error}") from error
        conditions = [its._replace(subject=first.subject, group=first.group) for its in one.conditions]
        cuts.append(one._replace(conditions=conditions, notes=[*one.notes, *notes]))
    for file, count in Counter(file for file, _ in by_file).items():
        if count > 1:
            cuts[0].notes.append(f"{file.name} is listed for {count} subjects.")
    return cuts


def pooled(conditions: Sequence[Condition]) -> tuple[list[Condition], list[str]]:
    """Return one for each subject and condition, in the order in which those first come, with notes."""
    subjects, names = (
        [*dict.fromkeys(its)] for its in zip(*((c.subject, c.name) for c in conditions), strict=True)
    )
    if len(names) > MOST_CONDITIONS:
        raise InputError(
            f"The study would have {len(names)} conditions, past the limit of {MOST_CONDITIONS}: "
            f"{list_labels(names)}."
        )
    found: dict[tuple[str, str], Condition] = {}
    for one in conditions:
        key = one.subject, one.name
        found[key] = found[key].plus(one) if key in found else one
    notes = []
    if len(found) > len(subjects):  # otherwise each condition has its own people, by design
        for name in names:
            if lacking := [subject for subject in subjects if (subject, name) not in found]:
                notes.append(f"Without the condition {name}: {list_labels(lacking)}.")
    return [found[subject, name] for subject in subjects for name in names if (subject, name) in found], notes


def _spans(
    row: DesignRow,
    recording: Recording,
    intervals: Sequence[Interval],
    markers: Sequence[str] | bool,
    notes: list[str],
) -> list[Interval]:
    """A condition that is the text of a marker means its stretches. Any other is put before their names."""
    known = condition_names(recording)
    if row.condition in known and not intervals:
        return marked_intervals(recording, [row.condition])
    if not (intervals or markers):
        if row.condition or not known:
            listed = f"its markers are {list_labels(known)}" if known else "it has none"
            why = "is listed twice, so each condition" if row.condition else "has no condition, so those"
            raise InputError(f"{recording.name} {why} must come from its markers; {listed}.")
        markers = True
    texts = known * markers if isinstance(markers, bool) else [text for text in markers if text in known]
    if markers and not texts and not intervals:
        notes.append(f"{row.subject} gets nothing from {recording.name}, which has no such marker.")
    spans = [*intervals, *(marked_intervals(recording, texts) if texts else ())]
    return [replace(span, name=f"{row.condition}: {span.name}") if row.condition else span for span in spans]
