"""The rules that tell the variants apart."""

import numpy as np
import pytest

from mamemi.baselines import DETECTORS, cwt, skrlic, wapid, zalabarria
from mamemi.baselines.zalabarria import Machines, Peak

FS = 360


def pulses(*waves, seconds=30):
    """A 1 mV R wave at each half second past, and other waves as (time, height, width)."""
    t = np.arange(seconds * FS) / FS
    waves = [*((time + 0.5, 1, 0.01) for time in range(seconds)), *waves]
    return sum(height * np.exp(-(((t - time) / width) ** 2) / 2) for time, height, width in waves)


def extras(name, signal):
    return len(DETECTORS[name](signal, FS)) - 30


def test_skrlic_refractory_period():
    signal = pulses((20.66, 0.9, 0.01))
    assert (extras("skrlic-original", signal), extras("skrlic-min200", signal)) == (1, 0)


@pytest.mark.parametrize(
    ("gap", "slope", "kept"), [(0.3, 0.4, False), (0.3, 0.6, True), (0.4, 0.4, True)]
)
def test_skrlic_t_wave_rule(gap, slope, kept):
    times, slopes = np.array([0, round(gap * FS)]), np.array([1, slope])
    windows = skrlic.REFRACTORY * FS, skrlic.T_WAVE_END * FS
    assert (1 in skrlic._decide(times, np.ones(2), slopes, 0.1, *windows, 0.15)) == kept


def test_cwt_step_1_halves_what_an_artefact_hides():
    signal = pulses((22, 4, 0.01))
    assert (extras("cwt-original", signal), extras("cwt-step1", signal)) == (1 - 3, 1)


def test_cwt_step_2_wants_two_scales():
    heights = np.linspace(0.3, 0.6, 31)  # of a wide wave, which shows first at the widest scale
    first = [
        next(h for h in heights if extras(name, pulses((22, h, 0.025))))
        for name in ("cwt-step1", "cwt")
    ]
    assert first[0] < first[1]


def test_cwt_step_3_doubts_an_early_beat():
    signal = pulses((22, 0.38, 0.01))
    assert (extras("cwt", signal), extras("cwt-step3", signal)) == (1, 0)
    with pytest.raises(ValueError, match="steps must be"):
        cwt.detect(signal, FS, steps=4)


@pytest.mark.parametrize(("name", "loss"), [("cwt-td", 0.58), ("cwt-dwt", 0.84)])
def test_search_back_finds_a_small_beat_only_where_one_is_missing(name, loss):
    assert extras(name, pulses((20.5, -loss, 0.01))) == 0
    assert extras(name, pulses((21, 1 - loss, 0.01))) == 0


@pytest.mark.parametrize(("level", "band"), [(4, 1), (4, 2), (5, 2), (5, 3)])
def test_atoms_count_up_in_frequency(level, band):
    taps = wapid.atom("db4", level, band)
    hz = np.abs(np.fft.rfft(taps, 2500)).argmax() / 10
    assert band <= hz / (125 / 2**level) <= band + 1
    assert (taps.mean(), taps.std()) == pytest.approx((0, 1))


def test_a_band_that_does_not_exist():
    with pytest.raises(ValueError, match="bands 0 to 7"):
        wapid.atom("db4", 3, 8)


def test_zalabarria_baseline_follows_wander_and_not_beats():
    wander = np.sin(2 * np.pi * 0.3 * np.arange(30 * FS) / FS)
    error = zalabarria.baseline(pulses() + wander, FS) - wander
    assert np.abs(error).max() < 0.1


def corrected(*others, without=(), swapped=True, amended=True):
    peaks = [Peak(time, 1, 0.9) for time in range(20) if time not in without]
    peaks = sorted(peaks + [Peak(time, area, area) for time, area in others])
    return [beat.time for beat in Machines(swapped, amended).run(peaks)]


def test_machine_1_adds_the_best_peak_of_a_long_interval():
    assert corrected((9.4, 0.1), (10, 0.3), (14.5, 0.3), without=[10]) == list(range(20))


def test_machine_2_removes_the_weaker_of_close_peaks():
    assert corrected((5.2, 0.6), (9.75, 0.6)) == list(range(20))
    assert corrected((5.25, 0.6), (5.5, 0.6), (5.75, 0.6), amended=False) == list(range(20))


def test_machine_3_removes_a_peak_that_splits_an_interval():
    assert corrected((9.5, 0.6), amended=False) == list(range(20))
    assert 9.5 in corrected((9.5, 0.6))


def test_the_printed_signs_remove_a_regular_rhythm():
    assert corrected() == list(range(20))
    assert len(corrected(swapped=False)) <= 10
