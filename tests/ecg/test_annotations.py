from dataclasses import replace

import numpy as np
import pytest
import wfdb

from mamemi.ecg import Recording
from mamemi.ecg.annotations import Annotation, encode
from mamemi.ecg.findings import Findings
from mamemi.ecg.labels import beat_annotations
from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import find_rhythm
from mamemi.golden.rhythm import Episode


@pytest.mark.parametrize("fs", [360, 512.5])
def test_the_bytes_are_those_of_wfdb(fs, tmp_path):
    annotations = [
        Annotation(0, '"', "odd"),
        Annotation(1023, "N"),
        Annotation(2047, "V"),
        Annotation(2047, "+", "(AFIB"),
        Annotation(70_000, "~", subtype=-1),
        Annotation(600_000_000, "S"),
        Annotation(600_000_001, "Q", "even"),
    ]
    sample, symbol, text, subtype = map(list, zip(*annotations, strict=True))
    fields = {"aux_note": text, "subtype": np.array(subtype), "fs": fs}
    wfdb.wrann("r", "qrs", np.array(sample), symbol, write_dir=str(tmp_path), **fields)
    assert encode(annotations, fs) == (tmp_path / "r.qrs").read_bytes()


def test_a_run_interrupts_fibrillation_which_then_goes_on():
    signal = synthetic_ecg(30, 250).signal
    episodes = Episode("tachy", 500, 6000), Episode("af", 1000, 5000), Episode("v-run", 2000, 3000)
    rhythm = find_rhythm(signal, 250)
    rhythm = replace(rhythm, episodes=episodes, labels=np.full(len(rhythm.labels), "V"))
    findings = Findings(Recording(signal=signal, fs=250, name=""), rhythm.beats, rhythm)
    changes = {each.sample: each.text for each in beat_annotations(findings) if each.symbol == "+"}
    assert changes == {
        **{0: "(N", 500: "(TACHY", 1000: "(AFIB", 2000: "(VT"},
        **{3000: "(AFIB", 5000: "(TACHY", 6000: "(N"},
    }
