from dataclasses import replace

import numpy as np
import pytest

from mamemi.evaluation.record import Record
from mamemi.evaluation.rhythm_reference import Reference, load_intervals, read_labels
from mamemi.evaluation.rhythm_scoring import COLUMNS, ROWS, Overlap, score_rhythm, total_rhythm
from mamemi.golden import Episode, Rhythm, find_beats

FS, NONE = 100, np.zeros((0, 2), np.int64)


def scored(truths, labels, *, af=NONE, flutter=NONE, claims=(), protocol="whole"):
    """A beat in each second. A space in either text is a beat that only the other has."""
    beats, found = (FS * np.flatnonzero(np.array(list(text)) != " ") for text in (truths, labels))
    classes, labels = (np.array(list(text.replace(" ", ""))) for text in (truths, labels))
    record = Record("toy", np.zeros(1), FS, beats)
    reference = Reference(record, classes, FS * np.array(af), FS * np.array(flutter), bool(len(af)))
    episodes = tuple(Episode("af", FS * start, FS * stop) for start, stop in claims)
    detected = replace(find_beats(np.zeros(0), FS), index=found)
    return score_rhythm(reference, Rhythm(detected, labels, episodes, found), protocol=protocol)


def test_missed_false_and_doubted_beats_count_and_fusion_is_excused_only_for_v():
    score = scored("VVVVVN FQSSFQN", "VVQ NVVVVSVSSN")
    assert score.rates("V") == (100 * 2 / 5, 100 * 2 / 5)
    assert score.rates("S") == (50, 50)
    assert score.confusion[ROWS.index("V"), COLUMNS.index("missed")] == 1
    assert score.confusion[ROWS.index("false"), COLUMNS.index("V")] == 1
    assert total_rhythm([score, scored("VVVVV", "VVVVV")]).rates("V") == (70, 70)


def test_fibrillation_is_scored_by_any_overlap_and_by_time_and_flutter_is_left_out():
    claims = [(150, 250), (260, 280), (500, 520), (600, 640)]
    given = {"af": [(100, 200), (400, 450)], "flutter": [(500, 600)], "claims": claims}
    score = scored("N", "N", **given)
    assert score.af_episodes == Overlap(reference=2, found=1, claimed=3, right=1)
    assert score.af_seconds == Overlap(reference=150, found=50, claimed=160, right=50)
    assert scored("N", "N", **given, protocol="ec57").af_seconds == Overlap(50, 0, 40, 0)
    assert scored("N", "N", claims=claims).af_seconds == Overlap()


def test_both_kinds_of_label_file_are_read(tmp_path):
    (tmp_path / "labels.csv").write_text("\ufefflabel,record\r\naf, a1\r\n\r\nnormal,a2\r\n")
    assert read_labels(tmp_path) == {"a1": "af", "a2": "normal"}
    (tmp_path / "labels.csv").write_text("record,alarm,true\na,asystole,1\nb,asystole,0\n")
    assert read_labels(tmp_path) == {"a": "true asystole", "b": "false asystole"}


@pytest.mark.parametrize(
    "text",
    [
        "",
        "a,af\n",
        "record,label\na\n",
        "record,label\na,af\na,normal\n",
        "record,alarm,true\na,b,2",
    ],
)
def test_a_label_file_that_cannot_be_trusted_is_refused(tmp_path, text):
    (tmp_path / "labels.csv").write_text(text)
    with pytest.raises(ValueError, match=r"labels\.csv must"):
        read_labels(tmp_path)


def test_a_table_of_intervals_gives_beats_and_episodes(tmp_path):
    (path := tmp_path / "a.csv").write_text("rr_s,af\n1,0\n0.5,1\n0.7,1\n1,0\n")
    reference = load_intervals(path)
    assert (reference.record.beats / reference.record.fs).tolist() == [1, 2, 2.5, 3.2, 4.2]
    assert (reference.af / reference.record.fs).tolist() == [[2, 3.2]]
    for row in ("x,0", "-1,0", "nan,0", "1,2", "800,0"):
        path.write_text(f"rr_s,af\n{row}\n")
        with pytest.raises(ValueError, match=r"a\.csv must"):
            load_intervals(path)
