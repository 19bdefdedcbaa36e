"""Runs under MicroPython: `trial.py RIG old|erased SEED CUTS` prints a line of JSON for each cut.

A seed picks the card, three earlier recordings, a level, and when the new recording outgrows its file and
is restarted. The cuts fall on any write from arming to closing.
"""

import json
import random
import struct
import sys

from wavetally_firmware.constants import ARM_FORMAT
from wavetally_firmware.storage.armed_state import ArmedState, load_armed_state
from wavetally_firmware.storage.log import Log
from wavetally_firmware.storage.medium import Medium
from wavetally_hil.power_cuts.rigs import RIGS, STALE, FlashRig
from wavetally_hil.power_cuts.tearing import TearingStore

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The bytes of a frame, the seconds between frames and the length in seconds: trend, counts, waves and raw.
_LEVELS = ((360, 30, 3600), (3000, 30, 1200), (1800, 2, 240), (3400, 1, 120))
_NAME = "new"
_QUEUE_BYTES = 8192
_GROWTH_BYTES = 200_000
_ARM_PAYLOAD = bytes(struct.calcsize(ARM_FORMAT)) + b"\x03new" + bytes(2500)


class _WatchedLog(Log):
    is_reserving = False

    def reserve(self, size_bytes: int) -> None:
        self.is_reserving = True
        super().reserve(size_bytes)
        self.is_reserving = False


class _Recorder:
    """Feeds a log with frames that differ from one another, and remembers them and their times."""

    def __init__(self, name: str, level: tuple[int, int, int]) -> None:
        self.name = name
        self.level = level
        self.frames: list[tuple[int, bytes]] = []
        self.now_s = 0
        self._noise = bytes(random.getrandbits(8) for _ in range(4096))

    def log_on(self, medium: Medium) -> Log:
        self._log = _WatchedLog(medium, self.name, _QUEUE_BYTES, _GROWTH_BYTES, lambda: None)
        return self._log

    def moment(self) -> tuple[str, int, int]:
        return "reserving" if self._log.is_reserving else "logging", self.now_s, len(self.frames)

    def record(self, medium: Medium, duration_s: int) -> None:
        frame_bytes, every_s, _ = self.level
        log = self.log_on(medium)
        log.open()
        for _ in range(duration_s):
            self.now_s += 1
            if self.now_s % every_s == 0:
                noise = self._noise[: frame_bytes + random.randrange(100)]
                self.frames.append((self.now_s, f"<{self.name} {self.now_s}>".encode() + noise))
                log.write(memoryview(self.frames[-1][1]))
            if log.is_due(self.now_s * 1000):
                log.store(self.now_s * 1000)
        log.close()


def _content(medium: Medium, name: str) -> bytes:
    """Read a recording as `pull` does."""
    medium.mount()
    pieces = []
    for number in medium.numbers(name):
        path = medium.path(name, number)
        with open(path, "rb") as file:
            pieces.append(file.read(medium.used_bytes(path)))
    return b"".join(pieces)


def _first_missing_s(content: bytes, frames: list[tuple[int, bytes]]) -> int | None:
    at = 0
    for time_s, frame in frames:
        at = content.find(frame, at)
        if at < 0:
            return time_s
    return None


def _judge(medium: Medium, earlier: dict[str, bytes], new: _Recorder, moment: "Any") -> "dict[str, Any]":
    phase, cut_s, frame_count = moment
    verdict = {"phase": phase, "earlier_intact": False, "lost_s": cut_s, "stale": False, "resumes": False}
    try:
        verdict["earlier_intact"] = all(_content(medium, name) == earlier[name] for name in earlier)
        content = _content(medium, _NAME)
        missing_s = _first_missing_s(content, new.frames[:frame_count])
        verdict["lost_s"] = 0 if missing_s is None else cut_s - missing_s
        verdict["stale"] = STALE in content
        sequel = _Recorder(_NAME, (500, 1, 0))
        sequel.record(medium, 5)
        resumed = _content(medium, _NAME)
        verdict["resumes"] = resumed.startswith(content) and not _first_missing_s(resumed, sequel.frames)
        verdict["earlier_intact"] = all(_content(medium, name) == earlier[name] for name in earlier)
    except (OSError, MemoryError):  # a damaged directory may give a file any size
        pass
    return verdict


def _leave_earlier_recordings(medium: Medium) -> dict[str, bytes]:
    """The second of four is deleted, so that the new recording may fill a hole between the others."""
    names = ("first", "second", "third", "fourth")
    for name in names:
        recorder = _Recorder(name, (2000, 1, 0))
        recorder.log_on(medium).reserve(random.randrange(40_000, 120_000))
        recorder.record(medium, random.randrange(3, 20))
    medium.mount()
    medium.delete("second")
    return {name: _content(medium, name) for name in names if name != "second"}


def main(rig_name: str, tear: str, seed: str, cut_count: str) -> None:
    random.seed(int(seed))
    rig = RIGS[rig_name]
    is_flash = isinstance(rig, FlashRig)
    store = TearingStore(rig.format(), int(cut_count), erases_rest=tear == "erased", is_nor=is_flash)
    earlier = _leave_earlier_recordings(rig.power_up(store))
    rig.power_down()

    new = _Recorder(_NAME, random.choice(_LEVELS))
    medium = rig.power_up(store)
    store.describe = new.moment
    new.log_on(medium).reserve(random.randrange(100_000, 400_000))
    restart_s = random.randrange(new.level[2])
    for part, duration_s in enumerate((restart_s, new.level[2] - restart_s)):
        if is_flash:
            ArmedState(_ARM_PAYLOAD, part + 1).save()
        new.record(medium, duration_s)
    rig.power_down()

    for torn, moment in store.cuts:
        verdict = _judge(rig.power_up(torn), earlier, new, moment)
        if is_flash and moment[1] and not load_armed_state():
            verdict["resumes"] = False
        rig.power_down()
        print(json.dumps(verdict))


if __name__ == "__main__":
    main(*sys.argv[1:])
