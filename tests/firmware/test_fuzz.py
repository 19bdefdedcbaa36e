"""The firmware survives hostile input. WAVETALLY_FUZZ_INPUTS=1000000 makes it a long run."""

import json
import os
from pathlib import Path

import pytest

from wavetally.descriptions.profile import Profile
from wavetally.sources.reduction.plan import make_plan
from wavetally_hil.bench.figure import UnavailableError
from wavetally_hil.script import run_script
from wavetally_protocol.catalogue import COMMANDS, NAMES
from wavetally_protocol.commands import Status

INPUTS = int(os.environ.get("WAVETALLY_FUZZ_INPUTS", "10000"))


def seeds():
    """Sound commands for the fuzzer to damage. The first is a `configure`."""
    windows = {"budget_bytes": 20_000, "every_s": 3, "length_s": 1, "on_marker": True, "before_s": 1}
    channels = [{"input": number, "label": "E"} for number in range(2)]
    settings = {
        "rate_hz": 250,
        "source": "injected",
        "windows": windows,
        "channels": channels,
        "profile": b"p",
    }
    plan = make_plan(Profile(), 250)
    commands = [
        ("configure", {"plan": plan, "settings": settings | {"level": level}}) for level in ("waves", "raw")
    ]
    commands += [("inject", {"first_sample": 20 * step, "samples": bytes(range(120))}) for step in range(8)]
    commands += [("start", {"recording_id": 1}), ("start", {"recording_id": 2, "sample_limit": 100})]
    commands += [("marker", {"text": "é"}), ("set_time", {"unix_us": 1})]
    commands += [(name, {}) for name in ("identify", "stop", "summary", "header")]
    return [(COMMANDS[name].type, COMMANDS[name].payload.build(fields).hex()) for name, fields in commands]


@pytest.mark.timeout(600 + INPUTS // 200)
def test_no_input_crashes_or_hangs_the_firmware_or_uses_up_its_heap(tmp_path):
    (tmp_path / "seeds.json").write_text(json.dumps(seeds()))
    try:
        output = run_script(
            Path(__file__).with_name("fuzz_commands.py"),
            str(tmp_path / "seeds.json"),
            str(INPUTS),
            timeout_s=300 + INPUTS // 200,
        )
    except UnavailableError as reason:
        pytest.skip(str(reason))
    print(output)
    found = json.loads(output)
    assert found["faults"] == []
    assert found["free_bytes"][-1] > found["free_bytes"][1] - 4096
    # The damage went deep enough to prove something.
    assert found["bad_commands"] > INPUTS // 10
    statuses = {Status.parse(bytes([code])) for code, _ in found["statuses"]}
    assert statuses >= {"ok", "unknown_command", "malformed", "wrong_state"}
    assert {NAMES[code] for code, _ in found["records"]} >= {
        "header",
        "gap",
        "raw",
        "extrema",
        "marker",
        "end",
    }
