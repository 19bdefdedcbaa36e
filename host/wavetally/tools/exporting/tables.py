"""A recording as tidy tables, in chunks of bounded size: one row an observation, units in the names."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from wavetally.descriptions.recording import Recording
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.tools.exporting.annotations import artifacts, markers_and_gaps
from wavetally_protocol import layout
from wavetally_protocol.sleep_layout import LEVEL_STEPS_PER_OCTAVE
from wavetally_protocol.trend_layout import TREND

TableName = Literal[
    "trend", "sums", "counts", "symmetry", "periods", "extrema", "events", "artifacts", "markers", "samples"
]
Chunk = dict[str, NDArray[Any]]

_DECIMALS = 6
_EXTREMA_AT_ONCE_S = 3600


def table_chunks(source: Recording | Signal, table: TableName | None) -> Iterator[Chunk]:
    """Yield at least one chunk, so that an empty table still has its columns."""
    table = table or ("samples" if isinstance(source, Signal) else "trend")
    if table not in get_args(TableName):
        raise InputError(f"There is no table {table!r}; the tables are {', '.join(get_args(TableName))}.")
    if table == "markers":
        return _markers(source)
    if table == "samples":
        signal = source if isinstance(source, Signal) else source.signal
        if signal is None:
            raise InputError(f"{source.name} holds no raw samples; only the level raw keeps them.")
        return _samples(signal)
    assert isinstance(source, Recording)
    return _REDUCED[table](source)


def _samples(signal: Signal) -> Iterator[Chunk]:
    """A column a channel, as `read_signal` reads it back. Gaps are jumps in time."""
    names = ["time_s", *(f"{label}_uv" for label in signal.labels)]
    yield {name: np.zeros(0) for name in names}
    for first, microvolts in signal.blocks():
        times_s = (first + np.arange(microvolts.shape[1])) / signal.sample_rate_hz
        yield dict(zip(names, [times_s.round(9), *microvolts.round(_DECIMALS)], strict=True))


def _markers(source: Recording | Signal) -> Iterator[Chunk]:
    notes = sorted(markers_and_gaps(source))
    yield {
        "onset_s": np.round([note.onset_s for note in notes], _DECIMALS),
        "duration_s": np.round([note.duration_s for note in notes], _DECIMALS),
        "text": np.array([note.text for note in notes], object),
    }


def _artifacts(recording: Recording) -> Iterator[Chunk]:
    notes = sorted(artifacts(recording), key=lambda note: (note.onset_s, note.channels))
    yield {
        "onset_s": np.array([note.onset_s for note in notes]),
        "duration_s": np.round([note.duration_s for note in notes], _DECIMALS),
        "channel": np.array(recording.labels)[np.array([note.channels[0] for note in notes], np.intp)],
        "kind": np.array([note.text for note in notes], str),
    }


def _events(recording: Recording) -> Iterator[Chunk]:
    events = recording.events
    yield {
        "onset_s": (events["onset"] / recording.analysis_rate_hz).round(_DECIMALS),
        "duration_s": (events["duration"] / recording.analysis_rate_hz).round(_DECIMALS),
        "channel": np.array(recording.labels)[events["channel"]],
        "kind": np.array([kind.name.lower() for kind in layout.EventKind])[events["kind"]],
        "amplitude_uv": events["amplitude"] / layout.STEPS_PER_UV,
    }


def _extrema(recording: Recording) -> Iterator[Chunk]:
    if recording.read_extrema is None:
        raise InputError(f"{recording.name} holds no extrema; only a board's level waves keeps them.")
    rate_hz = recording.analysis_rate_hz
    for channel, label in enumerate(recording.labels):
        for start_s in range(0, math.ceil(recording.duration_s) or 1, _EXTREMA_AT_ONCE_S):
            first, stop = start_s * rate_hz, (start_s + _EXTREMA_AT_ONCE_S) * rate_hz
            times, values = recording.read_extrema(channel, first, stop)
            yield {
                "channel": np.full(len(times), label),
                "time_s": (times / rate_hz).round(_DECIMALS),
                "value_uv": (values - layout.ZERO_LEVEL) / layout.STEPS_PER_UV,
            }


def _places(recording: Recording, epochs: NDArray[np.intp], channels: NDArray[np.intp]) -> Chunk:
    return {"onset_s": epochs * recording.profile.epoch_s, "channel": np.array(recording.labels)[channels]}


def _in_units(recording: Recording, sums: Mapping[str, NDArray[Any]]) -> Chunk:
    """Turn the kernels' samples and steps into seconds and microvolts."""
    sample_s, step_uv = 1 / recording.analysis_rate_hz, 1 / layout.STEPS_PER_UV
    rules = (
        # Peak and valley waves are pooled, so that a stage counts each moment twice.
        (r"(stage.*)_samples", r"\1_s", sample_s / 2),
        (r"(stage.*_area)", r"\1_uv_s", sample_s / 2),
        (r"(.*)_samples", r"\1_s", sample_s),
        (r"(.*)_seconds", r"\1_s", 1),
        (r"(.*_level)", r"\1_octave_s", 1 / LEVEL_STEPS_PER_OCTAVE),
        (r"(.*magnitude)", r"\1_uv_s", step_uv * sample_s),
        (r"(squares.*)", r"\1_uv2", step_uv**2),
        (r"(.*)", r"\1_count", 1),
    )
    columns = {}
    for name, values in sums.items():
        match, template, scale = next((m, t, s) for rule, t, s in rules if (m := re.fullmatch(rule, name)))
        columns[match.expand(template)] = np.round(values * scale, _DECIMALS)
    return columns


