import os
import stat

import pytest

from mamemi.ecg.files import atomic_path, write_atomic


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
