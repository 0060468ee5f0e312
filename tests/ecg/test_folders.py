import pytest

from mamemi.ecg.folders import write_files


def test_files_and_folders_with_sub_folders_are_written(tmp_path):
    folder = tmp_path / "new" / "project"
    paths = write_files({tmp_path / "a.v": "a"}, {folder: {"src/b.v": "b", "c.txt": "c"}})
    assert paths == [tmp_path / "a.v", folder / "src/b.v", folder / "c.txt"]
    assert [path.read_text() for path in paths] == ["a", "b", "c"]


def test_a_failure_leaves_no_file_and_no_new_folder(tmp_path):
    (tmp_path / "input.csv").write_text("mine")
    contents = {"src/deep/b.v": "b", "input.csv": "theirs"}
    with pytest.raises(ValueError, match="would be lost"):
        write_files({}, {tmp_path: contents}, protect=[tmp_path / "input.csv"])
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("input.csv", "mine")]
