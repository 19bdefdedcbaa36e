"""Each command that takes a folder heeds each recording's marks, and notices when they change."""

import pandas as pd
import pytest

from wavetally import export
from wavetally_hil.synthetic import synthetic_eeg


@pytest.mark.parametrize(
    ("command", "time_s"),
    [
        (["analyze"], "clean_s"),
        (["spectra", "--keep-flagged"], "clean_s"),
        (["segment"], "segments * mean_duration_s"),
        (["find", "--pattern", "spike"], "searched_s"),
    ],
)
def test_a_new_mark_redoes_its_recording_alone(cli, tmp_path, command, time_s):
    folder = tmp_path / "in"
    for name in "ab":
        export(synthetic_eeg(30, channel_count=1), folder / f"{name}.bdf")
    (folder / "design.csv").write_text("file,subject,condition\na.bdf,a,rest\n")

    def run(marks):
        (folder / "a.marks.csv").write_text(f"onset_s,duration_s,channel,text\n{marks}\n")
        status, out, _ = cli(
            *command, folder, "-o", tmp_path / "out", "--marks", folder, "--no-report", "-j1"
        )
        assert status == 0
        return out.partition(",")[0], pd.read_csv(tmp_path / "out/cohort.csv").eval(time_s).tolist()

    assert run("0,10,,BAD") == ("2 done", pytest.approx([20, 30], abs=0.1))
    assert run("0,20.0,Fp1,BAD") == ("1 done", pytest.approx([10, 30], abs=0.1))
