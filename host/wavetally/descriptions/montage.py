"""Montages: channels that are derived from the recorded ones, before anything is counted."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.labels import (
    EARS,
    Role,
    derivation,
    list_labels,
    pick_channels,
    role,
    short_label,
    unique_labels,
)
from wavetally.descriptions.signal import Mark, Microvolts, Signal
from wavetally.ground.errors import InputError
from wavetally.ground.limits import check_channel_count

MontageSource = str | Sequence[str]
"""`average`, `bipolar`, `recorded`, or pairs such as `C3-M2,C4-M1`. A single name stays as recorded."""

AS_RECORDED = "recorded"

Counts = NDArray[np.int32]

# The longitudinal bipolar montage, temporal chains first.
_CHAINS = (
    ("Fp1", "F7", "T3", "T5", "O1"),
    ("Fp2", "F8", "T4", "T6", "O2"),
    ("Fp1", "F3", "C3", "P3", "O1"),
    ("Fp2", "F4", "C4", "P4", "O2"),
    ("Fz", "Cz", "Pz"),
)
_BIPOLAR_NAMES = ("bipolar", "longitudinal", "double-banana")
_HALF_SCALE = 1 << 23


class DerivedChannel(NamedTuple):
    """The channel `recorded`, less the mean of the `references`. Without any, it is as recorded."""

    label: str
    recorded: int
    references: tuple[int, ...] = ()

    @property
    def inputs(self) -> list[int]:
        return [*dict.fromkeys((self.recorded, *self.references))]


@dataclass(frozen=True)
class Montage:
    """Derived channels. Their inputs are places among the recorded channels."""

    channels: tuple[DerivedChannel, ...]

    @classmethod
    def as_it_is(cls, labels: Sequence[str]) -> "Montage":
        """Each recorded channel stays its own."""
        return cls(tuple(DerivedChannel(label, place) for place, label in enumerate(labels)))

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(channel.label for channel in self.channels)

    def applied(self, signal: Signal) -> Signal:
        """Derive the channels on demand. A mark on an input holds for every channel that is made from it."""
        marks = self.marks_of(signal.marks, signal.labels)
        return replace(signal, labels=self.labels, read=DerivedSamples(self, signal), marks=marks)

    def marks_of(self, marks: Iterable[Mark], recorded_labels: Sequence[str]) -> tuple[Mark, ...]:
        """Move marks from the recorded channels to those that are derived from them."""
        heirs: dict[str, list[str]] = {"": [""]}
        for channel in self.channels:
            for place in channel.inputs:
                heirs.setdefault(recorded_labels[place], []).append(channel.label)
        moved = (replace(mark, channel=label) for mark in marks for label in heirs.get(mark.channel, ()))
        return tuple(dict.fromkeys(moved))

    def of_counts(self, counts: Counts) -> Counts:
        """Derive a block of a converter's counts, in offset binary, as a board does."""
        return np.array(
            [
                derived_counts(counts[place], mean_counts([*counts[[*references]]]))
                if references
                else counts[place]
                for _, place, references in self.channels
            ]
        )

    def gravest(self, flags: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """Give each derived channel the highest of its inputs' flags, which come one row a channel."""
        return np.array([flags[channel.inputs].max(axis=0) for channel in self.channels])


@dataclass(frozen=True)
class DerivedSamples:
    """The `read` of a signal under a montage. The kernels find the recorded samples here."""

    montage: Montage
    recorded: Signal

    def __call__(self, first: int, stop: int) -> Microvolts:
        samples, channels = self.recorded.read(first, stop), self.montage.channels
        groups = {channel.references for channel in channels if channel.references}
        means = {group: samples[list(group)].mean(axis=0) for group in groups}
        return np.array([samples[one.recorded] - means.get(one.references, 0) for one in channels])


def as_recorded(signal: Signal) -> tuple[Montage, Signal]:
    """Return a signal's montage and the signal that it was applied to. With none, each channel is its own."""
    if isinstance(signal.read, DerivedSamples):
        return signal.read.montage, signal.read.recorded
    return Montage.as_it_is(signal.labels), signal


def picked(signal: Signal, rows: Sequence[int]) -> Signal:
    """Keep some channels, with their marks. Derived ones stay derived."""
    montage, recorded = as_recorded(signal)
    labels = tuple(signal.labels[row] for row in rows)
    marks = tuple(mark for mark in signal.marks if mark.channel in ("", *labels))
    if recorded is signal:
        return replace(signal, labels=labels, marks=marks, read=lambda *span: signal.read(*span)[[*rows]])
    fewer = Montage(tuple(montage.channels[row] for row in rows))
    return replace(signal, labels=labels, marks=marks, read=DerivedSamples(fewer, recorded))


def mean_counts(references: Sequence[Counts]) -> Counts:
    """The reference in converter counts, as a board works it out: the mean, with a half rounded up."""
    total = np.sum(references, axis=0, dtype=np.int64)
    return np.asarray((total + len(references) // 2) // len(references), np.int32)


def derived_counts(recorded: Counts, reference: Counts) -> Counts:
    """Subtract as a board does. All three are 24 bits in offset binary, so the difference saturates."""
    return np.clip(recorded - reference + _HALF_SCALE, 0, 2 * _HALF_SCALE - 1)


def make_montage(
    source: MontageSource,
    labels: Sequence[str],
    roles: Sequence[Role] | None = None,
    bad: Collection[str] = (),
) -> Montage:
    """Fit a montage to recorded channels. Those labelled in `bad` stay out of an average.

    `average` and `bipolar` keep the channels that are not EEG as recorded, after the derived ones.
    """
    names = [
        name for name in map(str.strip, source.split(",") if isinstance(source, str) else source) if name
    ]
    if not names:
        raise InputError("The montage is empty; give average, bipolar, or pairs such as C3-M2,C4-M1.")
    roles = roles or [role(label) for label in labels]
    eeg = [place for place, its_role in enumerate(roles) if its_role == "eeg"]
    others = [DerivedChannel(label, place) for place, label in enumerate(labels) if place not in eeg]
    if (kind := ",".join(names).lower()) == AS_RECORDED:
        return Montage.as_it_is(labels)
    if kind == "average":
        channels = _against_average(labels, eeg, bad) + others
    elif kind in _BIPOLAR_NAMES:
        channels = _longitudinal(labels, eeg) + others
    else:
        channels = [_named(name, labels) for name in dict.fromkeys(names)]
    check_channel_count("The montage", len(channels))
    distinct = unique_labels(channel.label for channel in channels)
    return Montage(tuple(one._replace(label=label) for one, label in zip(channels, distinct, strict=True)))


def _against_average(labels: Sequence[str], eeg: Sequence[int], bad: Collection[str]) -> list[DerivedChannel]:
    scalp = [place for place in eeg if not _joins_the_ears(labels[place])]
    members = tuple(place for place in scalp if labels[place] not in bad)
    if len(members) < 2:
        raise InputError(f"An average needs two good EEG channels or more; there are {list_labels(labels)}.")
    for one, other in pairwise(scalp):
        _check_one_reference("An average", labels[one], labels[other])
    return [DerivedChannel(f"{short_label(labels[place])}-avg", place, members) for place in scalp]


def _longitudinal(labels: Sequence[str], eeg: Sequence[int]) -> list[DerivedChannel]:
    """A pair that was recorded as such stays as it is, and one that lacks an electrode is left out."""
    places = {pair: place for place in reversed(eeg) if (pair := derivation(labels[place]))}
    channels = []
    for first, second in (pair for chain in _CHAINS for pair in pairwise(chain)):
        ways = [
            (place, places[partner])
            for pair, place in places.items()
            if pair.electrode == first and (partner := pair._replace(electrode=second)) in places
        ]
        if own := [place for pair, place in places.items() if pair == (first, second)]:
            channels.append(DerivedChannel(labels[own[0]], own[0]))
        elif ways:
            one, other = min(ways)
            label = f"{short_label(labels[one])}-{short_label(labels[other])}"
            channels.append(DerivedChannel(label, one, (other,)))
    if not channels:
        raise InputError(
            "The bipolar montage needs neighbouring 10-20 electrodes against one reference, such as Fp1 and "
            f"F7; the channels are {list_labels(labels)}."
        )
    return channels


def _named(name: str, labels: Sequence[str]) -> DerivedChannel:
    """A label may hold a hyphen itself, so each one is tried."""
    cuts = [(name[: m.start()].strip(), name[m.end() :].strip()) for m in re.finditer("[-\N{EN DASH}]", name)]

    def place_of(text: str) -> int:
        return pick_channels(labels, [text])[0]

    errors = []
    if not cuts or any(_is_called(label, name) for label in labels):
        return DerivedChannel(name if cuts else labels[place_of(name)], place_of(name))
    for sides in cuts:
        try:
            one, other = map(place_of, sides)
        except InputError as error:
            errors.append(error)
            continue
        if one == other:
            raise InputError(f"The pair {name} takes {labels[one]} from itself.")
        _check_one_reference(f"The pair {name}", labels[one], labels[other])
        return DerivedChannel(_pair_label(sides, labels[one], labels[other]), one, (other,))
    raise InputError(f"The montage's pair {name} cannot be made. {errors[0]}")


def _is_called(label: str, name: str) -> bool:
    pair = derivation(name)
    is_pair = pair is not None and pair.reference is not None
    return label.casefold() == name.casefold() or (is_pair and derivation(label) == pair)


def _pair_label(typed: tuple[str, str], label: str, reference: str) -> str:
    """Keep the user's spelling, but not a channel's number, nor a name that loses the channel's role."""
    first, second = (
        short_label(full) if text.isdecimal() else text
        for text, full in zip(typed, (label, reference), strict=True)
    )
    return f"{first if role(first) == role(label) else label}-{second}"


def _joins_the_ears(label: str) -> bool:
    pair = derivation(label)
    return pair is not None and pair.electrode in EARS and pair.reference in EARS


def _check_one_reference(subject: str, label: str, other: str) -> None:
    one, two = (pair and pair.reference for pair in map(derivation, (label, other)))
    if one and two and one != two:
        raise InputError(f"{subject} needs channels with one reference, which {label} and {other} lack.")
