"""Score a detector of your own beside the default profile, on the first records of a database.

python examples/score_your_detector.py mitdb
"""

import sys

import numpy as np
from scipy.signal import butter, find_peaks, sosfiltfilt

from mamemi.evaluation import find_database, list_records, load_record, total
from mamemi.golden import detect


def band_pass(millivolts, fs):
    """A deliberately plain detector: the tall peaks between 8 and 20 Hz."""
    size = np.abs(sosfiltfilt(butter(2, (8, 20), "bandpass", fs=fs, output="sos"), millivolts))
    return find_peaks(size, height=0.4 * np.percentile(size, 99), distance=0.25 * fs)[0]


folder = find_database(sys.argv[1])
records = [load_record(folder / name) for name in list_records(folder)[:5]]
for name, detector in (("band-pass", band_pass), ("mamemi", detect)):
    score = total(record.score(detector(record.signal, record.fs)) for record in records)
    print(f"{name}: {score.fp} false and {score.fn} missed of {score.beats}, DER {score.der:.2f} %")
