"""A board counts derived channels as the host does, and keeps its samples as recorded."""

from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavetally import Profile, Setup, export, open_recording, read_signal, record
from wavetally.ground.errors import InputError
from wavetally_firmware.kernels import montage
from wavetally_hil.rig import ARCHITECTURES, KernelRig, kernels_on
from wavetally_hil.synthetic import synthetic_eeg
from wavetally_protocol.layout import Flag

LABELS = ["Fp1", "F3", "C3", "P3", "O1", "M2", "EOG"]
PROFILE = Profile(epoch_s=4)
TOP = 2**24 - 1


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """P3 is flat from 4 to 8 s, and O1 railed from 10 s."""
    microvolts = synthetic_eeg(14, channel_count=len(LABELS)).microvolts()
    microvolts[3, 1000:2000], microvolts[4, 2500:] = 500, 200_000
    path = tmp_path_factory.mktemp("montage") / "source.csv"
    header = ",".join(["time_s", *(f"{label} (uV)" for label in LABELS)])
    np.savetxt(
        path, np.column_stack([np.arange(3500) / 250, microvolts.T]), "%.4f", ",", header=header, comments=""
    )
    return path


@pytest.fixture(scope="module", params=ARCHITECTURES)
def rig(request):
    return KernelRig(request.param)


@given(st.lists(st.sampled_from([0, 1, TOP]) | st.integers(0, TOP), min_size=1, max_size=16))
def test_the_mean_and_the_difference_are_exact_in_32_bits(rig, values):
    number, mean, out = len(values), array("i", [0]), array("i", [0])
    with kernels_on(rig):
        montage.average_inputs(
            array("i", values), 0, 1, 1, 2**number - 1, number, -(-(2**18) // number), mean
        )
        montage.subtract(array("i", values), 0, 1, mean, out, 0)
    assert mean[0] == (2 * sum(values) + number) // (2 * number)
    assert out[0] == min(max(values[0] - mean[0] + 2**23, 0), TOP)


@pytest.mark.parametrize("name", ["C3-M2,P3-M2,O1-M2,EOG", "average", "bipolar"])
@pytest.mark.parametrize("level", ["counts", "raw"])
def test_the_board_counts_what_the_host_derives_from_the_file(source, tmp_path, name, level):
    found = record(f"sim:{source}", tmp_path / "a.wtr", Setup(level=level, profile=PROFILE, montage=name))
    expected = open_recording(source, montage=name, profile=PROFILE)
    assert (found.labels, found.roles) == (expected.labels, expected.roles)
    assert {Flag.CLEAN, Flag.FLAT, Flag.RAILED} <= set(found.flags.ravel())
    assert np.array_equal(found.flags, expected.flags)
    assert np.array_equal(next(found.tallies()).sums, next(expected.tallies()).sums)
    assert np.array_equal(next(found.tallies()).counts, next(expected.tallies()).counts)


def test_raw_keeps_the_samples_as_recorded_and_takes_another_montage(cli, source, tmp_path):
    path = tmp_path / "a.wtr"
    assert cli("record", f"sim:{source}", "-o", path, "--level", "raw", "--montage", "C3-M2")[0] == 0
    given, recording = read_signal(source).microvolts()[:, :2500], open_recording(path)
    assert recording.signal.microvolts(0, 10)[0] == pytest.approx(given[2] - given[5], abs=0.03)
    assert read_signal(path).microvolts(0, 10) == pytest.approx(given, abs=0.02)
    assert np.array_equal(
        next(open_recording(path, recompute=True).tallies()).sums, next(recording.tallies()).sums
    )
    assert open_recording(path, montage="Fp1-F3").labels == ("Fp1-F3",)
    export(path, tmp_path / "a.bdf")
    assert read_signal(tmp_path / "a.bdf").labels == tuple(LABELS)


def test_a_loose_electrode_flags_the_channels_derived_from_it(tmp_path):
    setup = Setup(level="counts", labels=["C3", "C4", "M1", "M2"], montage="C3-M2,C4-M1")
    flags = record("sim:synthetic,channels=4,pull=4@4", tmp_path / "a.wtr", setup, duration_s=8).flags
    assert flags[:, 2:].tolist() == [[Flag.LEAD_OFF] * 2, [Flag.CLEAN] * 2]


def test_inputs_of_unequal_gain_are_refused(tmp_path):
    setup = Setup(labels=["C3", "M2"], gain=[24, 12], montage="C3-M2")
    with pytest.raises(InputError, match="one fixed gain"):
        record("sim:synthetic", tmp_path / "a.wtr", setup, duration_s=1)
