"""Judge the channels that their names let through by their values: are they waveforms, and of what size?"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from wavetally.descriptions.labels import is_numbered, list_labels, names_a_biopotential, role
from wavetally.descriptions.montage import picked
from wavetally.descriptions.signal import ColumnUse, Microvolts, Signal
from wavetally.ground.errors import InputError
from wavetally.sources.readers.events import in_order, markers_of, scanned
from wavetally.sources.readers.request import LEFT_OUT, MARKERS, Channel, Request, Selection, reselect

_PROBES = 8
_PROBE_SAMPLES = 1024
# The swing of EEG is 10 to 500 uV, and that of an amplifier with shorted inputs about 0.5 uV.
_VOLTS_BELOW = 0.004
_MILLIVOLTS_BELOW = 0.4
_DOUBTFUL_ABOVE_UV = {"eeg": 5e3, "eog": 1e4, "emg": 1e4, "ecg": 5e4}
_IMPOSSIBLE_ABOVE_UV = 12e6
_OUT_OF_LINE = 300
"""How many times another channel's swing it takes to suspect a wrong prefix."""
_LARGEST_OFFSET_UV = 5e5
_MOST_LEVELS_OF_A_FLAG = 3


class _Look(NamedTuple):
    """What short stretches throughout one channel show."""

    swings_uv: list[float]
    """The range of each stretch that is not flat."""
    level_uv: float
    moving_share: float
    """The share of samples that differ from the one before, where that is highest."""
    level_count: int
    only_rises: bool

    @property
    def swing_uv(self) -> float:
        return _middle(self.swings_uv)


def judged(signal: Signal, selection: Selection, request: Request) -> Signal:
    """Leave out what is no waveform, refuse or note a doubtful unit, and account for each column."""
    looks = [_look(stretches) for stretches in zip(*_probes(signal), strict=True)]
    uses, channels = dict(selection.uses), selection.channels
    reasons = dict(_not_waveforms(channels, looks)) if selection.is_open else {}
    notes, markers = list(signal.notes), []
    for row, reason in reasons.items():
        uses[channels[row].place] = ColumnUse(channels[row].label, LEFT_OUT, reason)
        if not channels[row].is_named and looks[row].level_uv == 0:
            codes = scanned(
                channels[row].place,
                partial(_as_written, signal, row, selection.scales_uv[row]),
                signal.sample_count,
            )
            markers.append((codes, lambda sample: sample / signal.sample_rate_hz))
            if codes.events():
                uses[channels[row].place] = ColumnUse(
                    channels[row].label, MARKERS, "it is zero but for a few codes"
                )
    rows = [row for row in range(len(channels)) if row not in reasons]
    left_out = [uses[place].name for place in sorted(uses) if uses[place].taken_for == LEFT_OUT]
    if left_out and request.channels is None and not selection.is_by_device:
        notes.append(f"Left out, as not biopotential waveforms: {list_labels(left_out)}.")
    if request.unit is None:
        kept = [(channels[row], selection.scales_uv[row], looks[row]) for row in rows]
        notes += _unit_notes(signal.name, kept)
    signal = replace(
        picked(signal, rows) if reasons else signal,
        markers=tuple(in_order([*signal.markers, *markers_of(markers, uses)])),
        notes=tuple(notes),
        columns=tuple(uses[place] for place in sorted(uses)),
    )
    if selection.is_open and request.labels is not None:
        return reselect(signal, Request(channels=request.channels, labels=request.labels))
    return signal


def _as_written(signal: Signal, row: int, scale_uv: float, first: int, stop: int) -> Microvolts:
    return signal.read(first, stop)[row] / scale_uv


