"""Rates and gaps from columns of times."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mamemi.ecg.readers import timeline
from tests.ecg.readers.samples import assert_same, lines, millivolts, read

RATES = [100, 130, 256, 360, 500, 512, 700, 800, 990, 1000, 2000]


def timed(heading, times, values):
    rows = (f"{t},{x}" for t, x in zip(times, values.tolist(), strict=True))
    return f"{heading},ecg (mV)\n" + "\n".join(rows) + "\n"


@pytest.mark.parametrize("fs", RATES)
@pytest.mark.parametrize(
    ("heading", "spell"),
    [
        ("time_s", "{:.3f}".format),
        ("Time", "{:.2f}".format),
        ("t [ms]", lambda t: int(1000 * t)),
        ("timestamp", lambda t: round(1.7e12 + 1000 * t)),
        ("time (µs)", lambda t: round(1e6 * t + 2**32 - 5e6) % 2**32),
        ("millis", lambda t: round(1e3 * t + 60_000) % 2**16),
        ("time", lambda t: f"{(59 + int(t + 55) // 60) % 60}:{(t + 55) % 60:07.4f}"),
        ("time", lambda t: f"09:00:{int(t + 0.4):02}"),
    ],
    ids=["s", "10 ms", "ms", "unix ms", "32 bits", "16 bits", "hour", "whole seconds"],
)
def test_rounded_and_wrapping_times(heading, spell, fs, tmp_path):
    recording = read(tmp_path, lines(f"{heading},ecg\n", lambda i, t, x: f"{spell(t)},{x}", fs, 8))
    assert_same(recording, millivolts(fs, 8), fs)
    assert not recording.warnings


def jittered(times, kind, random):
    if kind == "sampling":
        return times + random.uniform(-0.4, 0.4, len(times)) * times[1]
    if kind == "stalls":  # the host is busy now and then, and catches up
        stalled = (
            np.where(random.random(len(times)) < 0.003, 0.15, 0) * (times > 0.1) * (times < 11)
        )
        return np.maximum.accumulate(times + stalled + random.uniform(0, 3e-4, len(times)))
    size = int(kind)  # packets, stamped as they arrive
    last = np.arange(len(times)) // size * size + size - 1
    return last * times[1] + random.uniform(0, 0.2 * size * times[1], len(times))[last // size]


@pytest.mark.parametrize("kind", ["sampling", "stalls", "8", "64"])
@pytest.mark.parametrize("lost", [0, 512])
def test_jitter_is_no_gap_but_lost_rows_are(kind, lost, tmp_path):
    values = millivolts()
    times = jittered(np.arange(3000) / 250, kind, np.random.default_rng(0))
    kept = np.r_[:1280, 1280 + lost : 3000]
    recording = read(tmp_path, timed("time (s)", times[kept], values[kept]))
    missing = np.flatnonzero(np.isnan(recording.signal))
    assert recording.fs == pytest.approx(250, rel=0.005)
    assert len(missing) == pytest.approx(lost, rel=0.04)
    # A stall next to the loss blurs where it was.
    assert (abs(missing - 1280 - np.arange(len(missing))) <= 40 * (kind == "stalls")).all()
    assert not recording.warnings


@given(
    st.sampled_from([130, 250, 360]),
    st.lists(st.tuples(st.integers(5, 1200), st.integers(1, 150)), max_size=8),
    st.sampled_from([3, 6]),
)
def test_dropped_rows_become_gaps(tmp_path_factory, fs, drops, decimals):
    expected = millivolts(fs)
    for start, count in drops:
        expected[start : start + count] = np.nan
    kept = np.flatnonzero(np.isfinite(expected))
    content = timed("time (s)", (kept / fs).round(decimals), expected[kept])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(timeline, "BLOCK", 701)
        assert_same(read(tmp_path_factory.mktemp("drops"), content), expected, fs)


@pytest.mark.parametrize("share", [0.01, 0.3])
@pytest.mark.parametrize(
    ("heading", "spell", "fs"),
    [
        ("time (s)", lambda i: i / 250, None),
        ("", lambda i: i, 250),
        ("nSeq", lambda i: i % 16, 250),
    ],
    ids=["times", "row numbers", "wrapping counter"],
)
def test_many_single_rows_dropped(share, heading, spell, fs, tmp_path):
    expected = millivolts()
    expected[5:-5][np.random.default_rng(0).random(2990) < share] = np.nan
    kept = np.flatnonzero(np.isfinite(expected))
    assert_same(read(tmp_path, timed(heading, spell(kept), expected[kept]), fs=fs), expected, 250)


@pytest.mark.parametrize(
    ("before", "after", "seconds"),
    [
        ("2024-02-28T23:59:{:06.3f}", "2024-02-29T00:01:{:06.3f}", 120),
        ("01/02/2024 23:59:{:06.3f}", "02/02/2024 00:01:{:06.3f}", 120),
        ("2024-10-27T02:59:{:06.3f}+02:00", "2024-10-27T02:00:{:06.3f}+01:00", 60),
        ("11:59:{:06.3f} AM", "12:01:{:06.3f} PM", 120),
    ],
)
def test_a_pause_across_a_change_of_clock(before, after, seconds, tmp_path):
    times = [form.format(i / 250) for form in (before, after) for i in range(1500)]
    expected = np.insert(millivolts(), 1500, np.full(seconds * 250 - 1500, np.nan))
    assert_same(read(tmp_path, timed("time", times, millivolts())), expected, 250)


@pytest.mark.parametrize(
    ("order", "row"),
    [(np.r_[2999:-1:-1], 2), (np.r_[:1500, :1500], 1501), (np.r_[:900, 901, 900, 902:3000], 902)],
    ids=["reversed", "restarted", "swapped"],
)
@pytest.mark.parametrize("heading", ["time", "x"])
@pytest.mark.parametrize("fs", [None, 250])
def test_time_that_runs_backwards_is_refused(order, row, heading, fs, tmp_path):
    with pytest.raises(ValueError, match=f"runs backwards .* row {row}:"):
        read(tmp_path, timed(heading, order / 250, millivolts()), fs=fs)


def test_a_leap_past_the_size_limit_is_refused(tmp_path):
    times = np.arange(3000) / 250 + 1.7e9 * (np.arange(3000) >= 1000)
    with pytest.raises(ValueError, match=r"leaps past the limit .* row 1001"):
        read(tmp_path, timed("time (s)", times, millivolts()))


def test_an_unsteady_rate_and_an_overruled_one_get_warnings(tmp_path):
    times = np.cumsum(np.repeat([0.004, 0.005], 1500))
    assert "strays" in read(tmp_path, timed("t", times, millivolts())).warnings[0]
    recording = read(tmp_path, timed("t", np.arange(3000) / 250, millivolts()), fs=300)
    assert recording.fs == 300
    assert "overrides the 250 Hz" in recording.warnings[0]
