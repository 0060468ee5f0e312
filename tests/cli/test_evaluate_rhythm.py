import json

import numpy as np
import pytest
import wfdb

from tests.rhythms import FS, ecg, fibrillating, steady


def write(folder, name, signal):
    options = {"fmt": ["16"], "adc_gain": [200], "baseline": [0], "write_dir": str(folder)}
    wfdb.wrsamp(name, FS, ["mV"], ["II"], p_signal=signal[:, None], **options)


@pytest.fixture
def evaluate(mamemi):
    def run(folder, *flags):
        out, _ = mamemi("evaluate", folder, "--rhythm", "-j1", *flags)
        return json.loads(out) if "--json" in flags else out

    return run


def test_annotated_beats_and_rhythms(tmp_path, evaluate):
    signal, beats = ecg(steady(75, 16), [0.5, 1.1], steady(75, 24), fibrillating(120), wide=[21])
    write(tmp_path, "a", signal)
    marks = [(beat, "V" if at == 21 else "N", "") for at, beat in enumerate(beats)]
    marks += [(1, "+", "(N"), (beats[52] + 1, "+", "(AFIB")]
    samples, symbols, notes = map(list, zip(*sorted(marks), strict=True))
    wfdb.wrann("a", "atr", np.array(samples), symbols, aux_note=notes, write_dir=str(tmp_path))
    document = evaluate(tmp_path, "--json")
    total = document["total"]
    assert document["records"] == {"a": total} and document["protocol"] == "whole"
    assert (total["tp"], total["fp"], total["fn"]) == (len(beats), 0, 0)
    assert total["v"] == {"beats": 1, "se": 100, "ppv": 100}
    assert total["s"]["se"] is None and total["confusion"]["N"]["Q"] == 6
    assert total["af_episodes"]["found"] == 1 and total["af_seconds"]["se"] > 90
    assert "Episodes of fibrillation: 1 of 1 found" in evaluate(tmp_path)


def test_records_that_have_only_a_class(tmp_path, evaluate):
    write(tmp_path, "a", ecg(fibrillating(30))[0])
    for name in "bc":
        write(tmp_path, name, ecg(steady(75, 30))[0])
    (tmp_path / "labels.csv").write_text("record,label\na,af\nb,normal\nc,af\n")
    af = evaluate(tmp_path, "--json")["total"]["af"]
    assert af == {"f1": pytest.approx(2 / 3), "se": 50, "ppv": 100, "normal_flagged": 0}
    assert "F1 1.000" in evaluate(tmp_path, "--records", "a,b")


def test_an_alarm_counts_only_the_episodes_near_the_end(tmp_path, evaluate):
    write(tmp_path, "a", ecg(steady(75, 40), [5], steady(75, 4))[0])
    write(tmp_path, "b", ecg(steady(75, 20), [5], steady(75, 24))[0])
    (tmp_path / "labels.csv").write_text("record,alarm,true\na,asystole,1\nb,asystole,0\n")
    classes = evaluate(tmp_path, "--json")["total"]["classes"]
    assert (classes["true asystole"]["pause"], classes["false asystole"]["pause"]) == (1, 0)


def test_tables_of_intervals(tmp_path, evaluate):
    rows = [f"{rr},0" for rr in steady(75, 200)] + [f"{rr},1" for rr in fibrillating(300)]
    (tmp_path / "a.csv").write_text("\n".join(["rr_s,af", *rows]))
    seconds = evaluate(tmp_path, "--json")["records"]["a"]["af_seconds"]
    assert seconds["se"] > 95 and seconds["ppv"] > 95


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--stress"], "leave out --rhythm"),
        (["--records", "z"], "no record matches"),
        ([], "a.hea"),
    ],
)
def test_refusals(tmp_path, mamemi, flags, message):
    (tmp_path / "labels.csv").write_text("record,label\na,af\n")
    assert message in mamemi("evaluate", tmp_path, "--rhythm", "-j1", *flags, fails=True)
