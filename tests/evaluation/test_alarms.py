import numpy as np
import pytest

from mamemi.evaluation import Record, alarms
from mamemi.evaluation.outcomes import Detection
from tests.ecg.records import write_record

FS = 100


def record(seconds, *flutter):
    return Record("r", np.zeros(seconds * FS), FS, flutter=FS * np.reshape(flutter, (-1, 2)))


def beats(start, stop, rate):
    return np.rint(FS * np.arange(start, stop, 60 / rate)).astype(np.int64)


@pytest.mark.parametrize(
    ("times", "pause"),
    [
        ([*range(90)], 1),
        ([*range(80), *range(84, 90)], 5),
        ([*range(86)], 5),  # it lasts to the end
        ([*range(60), *range(76, 90)], 2),  # only 2 s of it are in the last 16
        ([], 16),
    ],
)
def test_the_last_pause_counts_only_within_the_last_16_seconds(times, pause):
    assert alarms.last_pause(record(90), FS * np.array(times, np.int64)) == pause


def test_a_rate_is_calm_only_if_nothing_would_alert_a_nurse():
    marked = beats(40, 50, 72)
    found = [beats(0, 20, 72), beats(20, 30, 180), beats(30, 40, 30), marked, beats(50, 56, 120)]
    found = Detection(np.concatenate(found), marked[::2], marked[:0])
    fibrillating = record(70, (10, 65))
    assert alarms.in_fibrillation(fibrillating, found) == ["calm", "fast", "slow", "noisy", "slow"]
    assert alarms.before_fibrillation(fibrillating, found) == ["calm"]
    few_marks = Detection(found.beats, marked[::3], marked[:0])
    assert alarms.display(fibrillating, few_marks, 40 * FS) == "calm"


def test_an_alarm_is_read_from_the_labels_or_the_header(tmp_path):
    write_record(tmp_path, "a1")
    with pytest.raises(ValueError, match="whether the record's alarm was true"):
        alarms.read_alarm(tmp_path / "a1")
    with (tmp_path / "a1.hea").open("a") as header:
        header.write("#Asystole\n#False alarm\n")
    assert alarms.read_alarm(tmp_path / "a1") == alarms.Alarm("asystole", False)
    (tmp_path / "labels.csv").write_text("record,alarm,true\na0,asystole,0\na1,bradycardia,1\n")
    assert alarms.read_alarm(tmp_path / "a1") == alarms.Alarm("bradycardia", True)


@pytest.mark.parametrize(("seconds", "first"), [(90, 0), (300, 210), (330, 210)])
def test_a_record_is_cut_to_the_90_seconds_before_its_alarm(tmp_path, seconds, first):
    np.arange(seconds).repeat(FS).astype("<i2").tofile(tmp_path / "a1.dat")
    (tmp_path / "a1.hea").write_text(f"a1 1 {FS} {seconds * FS}\na1.dat 16 100/mV 16 0\n")
    signal = alarms.before_alarm(tmp_path / "a1").signal
    assert len(signal) == 90 * FS
    assert 100 * signal[[0, -1]] == pytest.approx([first, first + 89], abs=0.01)
