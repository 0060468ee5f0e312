"""A real ECG at any rate, and files made from it."""

import numpy as np

from mamemi.ecg import read_recording
from tests.support import real_ecg


def millivolts(fs=250, seconds=12):
    """Real ECG in whole microvolts."""
    times = np.arange(round(seconds * fs)) / fs
    return np.interp(times, np.arange(len(real_ecg())) / 360, real_ecg()).round(3)


def lines(head, row, fs=250, seconds=12):
    """`head`, then ``row(index, seconds, millivolts)`` on each line."""
    rows = (row(i, i / fs, x) for i, x in enumerate(millivolts(fs, seconds).tolist()))
    return head + "\n".join(rows) + "\n"


def read(folder, content, **options):
    path = folder / "recording.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_recording(path, **options)


def assert_same(recording, expected, fs):
    """The right rate, samples and gaps; for uncalibrated values, up to gain and offset."""
    assert recording.fs == fs, recording.notes
    assert len(recording.signal) == len(expected), len(recording.signal)
    known = np.isfinite(expected)
    assert np.flatnonzero(np.isfinite(recording.signal) != known).tolist() == []
    found, expected = recording.signal[known], expected[known]
    if not recording.calibrated:
        gain, offset = np.polyfit(expected, found, 1)
        assert 0.4 < gain < 2
        found = (found - offset) / gain
    np.testing.assert_allclose(found, expected, atol=0.004)
