"""Brings the conditions of several recordings onto one list of channels, however each spells them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from wavetally.descriptions.labels import Role, derivation, list_labels, pick_channels, unique_labels
from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import InputError
from wavetally.methods.analysis.band_time import band_time_warnings, leading_time
from wavetally.methods.analysis.conditions import Condition, Cut

Regions = Mapping[str, Sequence[str]]
"""Channels to pool, by the name that each pool is to have."""


class Matched(NamedTuple):
    """Conditions that have the same channels. Regions come last among those."""

    labels: tuple[str, ...]
    region_count: int
    conditions: list[Condition]
    notes: list[str]
    has_counts: bool
    time_key: str
    """The measure of band time that a report leads with."""


def matched(cuts: Sequence[Cut], regions: Regions, *, keep_all: bool) -> Matched:
    """Keep the channels that every recording has, or with `keep_all` those that any has."""
    recordings = [one.recording for one in cuts]
    places = [_by_meaning(recording) for recording in recordings]
    known: dict[object, tuple[str, Role]] = {}
    for recording, its in zip(recordings, places, strict=True):
        for meaning, channel in its.items():
            known.setdefault(meaning, (recording.labels[channel], recording.roles[channel]))
    shared = [meaning for meaning in known if all(meaning in its for its in places)]
    if not shared:
        listed = "; ".join(f"{one.name} has {list_labels(one.labels)}" for one in _unlike(recordings, places))
        raise InputError(f"The recordings have no channel in common: {listed}.")
    kept = [*known] if keep_all else shared
    labels, roles = (
        unique_labels(known[meaning][0] for meaning in kept),
        [known[meaning][1] for meaning in kept],
    )
    pools = [_pool(name, channels, labels, roles) for name, channels in regions.items()]
    conditions, notes = [], []
    for one, its in zip(cuts, places, strict=True):
        channels = [[its[meaning]] if meaning in its else [] for meaning in kept]
        if lacking := [label for label, own in zip(labels, channels, strict=True) if not own]:
            notes.append(f"{one.name} has no values for the channels that it lacks: {list_labels(lacking)}.")
        if rest := [one.recording.labels[channel] for meaning, channel in its.items() if meaning not in kept]:
            notes.append(
                f"Left out of {one.recording.name}, as not every recording has them: {list_labels(rest)}."
            )
        channels += [[own for member in members for own in channels[member]] for members in pools]
        of_pools: list[Role] = ["eeg"] * len(pools)
        conditions += [its_own.on(channels, [*roles, *of_pools]) for its_own in one.conditions]
    if len({one.analysis_rate_hz for one in recordings}) > 1:
        notes.append("The sample rates differ. That alone shifts the counts of fast waves a little.")
    notes += [note for one in cuts for note in one.notes]
    notes += [warning for recording in recordings for warning in band_time_warnings(recording)]
    has_counts = all(recording.level != "trend" for recording in recordings)
    return Matched((*labels, *regions), len(regions), conditions, notes, has_counts, leading_time(recordings))


def check_alike(first: Recording, other: Recording) -> None:
    """Refuse two recordings that were not counted by the same rules."""
    for section in ("filters", "waves", "period"):
        if getattr(other.profile, section) != getattr(first.profile, section):
            raise InputError(
                f"{first.name} and {other.name} differ in the [{section}] of their profiles, "
                "so their counts cannot be compared; give one --profile for both."
            )


def _by_meaning(recording: Recording) -> dict[object, int]:
    places: dict[object, int] = {}
    for channel, label in enumerate(recording.labels):
        meaning = derivation(label) or label.casefold(), recording.roles[channel]
        places[label if meaning in places else meaning] = channel
    return places


def _unlike(recordings: Sequence[Recording], places: Sequence[Mapping[object, int]]) -> list[Recording]:
    """One recording for each set of channels."""
    return [*{frozenset(its): recording for recording, its in zip(recordings, places, strict=True)}.values()]


def _pool(name: str, channels: Sequence[str], labels: Sequence[str], roles: Sequence[Role]) -> list[int]:
    if name in labels:
        raise InputError(f"The region {name} has the name of a channel; call it something else.")
    eeg = [place for place, role in enumerate(roles) if role == "eeg"]
    members = eeg if "".join(channels) == "all" else pick_channels(labels, channels)
    if not members or not {*members} <= {*eeg}:
        raise InputError(f"The region {name} can only be made of EEG channels.")
    return members