def _trend(recording: Recording) -> Iterator[Chunk]:
    """A value is empty where the channel's role does not keep it, or nothing of the epoch arrived."""
    epochs, channels = np.indices((recording.epoch_count, len(recording.labels))).reshape(2, -1)
    flagged_s = {flag: recording.flagged_s(flag) for flag in layout.Flag}
    arrived = sum(flagged_s.values()) > flagged_s[layout.Flag.MISSING]
    values = {}
    for name, sums in recording.trend.items():
        kept = [any(field.name == name for field in TREND.fields[role]) for role in recording.roles]
        if any(kept):
            values[name] = np.where(arrived & kept, sums, np.nan).ravel()
    yield (
        _places(recording, epochs, channels)
        | {f"{flag.name.lower()}_s": seconds.ravel().round(_DECIMALS) for flag, seconds in flagged_s.items()}
        | _in_units(recording, values)
        | {"lost_counts_s": recording.lost_counts_s().ravel().round(_DECIMALS)}
    )


def _sums(recording: Recording) -> Iterator[Chunk]:
    names = dict.fromkeys(re.sub(r"_(low|high)$", "", name) for name in layout.SUMS)
    for tallies in recording.tallies():
        epochs, channels = np.nonzero(tallies.present)
        sums = {name: tallies.sum(name)[tallies.present] for name in names}
        yield _places(recording, tallies.first_epoch + epochs, channels) | _in_units(recording, sums)


def _class_edges(
    name: str, unit: str, edges: Sequence[float], classes: NDArray[np.intp], low: float = 0
) -> Chunk:
    """The highest class has no upper edge."""
    bounds = np.array([low, *edges, np.nan])
    return {f"{name}_from{unit}": bounds[classes], f"{name}_to{unit}": bounds[classes + 1]}


def _wave_classes(recording: Recording, frequencies: NDArray[np.intp], amplitudes: NDArray[np.intp]) -> Chunk:
    waves = recording.profile.waves
    by_frequency = _class_edges("frequency", "_hz", waves.frequency_edges_hz, frequencies)
    return by_frequency | _class_edges("amplitude", "_uv", waves.amplitude_edges_uv, amplitudes)


def _counts(recording: Recording) -> Iterator[Chunk]:
    """Empty categories get no row."""
    for tallies in recording.tallies():
        epochs, channels, stages, frequencies, amplitudes, symmetries = cells = np.nonzero(tallies.categories)
        yield (
            _places(recording, tallies.first_epoch + epochs, channels)
            | {"stage": stages + 1}
            | _wave_classes(recording, frequencies, amplitudes)
            | _class_edges("asymmetry", "", recording.profile.waves.symmetry_edges, symmetries, low=1)
            | {"wave_count": tallies.categories[cells].astype(np.int64)}
        )


def _symmetry(recording: Recording) -> Iterator[Chunk]:
    for tallies in recording.tallies():
        epochs, channels, kinds, frequencies, amplitudes = cells = np.nonzero(tallies.decisions)
        yield (
            _places(recording, tallies.first_epoch + epochs, channels)
            | {"kind": np.array(["simple", "composite"])[kinds]}
            | _wave_classes(recording, frequencies, amplitudes)
            | {"wave_count": tallies.decisions[cells].astype(np.int64)}
        )


def _periods(recording: Recording) -> Iterator[Chunk]:
    for tallies in recording.tallies():
        epochs, channels, periods_ms = cells = np.nonzero(tallies.periods)
        counts = {"period_ms": periods_ms, "wave_count": tallies.periods[cells].astype(np.int64)}
        yield _places(recording, tallies.first_epoch + epochs, channels) | counts


_REDUCED: dict[str, Callable[[Recording], Iterator[Chunk]]] = {
    "trend": _trend,
    "sums": _sums,
    "counts": _counts,
    "symmetry": _symmetry,
    "periods": _periods,
    "extrema": _extrema,
    "events": _events,
    "artifacts": _artifacts,
}
