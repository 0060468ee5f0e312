import numpy as np
import pytest

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.evaluation import list_records, load_record
from mamemi.evaluation.databases import listed_records, passed_over
from mamemi.evaluation.records import RECORDS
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
    assert passed_over(folder) == {"em": ".atr file"}


def test_an_index_may_name_records_in_subfolders(tmp_path):
    write_record(tmp_path / "data", "1")
    (tmp_path / "RECORDS").write_text("data/1\r\n\r\n")
    assert list_records(tmp_path) == ["data/1"]


def test_an_index_may_name_whole_subfolders(tmp_path):
    for name in ("a/1", "a/2", "b/c/3"):
        write_record((tmp_path / name).parent, name[-1])
    (tmp_path / "RECORDS").write_text("a/\nb/\n")
    (tmp_path / "b/RECORDS").write_text("c/\n")
    assert list_records(tmp_path) == ["a/1", "a/2", "b/c/3"]
    assert list_records(tmp_path, ["3", "a/1"]) == ["a/1", "b/c/3"]


def test_a_record_of_annotations_alone_is_passed_over(folder):
    (folder / "00735.hea").write_text("00735 0 250 0\n")  # as in afdb
    annotate(folder, "00735", [100])
    assert list_records(folder) == ["9", "10", "20"]
    assert passed_over(folder)["00735"] == "signal"
    with pytest.raises(FileNotFoundError, match="no signal for record 00735"):
        list_records(folder, ["00735"])


def test_a_segment_is_no_record(folder):
    (folder / "long.hea").write_text("long/2 2 360 14400\nem 7200\nem 7200\n")
    annotate(folder, "long", [100, 10_000])
    assert (list_records(folder), passed_over(folder)) == (["9", "10", "20", "long"], {})
    assert len(load_record(folder / "long").signal) == 14_400


def test_the_listed_records_do_not_depend_on_what_else_a_folder_holds(tmp_path):
    for name in (*RECORDS["svdb"], "802", "804"):
        (tmp_path / f"{name}.hea").write_text(f"{name} 1 128\n{name}.dat 212\n")
        (tmp_path / f"{name}.atr").touch()
    assert listed_records(tmp_path) == list(RECORDS["svdb"])
    (tmp_path / "801.hea").unlink()
    with pytest.raises(
        FileNotFoundError, match=r"lacks 1 of the 29 listed records of svdb, .* 801"
    ):
        listed_records(tmp_path)


def test_another_database_has_no_listed_records(folder):
    with pytest.raises(FileNotFoundError, match="none of the databases"):
        listed_records(folder)


def test_ludb_is_known_by_its_records_in_any_folder(tmp_path):
    ecg = synthetic_ecg(10, 500)
    np.rint(np.outer(ecg.signal, [500, 1000])).astype("<i2").tofile(tmp_path / "1.dat")
    leads = "1.dat 16 700(6)/mV 0 0 0 0 0 i\n1.dat 16 1400(2)/mV 0 0 0 0 0 ii\n"
    (tmp_path / "1.hea").write_text(f"1 2 500 5000\n{leads}#<age>: 51\n#<diagnoses>:\n")
    annotate(tmp_path, "1", ecg.beats[2:-1], annotator="i")
    annotate(tmp_path, "1", ecg.beats[1:-1], annotator="ii")
    assert list_records(tmp_path) == ["1"]
    for channel, size, first in ((0, 0.5, 2), ("ii", 1, 1)):
        record = load_record(tmp_path / "1", channel=channel)
        assert np.ptp(record.signal) == pytest.approx(size * np.ptp(ecg.signal), abs=0.002)
        assert np.array_equal(record.beats, ecg.beats[first:-1])
        assert record.score(ecg.beats).der == 0
    both = load_record(tmp_path / "1", channel="ii,i")
    assert np.ptp(both.signal, axis=0) / np.ptp(ecg.signal) == pytest.approx([1, 0.5], abs=0.002)
    assert np.array_equal(both.beats, ecg.beats[1:-1])


@pytest.mark.parametrize(("name", "false"), [("s3_walk", 0), ("walk", 3)])
def test_the_ends_of_wrist_records_are_left_out(tmp_path, name, false):
    beats = write_record(tmp_path, name).beats
    annotate(tmp_path, name, beats[3:])
    assert load_record(tmp_path / name).score(beats).fp == false


def test_annotations_without_beats_get_a_note(folder):
    annotate(folder, "9", [100], "+")
    assert "marks no beats" in load_record(folder / "9").notes[-1]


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
    assert record.normal_beats.tolist() == [200]
    assert record.flutter.tolist() == [[0, 100], [500, 700], [1000, 7200]]


def test_annotations_with_a_rate_of_their_own(folder):
    annotate(folder, "9", [1000, 2500], fs=1000)
    assert load_record(folder / "9").beats.tolist() == [360, 900]


def test_beats_past_the_end_are_dropped_with_a_note(folder):
    annotate(folder, "9", [100, 7199, 7200, 9000])
    record = load_record(folder / "9")
    assert record.beats.tolist() == [100, 7199]
    assert "outside the signal are not scored: 2" in record.notes[-1]


@pytest.mark.parametrize("size", [0, 11, 12])
def test_truncated_annotations_are_refused(folder, size):
    path = folder / "9.atr"
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(ValueError, match=r"9\.atr is truncated"):
        load_record(folder / "9")


def test_the_noises_of_nstdb_are_passed_over():
    assert len(list_records(database("nstdb"))) == 12
    assert list(passed_over(database("nstdb"))) == ["bw", "em", "ma"]
