"""A streaming BrainFlow session."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavetally.boards.relay.naming import board_named, connection
from wavetally.boards.relay.placing import Placer
from wavetally.descriptions.labels import pick_channels
from wavetally.ground.errors import BoardError, InputError
from wavetally.sources.readers import packets
from wavetally_protocol.settings import MAX_CHANNELS

_RATES_HZ = range(100, 1001)
_FIRST_SAMPLES_S = 1.5  # more than a turn of a Ganglion's counter, which tells its firmware
_START_UP_S = 15.0
_SILENCE_S = 3.0
_NUMBERINGS = {
    "cyton": packets.CYTON,
    "synthetic": packets.CYTON,
    "ganglion": packets.GANGLION,
    "muse": packets.MUSE,
}
# Gain 24 gives back a Cyton's own counts and rails. Gain 6 spans the 750 mV of a Unicorn, the widest known.
_GAINS = {"cyton": 24}
_OTHER_GAIN = 6


@contextmanager
def open_device(target: str, channels: Sequence[str] | None = None) -> Iterator["Device"]:
    """Connect to such as `cyton,/dev/ttyUSB0`, and wait until it streams."""
    try:
        import brainflow
    except ImportError as error:
        raise InputError("A brainflow: port needs BrainFlow: install 'wavetally[brainflow]'.") from error
    word, *words = target.split(",")
    name, board_id = board_named(word.strip(), {each.name: each.value for each in brainflow.BoardIds})
    parameters = brainflow.BrainFlowInputParams()
    vars(parameters).update(connection(words, vars(parameters)))
    session = None
    try:
        brainflow.BoardShim.disable_board_logger()
        session = brainflow.BoardShim(board_id, parameters)
        device = Device(name, session, session.get_board_descr(session.get_board_id()), channels)
        session.prepare_session()
        session.start_stream()
        device.await_samples()
        yield device
    except brainflow.BrainFlowError as error:
        reason = brainflow.BrainFlowExitCodes(error.exit_code).name
        raise BoardError(
            f"BrainFlow cannot use {name} ({reason}); switch it on, and give its port or address after a "
            "comma, as in brainflow:cyton,/dev/ttyUSB0."
        ) from error
    finally:
        with suppress(brainflow.BrainFlowError):
            if session and session.is_prepared():
                session.release_session()


class Device:
    """A `Relay`. `description` is BrainFlow's, and says which row of its data holds what."""

    def __init__(
        self, name: str, session: Any, description: dict[str, Any], channels: Sequence[str] | None
    ) -> None:
        self.name, self.rate_hz = name, int(description["sampling_rate"])
        self._session, self._family = session, name.partition("_")[0]
        self.gain = _GAINS.get(self._family, _OTHER_GAIN)
        self.is_silent = False
        rows = description.get("eeg_channels", [])
        names = description.get("eeg_names", "").split(",")
        labels = names if len(names) == len(rows) and all(names) else [f"Ch{n + 1}" for n in range(len(rows))]
        picks = pick_channels(labels, channels) if channels and rows else range(len(rows))
        if not picks or self.rate_hz not in _RATES_HZ:
            raise InputError(
                f"{name} has {len(rows)} EEG channels at {self.rate_hz} Hz; EEG at 100 to 1000 Hz is needed."
            )
        if len(picks) > MAX_CHANNELS:
            raise InputError(f"{name} has {len(picks)} channels; pick up to {MAX_CHANNELS} with --channels.")
        self.labels = tuple(labels[pick] for pick in picks)
        self._rows = [description["package_num_channel"], description["timestamp_channel"]]
        self._rows += [rows[pick] for pick in picks]
        self.notes: tuple[str, ...] = ()
        self._numbering: packets.Numbering | None = None

    def await_samples(self) -> None:
        """Learn from the first ones how the device numbers its packets."""
        deadline = time.monotonic() + _START_UP_S
        while self._session.get_board_data_count() < _FIRST_SAMPLES_S * self.rate_hz:
            if time.monotonic() > deadline:
                raise BoardError(f"{self.name} is connected, but sends no samples; check its battery.")
            time.sleep(0.05)
        known = _NUMBERINGS.get(self._family, ())
        self._numbering = packets.numbering_of(self._read()[0], known)
        if not self._numbering:
            self.notes = (f"{self.name}'s packet numbers count nothing, so only losses over 0.5 s show.",)

    def restart(self) -> None:
        self._held = self._read()[:, :0]
        self._placer = Placer(self._numbering, self.rate_hz)
        self._heard_at = time.monotonic()

    def take(self) -> Iterator[tuple[int, NDArray[np.float64]]]:
        fresh, now_s = self._read(), time.time()
        self._heard_at = time.monotonic() if fresh.size else self._heard_at
        self.is_silent = time.monotonic() > self._heard_at + _SILENCE_S
        self._held = np.hstack([self._held, fresh])
        while len(indices := self._placer.place(self._held[0], self._held[1], now_s)):
            microvolts, self._held = self._held[2:, : len(indices)], self._held[:, len(indices) :]
            is_sound = np.isfinite(microvolts).all(axis=0)
            indices, microvolts = indices[is_sound], microvolts[:, is_sound]
            firsts = np.flatnonzero(np.diff(indices, prepend=-2) > 1)
            yield from zip(indices[firsts].tolist(), np.split(microvolts, firsts, axis=1)[1:], strict=True)
        if self.is_silent:  # time goes on, so that the recording still ends when it should
            yield self._placer.index_due(now_s - _SILENCE_S), self._held[2:, :0]

    def _read(self) -> NDArray[np.float64]:
        return self._session.get_board_data()[self._rows]
