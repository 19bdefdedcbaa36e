"""Makes the short recordings that the checks need."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from wavetally.boards.device import Board, Identity, Setup
from wavetally.boards.device.follow import Follower, Notify
from wavetally.boards.device.recorder import connect_for, running, sample_limit
from wavetally.boards.device.setup import LIVE_FRAME_SAMPLES
from wavetally.boards.doctor import checks
from wavetally.boards.doctor.checks import Check, Limits
from wavetally.boards.ports import PortRequest
from wavetally.descriptions.recording import Recording
from wavetally.ground.errors import InputError
from wavetally.sources.stream import read_recording

_TEST_S, _SHORTED_S, _ELECTRODES_S = 3.5, 2.0, 4.0
_CONTACTS_TIMEOUT_S = 10.0
_NO_CURRENT = "has no lead-off current"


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
    setup = replace(setup, raw_frame_samples=LIVE_FRAME_SAMPLES)  # so that a damaged record costs little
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

    if not identity.input_count:
        yield checks.no_converter(identity)
        return
    front_end = board.describe()

    def skipped(lack: str, *names: str) -> Iterator[Check]:
        return (Check(name, "skip", f"The {front_end.name} {lack}.") for name in names)

    yield checks.converter(identity, front_end)
    if front_end.test_signal_nv:
        yield checks.own_signal(listen(_TEST_S, signal="test", lead_off="off"), front_end)
        yield checks.noise(listen(_SHORTED_S, signal="shorted", lead_off="off"), front_end, limits)
    else:
        yield from skipped("cannot switch its inputs", "Test signal", "Noise")
    live = listen(_ELECTRODES_S, signal="electrodes", lead_off="dc")
    yield checks.sample_rate(live, front_end, limits)
    if front_end.lead_off_pa and setup.bias:
        contacts = board.request("contacts", timeout_s=_CONTACTS_TIMEOUT_S)
        yield checks.contact(live, {name: contacts[name] for name in ("reference", "bias")})
    else:
        lack = "senses contact only with its bias on" if front_end.lead_off_pa else _NO_CURRENT
        yield from skipped(lack, "Electrodes")
    yield checks.rails(live)
    yield checks.mains(live, limits)
    if front_end.lead_off_period_us:
        probed = listen(_ELECTRODES_S, signal="electrodes", lead_off="impedance")
        yield checks.impedance(probed, front_end, series_kohm, limits)
    else:
        yield from skipped(_NO_CURRENT, "Impedance")
    yield checks.link(recordings)


def _record(board: Board, setup: Setup, duration_s: float) -> Recording:
    follower = Follower(board, setup, sample_limit(board, setup, duration_s), 0, lambda sentence: None)
    with running(follower, board):
        return read_recording(
            b"".join(frame.data for batch in follower.batches(threading.Event()) for frame in batch)
        )
