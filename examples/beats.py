"""Find the beats in a recording, and work out the heart rate and its variability.

python examples/beats.py ecg.csv
"""

import sys

import numpy as np

from mamemi.ecg import read_recording
from mamemi.golden import find_beats

recording = read_recording(sys.argv[1])
beats = find_beats(recording.signal, recording.fs)

# An interval is trusted if it is known, and neither of its beats was found in noise.
trusted = (beats.rr[1:] > 0) & ~beats.noisy[1:] & ~beats.noisy[:-1]
intervals_ms = np.where(trusted, beats.rr[1:] * 1000 / beats.fs, np.nan)
rmssd = np.sqrt(np.nanmean(np.diff(intervals_ms) ** 2))

print(f"{len(beats)} beats, {beats.noisy.sum()} of them found in noise")
print(f"heart rate {60_000 / np.nanmean(intervals_ms):.0f} a minute")
print(f"RMSSD {rmssd:.0f} ms, ectopic beats included")