def _probes(signal: Signal) -> Iterator[Microvolts]:
    runs = signal.runs()
    for probe in range(_PROBES):
        start, stop = runs[probe * len(runs) // _PROBES]
        first = start + max(0, stop - start - _PROBE_SAMPLES) * probe // (_PROBES - 1)
        yield signal.read(first, min(first + _PROBE_SAMPLES, stop))


def _look(stretches: Sequence[Microvolts]) -> _Look:
    values = np.sort(np.concatenate(stretches))
    noise = 1e-12 * max(-values[0], values[-1])  # which resampling leaves on a flat channel
    steps = [np.diff(stretch) for stretch in stretches]
    return _Look(
        swings_uv=[swing for stretch in stretches if (swing := float(np.ptp(stretch))) > noise],
        level_uv=float(values[len(values) // 2]),
        moving_share=max(np.count_nonzero(np.abs(some) > noise) / max(1, len(some)) for some in steps),
        level_count=1 + int(np.count_nonzero(np.diff(values) > noise)),
        only_rises=all(some.min(initial=0) >= -noise for some in steps),
    )


def _not_waveforms(channels: Sequence[Channel], looks: Sequence[_Look]) -> Iterator[tuple[int, str]]:
    """Compare with the channels that are plainly waveforms. One named as an electrode may just be dead."""
    lively = [
        row
        for row, look in enumerate(looks)
        if look.level_count > 4 * _MOST_LEVELS_OF_A_FLAG and look.moving_share > 0.4 and not look.only_rises
    ]
    if not lively:
        return
    has_small_offsets = any(abs(looks[row].level_uv) < _LARGEST_OFFSET_UV for row in lively)
    for row, (channel, look) in enumerate(zip(channels, looks, strict=True)):
        if channel.is_named and (names_a_biopotential(channel.label) or is_numbered(channel.label)):
            continue
        if look.level_count == 1:
            # With no name to go by, it may be an input that is switched off or railed.
            if channel.is_named or not (lively[0] < row < lively[-1] or abs(look.level_uv) > 255):
                yield row, "its value does not change"
        elif has_small_offsets and channel.unit and abs(look.level_uv) > _LARGEST_OFFSET_UV:
            yield row, f"it sits at {look.level_uv / 1e6:.3g} V"
        elif look.only_rises:
            yield row, "it only rises"
        elif look.level_count <= _MOST_LEVELS_OF_A_FLAG:
            yield row, f"it takes only {look.level_count} values"
        elif look.moving_share < 0.25 * min(looks[other].moving_share for other in lively):
            yield row, "it holds each value for many samples"


def _unit_notes(name: str, channels: Sequence[tuple[Channel, float, _Look]]) -> Iterator[str]:
    """Refuse values that cannot be in the unit they were read in."""
    unstated = [channel.label for channel, _, _ in channels if not channel.unit]
    swing_uv = _middle([swing for _, _, look in channels for swing in look.swings_uv])
    if 0 < swing_uv < (_MILLIVOLTS_BELOW if unstated else _VOLTS_BELOW):
        guess, word = ("V", "volts") if swing_uv < _VOLTS_BELOW else ("mV", "millivolts")
        raise InputError(
            f"{name} swings by only {swing_uv:.2g} uV, so its values look like {word}; "
            f"say which with --unit {guess} or --unit uV."
        )
    if swing_uv > _IMPOSSIBLE_ABOVE_UV:
        raise InputError(
            f"{name} swings by {swing_uv / 1e6:.3g} V, which no EEG amplifier records; "
            "give its true unit with --unit."
        )
    if unstated:
        which = "" if len(unstated) == len(channels) else f" for {list_labels(unstated)}"
        yield f"No unit is stated{which}, so microvolts are assumed; --unit gives another."
    swings_uv = [look.swing_uv for _, _, look in channels]
    least_uv = min((swing for swing in swings_uv if swing > _MILLIVOLTS_BELOW), default=np.inf)
    large, small = {}, {}
    for channel, scale_uv, look in channels:
        is_in_doubt = not channel.unit or scale_uv > 1 or look.swing_uv > _OUT_OF_LINE * least_uv
        if is_in_doubt and look.swing_uv > _DOUBTFUL_ABOVE_UV[role(channel.label)]:
            large[channel.label] = look.swing_uv
        elif 0 < look.swing_uv < _MILLIVOLTS_BELOW and look.level_count > _MOST_LEVELS_OF_A_FLAG:
            small[channel.label] = look.swing_uv
    for swings, unit, size_uv, word in ((large, "mV", 1e3, "more"), (small, "uV", 1, "less")):
        if swings:
            which = "The signal" if len(swings) == len(channels) else list_labels([*swings])
            verb = "swing" if 1 < len(swings) < len(channels) else "swings"
            size = f"{_middle([*swings.values()]) / size_uv:.4g} {unit}"
            yield f"{which} {verb} by {size}, far {word} than EEG does; check the unit and the electrodes."


def _middle(values: Sequence[float]) -> float:
    return sorted(values)[len(values) // 2] if values else 0.0
