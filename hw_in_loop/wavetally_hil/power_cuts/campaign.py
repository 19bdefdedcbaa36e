"""Runs trials under MicroPython, and counts what the cuts did."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from wavetally_hil.script import run_script

CUTS_PER_SEED = 20


@dataclass(frozen=True)
class Cut:
    """What was found after one power cut."""

    phase: Literal["reserving", "logging"]
    """A file is reserved by `arm`, and again whenever the recording outgrows the last one."""
    earlier_intact: bool
    lost_s: int
    """The age at the cut of the oldest frame that is missing from the recording in progress."""
    stale: bool
    """The recording shows what the medium held before."""
    resumes: bool
    """The recording could be continued, and kept all that it had."""


def cut_power(
    rig: Literal["fat", "littlefs", "plain_fat"], tear: Literal["old", "erased"], seeds: Iterable[int]
) -> list[Cut]:
    """Make CUTS_PER_SEED cuts for each seed. `tear` is what follows the new bytes in the torn block."""
    trial = Path(__file__).with_name("trial.py")
    outputs = (run_script(trial, rig, tear, str(seed), str(CUTS_PER_SEED)) for seed in seeds)
    return [Cut(**json.loads(line)) for output in outputs for line in output.splitlines()]
