"""The ways to run the kernels, each giving its results in the oracle's terms."""

import json
import tempfile
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from tests.firmware.reducer import drive
from tests.oracle.epochs import expected
from wavetally.descriptions.profile import Profile
from wavetally.descriptions.recording import Scale
from wavetally.descriptions.signal import Signal, gaps_between
from wavetally.descriptions.tallies import Tallies
from wavetally.descriptions.trend import decode_trend
from wavetally.sources.reduction.plan import make_plan
from wavetally.sources.reduction.reduce import reduce_again, reduce_signal
from wavetally_firmware.kernels.chain import load_optional_kernels
from wavetally_hil.bench.figure import UnavailableError
from wavetally_hil.rig import KernelRig, kernels_on
from wavetally_hil.script import run_script
from wavetally_protocol import layout, sleep_layout
from wavetally_protocol.trend_layout import TREND

BOARDS = ("micropython", "armv6m", "armv7emsp", "rv32imc")

# These have their own oracles; here every runner must only agree on them.
_CHECKED_ELSEWHERE = (*sleep_layout.SUMS, "pattern_matches")


@dataclass(frozen=True)
class Case:
    counts: list
    """Signed, with None for a lost sample."""
    profile: Profile = field(default_factory=Profile)
    rate_hz: int = 250
    role: str = "eeg"
    count_size_q16: int = 1465
    lead_off: tuple = ()
    seed: int = 0
    """Chooses where the samples are cut into blocks."""
    label: str = "A"

    def oracle(self):
        return expected(
            self.counts, self.profile, self.rate_hz, self.role, self.count_size_q16, self.lead_off, self.label
        )

    def runs(self):
        exists = np.array([count is not None for count in self.counts])
        return np.flatnonzero(np.diff(exists, prepend=False, append=False)).reshape(-1, 2).tolist()


def on_host(case):
    """Return the recording that numba's kernels make."""
    count_uv = case.count_size_q16 / 65536
    microvolts = np.array([case.counts], float) * count_uv
    count = len(case.counts)
    signal = Signal(
        "case",
        (case.label,),
        case.rate_hz,
        count,
        lambda a, b: microvolts[:, a:b],
        gaps_between(case.runs(), count),
    )
    recording = reduce_signal(signal, case.profile, roles=[case.role])
    flags = np.isin(np.arange(recording.flags.size), case.lead_off)[None] * np.uint8(layout.Flag.LEAD_OFF)
    return reduce_again(replace(recording, flags=flags, scales=(Scale(0, 0, count_uv),)), case.profile)


def on_board(case, board, keeps_counts=True):
    """Return what the firmware's reducer reports on CPython, on MicroPython, or with Thumb kernels."""
    job = {
        "plan": list(make_plan(case.profile, case.rate_hz, [case.label])),
        "role": layout.ROLES.index(case.role),
        "count_size": case.count_size_q16,
        "keeps_counts": keeps_counts,
        "blocks": list(_blocks(case)),
    }
    if board == "cpython":
        return drive.drive(job)
    if board == "micropython":
        return _on_micropython(job)
    load_optional_kernels(True, True, True)
    with kernels_on(_rig(board)):
        return drive.drive(job)


def check_host(case, oracle, recording):
    flags = {n: flag for n, flag in enumerate(recording.flags[0].tolist()) if flag != layout.Flag.MISSING}
    assert flags == oracle.flags
    found = [_named(tallies, row) for tallies in recording.tallies() for row in range(len(tallies.sums))]
    assert found == [+oracle.epochs[epoch] for epoch in range(recording.epoch_count)]
    blinks = recording.events[recording.events["kind"] == layout.EventKind.BLINK]
    assert blinks[["onset", "duration", "amplitude"]].tolist() == sorted(oracle.blinks)


def check_board(case, oracle, recording, found):
    """The board's flags and extrema are the oracle's, and its epochs, trend and events are the host's."""
    assert {n: flag for n, flag in found["flags"] if flag != layout.Flag.MISSING} == oracle.flags
    assert list(map(tuple, found["extrema"])) == oracle.extrema
    events = recording.events[["onset", "kind", "duration", "amplitude"]].tolist()
    assert sorted(map(tuple, found["events"])) == sorted(events)

    epochs = np.array([first for first, *_ in found["epochs"]], int) // (case.profile.epoch_s * case.rate_hz)
    assert len(set(epochs)) == len(epochs)
    (host,) = recording.tallies()
    counts, sums = np.zeros_like(host.counts), np.zeros_like(host.sums)
    for epoch, (_, _, its_counts, its_sums, _) in zip(epochs, found["epochs"], strict=True):
        counts[epoch, 0], sums[epoch, 0] = its_counts, its_sums
    np.testing.assert_array_equal(counts, host.counts)
    np.testing.assert_array_equal(sums, host.sums)

    size = TREND.size(case.role, case.profile.epoch_s)
    bodies = np.array([body for *_, body in found["epochs"]], np.uint8).reshape(-1, size)
    flags, trend = decode_trend(bodies, epochs, [case.role], case.profile.epoch_s, recording.epoch_count)
    np.testing.assert_array_equal(flags[:, : recording.flags.size], recording.flags)
    np.testing.assert_equal(trend, dict(recording.trend))


def _named(tallies: Tallies, row):
    names = {name.removesuffix("_low").removesuffix("_high") for name in layout.SUMS} - {*_CHECKED_ELSEWHERE}
    found = Counter({name: int(tallies.sum(name)[row, 0]) for name in names})
    tables = {"category": tallies.categories, "decision": tallies.decisions, "period": tallies.periods}
    for kind, table in tables.items():
        for cell in np.argwhere(table[row, 0]).tolist():
            found[kind, *cell] = int(table[row, 0, *cell])
    return +found


def _blocks(case):
    random, length = np.random.default_rng(case.seed), 2 * case.rate_hz
    for first, stop in case.runs():
        while first < stop:
            end = min(stop, first + int(random.choice([1, 2, 7, 64, 333, 1500])))
            if case.lead_off:  # a block's lead-off bit holds for all of it
                end = min(end, (first // length + 1) * length)
            yield first, [c + 2**23 for c in case.counts[first:end]], int(first // length in case.lead_off)
            first = end


@cache
def _rig(arch):
    return KernelRig(arch)


def _on_micropython(job):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "job.json")
        path.write_text(json.dumps(job))
        try:
            return json.loads(run_script(Path(drive.__file__), str(path)))
        except UnavailableError as reason:
            pytest.skip(str(reason))
