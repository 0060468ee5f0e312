import numpy as np
import pytest
import wfdb

from mamemi.ecg.annotations import Annotation, encode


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
