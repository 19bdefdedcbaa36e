"""What labels mean, and which channel a name finds."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavetally.descriptions.labels import derivation, is_biopotential, pick_channels, role, unique_labels
from wavetally.descriptions.sides import neighbours
from wavetally.ground.errors import InputError


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("O1..", ("O1", None)),
        ("EEG FP1-REF", ("Fp1", None)),
        ("EEG C3-A2", ("C3", "A2")),
        ("C4M1", ("C4", "M1")),
        ("T7-P7", ("T3", "T5")),
        ("Ch7", None),
        ("", None),
    ],
)
def test_electrodes_are_found_however_they_are_spelled(label, expected):
    assert derivation(label) == expected


def test_a_channel_against_an_ear_is_not_bipolar():
    assert [derivation(label).is_bipolar for label in ("Fpz-Cz", "C3-M2", "C3")] == [True, False, False]


@pytest.mark.parametrize(
    ("label", "expected"),
    [("EKG II", "ecg"), ("Chin1", "emg"), ("LOC", "eog"), ("E1-M2", "eog"), ("VEOG", "eog"), ("Ch3", "eeg")],
)
def test_a_label_gives_its_role(label, expected):
    assert role(label) == expected


def test_triggers_breathing_and_movement_are_not_biopotentials():
    assert not any(map(is_biopotential, ["Status", "STI 014", "Resp nasal", "SpO2", "AccX", "Event marker"]))
    assert all(map(is_biopotential, ["Fp1", "T3", "EXG5", "ECG chest", "Left temporal", "Ch1"]))


@pytest.mark.parametrize(
    ("labels", "name", "index"),
    [
        (["PO1.", "O1..", "O10."], "o1", 1),
        (["EEG O2-REF", "EEG O1-REF"], "O1", 1),
        (["T8", "T7"], "T3", 1),
        (["C3-P3", "C3"], "C3", 1),
        (["Fz", "Cz"], "2", 1),
        (["Ch2", "Ch1"], "1", 1),
        (["Cz", "EOG horizontal"], "EOG", 1),
        (["F1-Ref", "F1-Ref #2"], "F1", 0),
    ],
)
def test_a_name_finds_the_closest_label(labels, name, index):
    assert pick_channels(labels, [name]) == [index]


def test_channels_come_in_the_order_asked_and_once_each():
    assert pick_channels(["O1", "O2"], ["O2", "O1", "o2"]) == [1, 0]


@pytest.mark.parametrize(
    ("name", "message"),
    [("01", "did you mean 'O1'"), ("C3", "any of C3-P3, C3-A2"), ("9", "the channels are")],
)
def test_a_name_that_finds_no_one_channel_gets_help(name, message):
    with pytest.raises(InputError, match=message):
        pick_channels(["O1", "C3-P3", "C3-A2"], [name])


@given(st.lists(st.text("a #2\n", max_size=8), max_size=30))
def test_labels_come_out_distinct_printable_and_short(labels):
    result = unique_labels(labels, width=6)
    assert len(set(result)) == len(labels)
    assert all(label.isprintable() and 0 < len(label) <= 6 for label in result)


@pytest.mark.parametrize(
    ("labels", "channel", "nearest"),
    [
        ("O1 Fp1 T7 P3 F7 P7 C4", "T7", "T7 F7 P7"),
        ("Fp1-F7 P4-O2 T3-T5 C4-P4 F7-T3", "F7-T3", "Fp1-F7 T3-T5 F7-T3"),
        ("Ch1 Ch2 Ch3 Ch4 Ch5", "Ch4", "Ch3 Ch4 Ch5"),
    ],
)
def test_a_channels_neighbours_are_those_nearest_on_the_head_or_else_in_the_list(labels, channel, nearest):
    names = labels.split()
    assert [names[index] for index in neighbours(names, names.index(channel), 3)] == nearest.split()
