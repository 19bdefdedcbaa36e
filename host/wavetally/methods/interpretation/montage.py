"""Finds the paper's electrodes among a file's channels, and refers them to the ears where it can."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Literal, get_args

from wavetally.descriptions.filtering import combined
from wavetally.descriptions.labels import Derivation, derivation, list_labels, role
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.methods.interpretation.electrodes import EARS, ELECTRODES, SIDES, listed, side_of

Reference = Literal["ears", "recorded", "average"]
Sum = Mapping[str, float]
"""Channels by label, each with its weight."""

FEWEST_FOR_AN_AVERAGE = 4


class TooFewElectrodesError(InputError):
    """An average reference cannot be made."""


@dataclass(frozen=True)
class Wiring:
    """What the labels say of the channels."""

    labels: Mapping[str, str]
    """By electrode, in the paper's order."""
    references: Mapping[str, str | None]
    """By electrode. None is the file's common, unnamed reference."""
    ear_links: Mapping[Derivation, str]
    """The labels of the channels that have an ear as their first electrode."""


@dataclass(frozen=True)
class Montage:
    """How each scored electrode is made from the channels."""

    reference: Reference
    description: str
    """Completes "The reference is"."""
    sums: Mapping[str, Sum]

    def applied(self, signal: Signal) -> Signal:
        return combined(signal, self.sums)


def read_wiring(signal: Signal, reference: Reference) -> Wiring:
    """Refuse a signal that has none of the paper's electrodes against a reference."""
    if reference not in get_args(Reference):
        raise InputError(f"The reference must be {listed(get_args(Reference), 'or')}, not {reference!r}.")
    found: dict[Derivation, str] = {}
    for label in signal.labels:
        if role(label) == "eeg" and (pair := derivation(label)):
            found.setdefault(pair, label)
    scalp = [pair for pair in found if pair.electrode in ELECTRODES]
    partners = {pair.reference for pair in scalp if pair.is_bipolar}
    is_vertex = len(partners) == 1 and str(*partners).endswith("z")  # Cz for all is a common reference
    referential = [pair for pair in scalp if is_vertex or not pair.is_bipolar]
    if not referential:
        raise InputError(_refusal(signal, is_bipolar=any(pair.is_bipolar for pair in found)))
    referential.sort(key=lambda pair: pair.reference not in _ears_beside(pair.electrode))
    best = {pair.electrode: pair for pair in reversed(referential)}
    chosen = [best[electrode] for electrode in ELECTRODES if electrode in best]
    links = {pair: label for pair, label in found.items() if any(pair.electrode in ears for ears in EARS)}
    return Wiring({pair.electrode: found[pair] for pair in chosen}, dict(chosen), links)


def make_montage(wiring: Wiring, reference: Reference, unusable: Collection[str] = ()) -> Montage:
    """Use no channel whose label is in `unusable`."""
    labels = {electrode: label for electrode, label in wiring.labels.items() if label not in unusable}
    if reference == "average":
        return _averaged(labels, wiring)
    links = {pair: label for pair, label in wiring.ear_links.items() if label not in unusable}
    for ears in EARS:
        steps = {
            electrode: _step(wiring.references[electrode], ears[SIDES.index(side_of(electrode))], links)
            for electrode in labels
        }
        if None not in steps.values() and (reference == "ears" or not any(steps.values())):
            sums = {electrode: {labels[electrode]: 1, **(step or {})} for electrode, step in steps.items()}
            return Montage("ears", f"the ear on each side ({listed(ears)}), as in the paper", sums)
    names = sorted({wiring.references[electrode] or "not named in the labels" for electrode in labels})
    sums = {electrode: {label: 1} for electrode, label in labels.items()}
    return Montage("recorded", f"as recorded ({listed(names)})", sums)


def _averaged(labels: Mapping[str, str], wiring: Wiring) -> Montage:
    """Only an average over electrodes of one reference takes that reference out."""
    sums = {}
    for electrode, label in labels.items():
        fellows = [
            labels[other] for other in labels if wiring.references[other] == wiring.references[electrode]
        ]
        if len(fellows) >= FEWEST_FOR_AN_AVERAGE:
            sums[electrode] = dict.fromkeys(fellows, -1 / len(fellows)) | {label: 1 - 1 / len(fellows)}
    if not sums:
        raise TooFewElectrodesError(
            f"An average reference needs {FEWEST_FOR_AN_AVERAGE} or more working electrodes that were "
            "recorded against one reference; leave --reference out."
        )
    is_one_group = len({wiring.references[electrode] for electrode in sums}) == 1
    group = (
        f"the {len(sums)} electrodes" if is_one_group else "the electrodes that share a recorded reference"
    )
    return Montage("average", f"the average of {group}", sums)


def _ears_beside(electrode: str) -> list[str]:
    return [ears[SIDES.index(side_of(electrode))] for ears in EARS]


def _step(reference: str | None, ear: str, links: Mapping[Derivation, str]) -> Sum | None:
    """Return what moves a channel from `reference` to `ear`, or None if no channel joins the two."""
    if reference == ear:
        return {}
    if label := links.get(Derivation(ear, reference)):
        return {label: -1}
    if reference and (label := links.get(Derivation(reference, ear))):
        return {label: 1}
    return None


def _refusal(signal: Signal, *, is_bipolar: bool) -> str:
    if is_bipolar:
        return (
            f"{signal.name} has a bipolar montage ({list_labels(signal.labels[:3])}); interpretation needs "
            "each electrode against an ear or a common reference, so export it as a referential montage."
        )
    return (
        f"{signal.name} has none of the electrodes {', '.join(ELECTRODES)}; if its channels "
        f"({list_labels(signal.labels)}) are such electrodes, name them in order with --labels."
    )
