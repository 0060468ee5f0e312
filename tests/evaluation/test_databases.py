import numpy as np
import pytest

from mamemi.evaluation.databases import list_records, load_record, unannotated_records
from tests.ecg.records import annotate, write_record
from tests.support import database


@pytest.fixture
def folder(tmp_path):
    for name in ("10", "9", "20"):
        write_record(tmp_path, name)
    write_record(tmp_path, "em", annotated=False)
    return tmp_path


def test_lists_annotated_records_in_numeric_order(folder):
    (folder / "._9.hea").write_bytes(b"\0")  # macOS leaves these in archives
    (folder / "9-0.atr").write_bytes(b"\0\0")  # as MIT-BIH's 102-0.atr, which is no record
    assert list_records(folder) == ["9", "10", "20"]
    assert list_records(folder, ["?0", "10"]) == ["10", "20"]
    assert unannotated_records(folder) == ["em"]


def test_an_index_may_name_records_in_subfolders(tmp_path):
    write_record(tmp_path / "data", "1")
    (tmp_path / "RECORDS").write_text("data/1\r\n\r\n")
    assert list_records(tmp_path) == ["data/1"]


def test_a_missing_record_is_not_left_out_unnoticed(folder):
    (folder / "RECORDS").write_text("9\n10\n11\n")
    with pytest.raises(FileNotFoundError, match="record 11 is missing"):
        list_records(folder)
    assert list_records(folder, ["9"]) == ["9"]
    (folder / "20.hea").unlink()
    with pytest.raises(FileNotFoundError, match="record 20 is missing"):
        list_records(folder, ["2*"])


@pytest.mark.parametrize(
    ("only", "annotator", "message"),
    [
        (["9", "8"], "atr", r"no record 8 in .*: it has 9, 10, 20, em"),
        (["em"], "atr", r"\(.atr file\) for record em"),
        ([], "qrs", r"\(.qrs file\) for the records"),
    ],
)
def test_picking_nothing_is_refused(folder, only, annotator, message):
    with pytest.raises(FileNotFoundError, match=message):
        list_records(folder, only, annotator=annotator)


@pytest.mark.parametrize("unit", ["mV", "uV"])
def test_loads_millivolts_and_beats(tmp_path, unit):
    ecg = write_record(tmp_path, "a", fs=250, unit=unit)
    record = load_record(tmp_path / "a", channel="II")
    assert (record.name, record.fs) == ("a", 250)
    assert record.signal == pytest.approx(ecg.signal, abs=0.003)
    assert np.array_equal(record.beats, ecg.beats)


def test_gain_0_is_200_codes_per_millivolt(tmp_path):
    ecg = write_record(tmp_path, "a")
    (tmp_path / "a.hea").write_text("a 2 360 7200\na.dat 16 0\na.dat 16 0\n")
    assert load_record(tmp_path / "a").signal == pytest.approx(ecg.signal, abs=0.003)


def test_only_beats_count_and_flutter_may_be_open_at_either_end(folder):
    annotate(folder, "9", range(100, 1200, 100), "]N+V[!]~/[!")
    record = load_record(folder / "9")
    assert record.beats.tolist() == [200, 400, 900]
    assert record.flutter.tolist() == [[0, 100], [500, 700], [1000, 7200]]


def test_annotations_with_a_rate_of_their_own(folder):
    annotate(folder, "9", [1000, 2500], fs=1000)
    assert load_record(folder / "9").beats.tolist() == [360, 900]


def test_beats_past_the_end_are_dropped_with_a_note(folder):
    annotate(folder, "9", [100, 7199, 7200, 9000])
    record = load_record(folder / "9")
    assert record.beats.tolist() == [100, 7199]
    assert "2 annotated beats lie outside" in record.notes[-1]


@pytest.mark.parametrize("size", [0, 11, 12])
def test_truncated_annotations_are_refused(folder, size):
    path = folder / "9.atr"
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(ValueError, match=r"9\.atr is truncated"):
        load_record(folder / "9")


def test_the_noises_of_nstdb_are_passed_over():
    assert len(list_records(database("nstdb"))) == 12
    assert unannotated_records(database("nstdb")) == ["bw", "em", "ma"]
