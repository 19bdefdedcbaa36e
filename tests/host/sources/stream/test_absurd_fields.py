"""Whatever a valid frame says, every command ends with a result or one sentence."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.host.sources.stream.streams import FUZZ_INPUTS


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_absurd_values_give_a_result_or_a_sentence_in_bounded_memory_and_time(tmp_path):
    command = [
        sys.executable,
        "-m",
        "tests.host.sources.stream.absurd",
        tmp_path,
        "0",
        str(FUZZ_INPUTS // 500),
    ]
    done = subprocess.run(command, cwd=Path(__file__).parents[4], capture_output=True, text=True, check=True)
    runs = done.stdout.splitlines()
    assert [run for run in runs if not run.startswith(("result", "sentence"))] == []
    assert sum(run.startswith("result") for run in runs) > len(runs) / 3
