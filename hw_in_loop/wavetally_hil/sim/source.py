"""What is wired to a simulated board's inputs: a file that plays once, or a synthetic person."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from wavetally.boards.files import Board, load_board
from wavetally.boards.ports import PortRequest
from wavetally.descriptions.labels import pick_channels
from wavetally.descriptions.resample import resample
from wavetally.descriptions.signal import Signal
from wavetally.ground.errors import InputError
from wavetally.ground.limits import MAX_DURATION_DAYS
from wavetally_hil.chips.converter import COUNT_UV, INPUTS, MISSING
from wavetally_hil.sim.standins.wire import ROWS_AT_ONCE
from wavetally_hil.sim.switches import MOST_INPUTS, Switches, split_switches
from wavetally_hil.synthetic import LABELS, synthetic_eeg

_SUPPLY_UV = 4.5e6
_LOOSE_WIRE_HUM_UV = 3000.0


@dataclass(frozen=True)
class Source:
    """A signal on inputs 1, 2, ..., and the faults to go with it. The other inputs are left open."""

    labels: tuple[str, ...]
    duration_s: float | None
    """None for a source that does not end."""
    notes: tuple[str, ...]
    switches: Switches
    signal_at: Callable[[int], Signal]
    """The signal at a rate in Hz."""
    named_board: Board | None = None

    @cached_property
    def board(self) -> Board:
        """The one that was named, or else the Pico with as many chips as the source needs."""
        return self.named_board or load_board("pico" if len(self.labels) <= INPUTS else "pico-16")

    @property
    def chip_count(self) -> int:
        return -(-self.board.channel_count // INPUTS)

    def electrodes(self) -> "Callable[[int, int], array[int]]":
        """Return the `electrodes` of a `ConverterModel`."""
        return self._rows

    def _rows(self, first: int, rate_hz: int) -> "array[int]":
        signal, switches = self.signal_at(rate_hz), self.switches
        microvolts = signal.microvolts(first / rate_hz, (first + ROWS_AT_ONCE) / rate_hz).T
        time_s = (first + np.arange(len(microvolts)))[:, None] / rate_hz
        hum = np.sqrt(2) * np.sin(2 * np.pi * (switches.mains_hz * time_s % 1))
        inputs = np.arange(INPUTS * self.chip_count)
        wired_until_s = [
            switches.pulled_at_s.get(n, np.inf) if n < len(self.labels) else 0 for n in inputs.tolist()
        ]
        is_off = time_s >= np.array(wired_until_s)
        voltages = np.zeros(is_off.shape)
        voltages[:, : len(self.labels)] = microvolts + (switches.hum_uv or 0) * hum
        missing = np.isnan(voltages).any(axis=1)
        voltages = np.where(is_off, _LOOSE_WIRE_HUM_UV * hum, np.nan_to_num(voltages))
        counts = np.rint(voltages.clip(-_SUPPLY_UV, _SUPPLY_UV) / COUNT_UV)
        rows = np.column_stack([is_off @ (1 << inputs) | MISSING * missing, counts])
        return array("i", rows.astype(np.int32).tobytes())


def open_source(target: str, request: PortRequest) -> Source:
    """Read what follows the scheme in a port's name: `synthetic` or a file, then any switches."""
    name, switches = split_switches(target)
    if not name:
        raise InputError("A simulated board needs a source: name `synthetic` or an EEG file after the colon.")
    source = _person(switches, request) if name == "synthetic" else _file(name, switches, request)
    named = switches.dead | switches.pulled_at_s.keys() | switches.impedance_ohm.keys()
    if named and max(named) >= len(source.labels):
        raise InputError(f"A switch names input {max(named) + 1}, but {name} has {len(source.labels)}.")
    if (board := request.board) and len(source.labels) > board.channel_count:
        raise InputError(f"{board.name} has {board.channel_count} inputs; pick as many with --channels.")
    if switches.trigger_intervals_s and board and not board.trigger:
        raise InputError(f"{board.name} has no trigger input; give its file a [trigger] table.")
    return replace(source, named_board=board)


def check_fits_a_board(signal: Signal) -> None:
    if len(signal.labels) > MOST_INPUTS:
        raise InputError(
            f"{signal.name} has {len(signal.labels)} channels and a board takes {MOST_INPUTS}; "
            "pick some with --channels."
        )


def _person(switches: Switches, request: PortRequest) -> Source:
    inputs = request.board.channel_count if request.board else INPUTS
    count = switches.channel_count or (len(LABELS) if request.channels else inputs)
    rows = pick_channels(LABELS[:count], request.channels) if request.channels else list(range(count))
    labels = tuple(LABELS[row] for row in rows)

    @cache
    def signal_at(rate_hz: int) -> Signal:
        whole = synthetic_eeg(
            MAX_DURATION_DAYS * 86_400,
            rate_hz=rate_hz,
            channel_count=max(rows) + 1,
            seed=switches.seed,
            mains_hz=switches.mains_hz,
        )
        return Signal(
            whole.name,
            labels,
            rate_hz,
            whole.sample_count,
            lambda first, stop: whole.microvolts(first / rate_hz, stop / rate_hz)[rows],
        )

    return Source(labels, None, (), switches, signal_at)


def _file(path: str, switches: Switches, request: PortRequest) -> Source:
    from wavetally.sources.readers import read_signal

    if switches.channel_count:
        raise InputError("The switch channels= is for `synthetic`; pick a file's channels with --channels.")
    signal = read_signal(
        path, channels=request.channels, rate_hz=request.source_rate_hz, unit=request.source_unit
    )
    check_fits_a_board(signal)
    signal_at = cache(lambda rate_hz: resample(signal, rate_hz))
    notes = signal.notes
    if signal.sample_rate_hz != request.board_rate_hz:
        notes += (
            f"{signal.name} is resampled from {signal.sample_rate_hz:g} to {request.board_rate_hz} Hz.",
        )
    return Source(signal.labels, signal_at(request.board_rate_hz).duration_s, notes, switches, signal_at)
