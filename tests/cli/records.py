"""A WFDB record to run commands on."""

import numpy as np
import wfdb

from mamemi.ecg.synthetic import synthetic_ecg


def write_record(folder, seconds=30, *, beats=lambda beats: beats):
    """The record `rec` at 250 Hz and 75 beats a minute, with reference annotations."""
    ecg = synthetic_ecg(seconds, 250, rate=75, first_beat=0.8, noise=0.01, seed=3)
    np.rint(400 * ecg.signal).astype("<i2").tofile(folder / "rec.dat")
    header = f"rec 1 250 {len(ecg.signal)}\nrec.dat 16 400 12 0 0 0 0 II\n"
    (folder / "rec.hea").write_text(header)
    reference = beats(ecg.beats)
    wfdb.wrann("rec", "atr", reference, ["N"] * len(reference), write_dir=str(folder))
    return ecg
