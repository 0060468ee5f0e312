import os
import stat

import pytest
from matplotlib.figure import Figure

from mamemi.ecg.files import atomic_path, write_atomic
from tests.ecg.records import room_for


def test_a_failure_keeps_the_old_file_and_leaves_nothing_else(tmp_path):
    path = tmp_path / "out.csv"
    write_atomic(path, "old µ")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as scratch:
        scratch.write_text("new")
        raise KeyboardInterrupt
    assert path.read_bytes() == "old µ".encode()
    assert list(tmp_path.iterdir()) == [path]


def test_links_and_permissions_survive(tmp_path):
    path, link = tmp_path / "out", tmp_path / "link"
    path.touch(0o640)
    link.symlink_to(path)
    write_atomic(link, b"new")
    assert link.is_symlink()
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new", 0o640)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomic(pipe, b"beats")
        assert reader.read() == b"beats"
    assert pipe.is_fifo()


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_an_input_is_protected_under_any_name(tmp_path, link):
    (source := tmp_path / "in").write_text("ecg")
    link(source, tmp_path / "other")
    with pytest.raises(ValueError, match="is the input"):
        write_atomic(tmp_path / "other", "beats", protect=[source])
    assert source.read_text() == "ecg"


def test_folders_are_explained(tmp_path):
    with pytest.raises(OSError, match="is a folder"):
        write_atomic(tmp_path, "")
    with pytest.raises(OSError, match="create the folder"):
        write_atomic(tmp_path / "new" / "out", "")


def test_a_folder_protects_its_recordings_but_not_earlier_results(tmp_path):
    (inner := tmp_path / "db" / "part").mkdir(parents=True)
    for name in ("100.dat", "scores.json"):
        (inner / name).write_text("old")
    write_atomic(inner / "scores.json", "new", protect=[None, tmp_path / "db"])
    with pytest.raises(ValueError, match="is the input"):
        write_atomic(inner / "100.dat", "new", protect=[None, tmp_path / "db"])


@pytest.mark.parametrize("suffix", ["png", "svg", "pdf"])
def test_a_picture_that_does_not_fit_is_named_and_not_kept(suffix, tmp_path):
    (figure := Figure()).subplots().plot([0, 1])
    figure.savefig(path := tmp_path / f"plot.{suffix}")
    whole = path.read_bytes()
    with pytest.raises(OSError, match=f"^cannot write {path}: File too large"):
        with atomic_path(path) as scratch, room_for(len(whole) - 10):
            figure.savefig(scratch)
    assert path.read_bytes() == whole


def test_a_full_device_is_named():
    with pytest.raises(OSError, match=r"^cannot write /dev/full: No space"):
        write_atomic("/dev/full", "beats")
