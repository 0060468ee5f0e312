"""Write ecg.csv: a minute of synthetic ECG at 250 Hz, as a data logger might save it."""

import numpy as np

from mamemi.ecg.synthetic import synthetic_ecg

ecg = synthetic_ecg(seconds=60, fs=250, ectopic=0.05, wander=0.3, hum=0.05, noise=0.02)
times = np.arange(len(ecg.signal)) / ecg.fs
table = np.column_stack((times, ecg.signal))
np.savetxt("ecg.csv", table, fmt="%.3f", delimiter=",", header="time (s),ECG (mV)", comments="")
print(f"wrote ecg.csv, which has {len(ecg.beats)} beats")
