import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mamemi.ecg.report.traces import MISSING, Trace


@given(st.lists(st.integers(0, 3000), max_size=6), st.sampled_from([100, 128.1]))
def test_outline_and_tiles_whatever_the_blocks(cuts, fs):
    values = np.random.default_rng(0).integers(-999, 999, 3000, np.int32)
    values[495:703] = MISSING
    trace = Trace(fs, 3000 / fs, 300, [1])
    for start, block in zip([0, *sorted(cuts)], np.split(values, sorted(cuts)), strict=True):
        trace.add(start, block)
    buckets = np.ma.masked_equal(values, MISSING).reshape(300, -1)
    assert trace.low.tolist() == buckets.min(axis=1).filled(MISSING).tolist()
    assert trace.high.tolist() == buckets.max(axis=1).filled(MISSING).tolist()
    assert trace.tiles[1].tolist() == values[round(10 * fs) : round(20 * fs)].tolist()
