"""Makes the short recordings that the checks need."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from wavetally.boards.device import Board, Identity, Setup
from wavetally.boards.device.follow import Follower, Notify
from wavetally.boards.device.recorder import connect_for, running, sample_limit
from wavetally.boards.doctor import checks
from wavetally.boards.doctor.checks import Check, Limits
from wavetally.boards.ports import PortRequest
from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import InputError
from wavetally.sources.stream import read_recording

_TEST_S, _SHORTED_S, _ELECTRODES_S = 3.5, 2.0, 4.0


@dataclass(frozen=True)
class Examination:
    """Who was examined, and what each check found."""

    identity: Identity
    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        return all(check.outcome != "fail" for check in self.checks)


def examine(
    port: str,
    setup: Setup | None = None,
    *,
    limits: Limits | None = None,
    series_kohm: float = 0.0,
    request: PortRequest | None = None,
    on_check: Callable[[Check], None] = lambda check: None,
    notify: Notify = lambda sentence: None,
) -> Examination:
    """Check a board, in about 15 s. `setup` gives the channels, rate, gain and wiring.

    `series_kohm` is the module's own protection resistor, which is taken off each impedance.
    No current above 6 nA is used. `on_check` is called with each result as it comes.
    """
    setup = replace(setup or Setup(), level="raw", automatic_gain=False, windows=None, injected=False)
    with connect_for(port, setup, request, notify) as board:
        if board.port.relay:
            raise InputError("doctor checks a converter of our own; watch this device with monitor instead.")
        identity, results = board.identify(), []
        for check in _checks(board, identity, setup, limits or Limits(), series_kohm):
            results.append(check)
            on_check(check)
    return Examination(identity, tuple(results))


def _checks(
    board: Board, identity: Identity, setup: Setup, limits: Limits, series_kohm: float
) -> Iterator[Check]:
    recordings = []

    def listen(duration_s: float, **changes: Any) -> Recording:
        recordings.append(_record(board, replace(setup, **changes), duration_s))
        return recordings[-1]

    def skipped(name: str) -> Check:
        return Check(name, "skip", "Only an ADS1299 can be checked for this.")

    yield checks.converter(identity)
    if not identity.input_count:
        return
    is_chip = identity.front_end == "ads1299"
    yield (
        checks.square_wave(listen(_TEST_S, signal="test", lead_off="off"))
        if is_chip
        else skipped("Test signal")
    )
    yield (
        checks.noise(listen(_SHORTED_S, signal="shorted", lead_off="off"), limits)
        if is_chip
        else skipped("Noise")
    )
    live = listen(_ELECTRODES_S, signal="electrodes", lead_off="dc")
    yield checks.sample_rate(live, limits)
    yield checks.contact(live) if is_chip else skipped("Electrodes")
    yield checks.rails(live)
    yield checks.mains(live, limits)
    if is_chip:
        yield checks.impedance(
            listen(_ELECTRODES_S, signal="electrodes", lead_off="impedance"), series_kohm, limits
        )
    else:
        yield skipped("Impedance")
    yield checks.link(recordings)


def _record(board: Board, setup: Setup, duration_s: float) -> Recording:
    follower = Follower(board, setup, sample_limit(board, setup, duration_s), 0, lambda sentence: None)
    with running(follower, board):
        return read_recording(
            b"".join(frame.data for batch in follower.batches(threading.Event()) for frame in batch)
        )
