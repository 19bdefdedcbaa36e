"""`pull` verifies, resumes, overwrites nothing, and deletes only what it has verified."""

import pytest

from wavetally import InputError, OutputError, Setup, arm, pull
from wavetally.boards.ambulatory import disarm, pulling, stored_recordings
from wavetally_hil.wearable.wearer import wear


@pytest.fixture
def board(powered):
    with powered("synthetic") as board:
        arm(board, Setup(level="raw"), name="day", duration_s=60)
        wear(board.port, 45)
        disarm(board)
        yield board


def test_an_interrupted_copy_is_resumed_and_its_damage_mended(board, tmp_path, monkeypatch):
    monkeypatch.setattr(pulling, "MAX_CHECK_BYTES", 16_384)

    def interrupt(done_kib, total_kib):
        if done_kib > 0.7 * total_kib:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pull(board, tmp_path / "out", delete=True, progress=interrupt)
    (partial,) = (tmp_path / "out").iterdir()
    assert partial.name == "day.wtr.partial"
    partial.write_bytes(b"damage" + partial.read_bytes()[6:])
    (resumed,), (whole,) = pull(board, tmp_path / "out"), pull(board, tmp_path / "again")
    assert 0 < resumed.copied_bytes < whole.copied_bytes
    assert resumed.path.read_bytes() == whole.path.read_bytes()


def test_a_file_of_the_same_name_stays_and_a_copy_is_not_made_twice(board, tmp_path):
    (tmp_path / "day.wtr").write_bytes(b"someone else's day")
    (first,), (second,) = pull(board, tmp_path), pull(board, tmp_path)
    assert (tmp_path / "day.wtr").read_bytes() == b"someone else's day"
    assert (first.path.name, second.path.name, second.copied_bytes) == ("day-2.wtr", "day-2.wtr", 0)


def test_it_deletes_only_when_asked_and_only_what_reads_back_right(board, tmp_path, monkeypatch):
    pull(board, tmp_path / "kept")
    with pytest.raises(InputError, match="no recording 'night'"):
        pull(board, tmp_path, names=["night"], delete=True)
    with monkeypatch.context() as failing_disk:
        failing_disk.setattr(pulling.os, "fsync", lambda descriptor: pulling.os.pwrite(descriptor, b"?", 99))
        with pytest.raises(OutputError, match="the board still has it all"):
            pull(board, tmp_path / "bad", delete=True)
    assert [stored.name for stored in stored_recordings(board)] == ["day"]
    assert pull(board, tmp_path / "kept", delete=True)[0].is_deleted
    assert stored_recordings(board) == []
