"""Feeds the whole application seeded hostile input. Runs on MicroPython: fuzz_commands.py SEEDS.json COUNT.

Only the serial port and the clock are stood in for. An input is random bytes, a damaged frame, or a frame
whose payload is damaged. After each, a good command must be answered.
"""

import gc
import json
import random
import struct
import sys
import time
from binascii import crc32, unhexlify

POLLIN, POLLOUT = 1, 4


class Port:
    """Stands for `sys`, its two streams, `select` and `time`."""

    POLLIN, POLLOUT = POLLIN, POLLOUT
    platform, implementation, modules = "fuzz", sys.implementation, sys.modules
    ticks_diff = staticmethod(time.ticks_diff)

    def __init__(self):
        self.stdin = self.stdout = self.buffer = self
        self.incoming, self.at, self.outgoing, self.now_ms = b"", 0, bytearray(), 0

    def readinto(self, buffer):
        buffer[0] = self.incoming[self.at]
        self.at += 1
        return 1

    def write(self, data, first, count):
        self.outgoing.extend(data[first : first + count])
        return count

    def poll(self):
        return Poll()

    def ticks_ms(self):
        return self.now_ms

    def ticks_us(self):
        return self.now_ms * 1000


class Poll:
    events = 0

    def register(self, _stream, events):
        self.events |= events

    def ipoll(self, _timeout_ms):
        return (1,) if self.events & POLLOUT or port.at < len(port.incoming) else ()


port = Port()
sys.modules.update({"sys": port, "select": port, "time": port})

from wavetally_firmware import constants  # noqa: E402
from wavetally_firmware.app import App  # noqa: E402
from wavetally_firmware.link.command_parser import SILENCE_MS  # noqa: E402
from wavetally_firmware.link.framing import framed  # noqa: E402


def noise(most):
    return bytes(random.getrandbits(8) for _ in range(random.randint(0, most)))


def damaged(data, safe=0):
    """Flips, drops or inserts bytes after the first `safe`, or cuts the end off."""
    data = bytearray(data)
    for _ in range(random.randint(1, 3)):
        at, kind = random.randint(min(safe, len(data)), len(data)), random.getrandbits(3)
        if kind < 5:
            data[at : at + 1] = bytes((random.choice((0, 1, 255, random.getrandbits(8))),))
        else:
            data = data[:at] + (b"", data[at + 1 :], noise(3) + data[at:])[kind - 5]
    return bytes(data)


def hostile_input(seeds):
    command_type, payload = random.choice(seeds)
    if command_type == constants.COMMAND_CONFIGURE and random.getrandbits(3):  # it is slow, being long
        command_type, payload = random.randint(0x8D, 0xBF), noise(8)
    token, kind = random.getrandbits(8), random.getrandbits(3)
    if kind == 0:
        return constants.SYNC[: random.getrandbits(2)] + noise(40)
    if kind < 3:
        return damaged(framed(command_type, token, payload))
    if kind < 7:
        # Most of a `configure` is the plan; its settings deserve half the damage.
        is_settings = command_type == constants.COMMAND_CONFIGURE and kind & 1
        payload = damaged(payload, 2 + struct.unpack_from("<H", payload)[0] if is_settings else 0)
    return bytes(framed(command_type, token, payload))


def exchange(app, data):
    """Returns the frames that come back, each checked, as type, sequence and payload."""
    port.incoming, port.at, port.outgoing = data, 0, bytearray()
    for _ in range(len(data) + 1):
        app.step()
        if port.at == len(data):
            break
    assert port.at == len(data), "the firmware stopped reading"
    port.now_ms += SILENCE_MS
    app.step()
    frames, out, at = [], bytes(port.outgoing), 0
    while at < len(out):
        if not out[at]:
            at += 1
            continue
        _, frame_type, length, _, sequence = struct.unpack_from(constants.HEAD_FORMAT, out, at)
        end = at + constants.HEAD_BYTES + length
        assert struct.unpack_from("<L", out, end)[0] == crc32(out[at:end]), "a damaged frame was sent"
        frames.append((frame_type, sequence, out[at + constants.HEAD_BYTES : end]))
        at = end + constants.CRC_BYTES
    return frames


def free_when_idle(app, seeds):
    for command_type, payload in [(constants.COMMAND_STOP, b""), seeds[0]]:
        exchange(app, bytes(framed(command_type, 0, payload)))
    gc.collect()
    return gc.mem_free()


def fuzz(seeds, count):
    app, statuses, records, faults, free = App(), {}, {}, set(), []
    for number in range(count):
        if number % (count // 4) == 0:
            free.append(free_when_idle(app, seeds))
        for frame_type, _, payload in exchange(app, hostile_input(seeds)):
            if frame_type == constants.ANSWER_REPLY:
                statuses[payload[1]] = statuses.get(payload[1], 0) + 1
                if payload[1] == constants.STATUS_FAULT:
                    faults.add(payload[2:].decode())
            else:
                records[frame_type] = records.get(frame_type, 0) + 1
                if frame_type == constants.RECORD_END and payload[4] == constants.END_REASON_FAULT:
                    faults.add(payload[5:].decode())
        answers = exchange(app, bytes(framed(0xBF, number, b"")))
        assert answers[-1][:2] == (constants.ANSWER_REPLY, number), f"no answer after input {number}"
    free.append(free_when_idle(app, seeds))
    return {
        "statuses": list(statuses.items()),
        "records": list(records.items()),
        "faults": list(faults),
        "free_bytes": free,
        "bad_commands": app.parser.bad_commands,
    }


random.seed(6)
with open(sys.argv[1]) as file:
    given = [(command_type, unhexlify(digits)) for command_type, digits in json.load(file)]
print(json.dumps(fuzz(given, int(sys.argv[2]))))
