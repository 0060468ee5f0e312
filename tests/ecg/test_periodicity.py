import numpy as np
import pytest

from mamemi.ecg.periodicity import find_doubt
from mamemi.ecg.synthetic import synthetic_ecg

FS, LIMIT = 360, 220


def kind(signal, beats):
    doubt = find_doubt(signal, FS, np.sort(beats), LIMIT)
    return doubt and doubt.kind


@pytest.mark.parametrize("rate", [50, 72, 120])
def test_half_and_twice(rate):
    ecg = synthetic_ecg(20, FS, rate=rate, variability=0.02, noise=0.02)
    t_waves = ecg.beats[:-1] + round(0.28 * FS * (60 / rate) ** 0.5)
    assert kind(ecg.signal, ecg.beats) is None
    assert kind(ecg.signal, ecg.beats[::2]) == "half"
    assert kind(ecg.signal, np.r_[ecg.beats, t_waves]) == "twice"


def test_pacing_spikes_that_are_counted():
    ecg = synthetic_ecg(20, FS, variability=0)
    spikes = ecg.beats - round(0.28 * FS)
    ecg.signal[spikes] += 3
    assert kind(ecg.signal, np.r_[ecg.beats, spikes]) == "twice"
    assert kind(ecg.signal, ecg.beats) is None


@pytest.mark.parametrize("rate", [50, 72, 100, 140])
@pytest.mark.parametrize("options", [{"bigeminy": True}, {"ectopic": 0.3}, {"t_height": 1.2}])
def test_right_beats_raise_no_doubt(rate, options):
    ecg = synthetic_ecg(20, FS, rate=rate, **options)
    assert kind(ecg.signal, ecg.beats) is None


def test_a_short_run_of_a_fast_heart_is_found_and_placed():
    ecg = synthetic_ecg(300, FS, variability=0.01)
    ecg.signal[100 * FS : 120 * FS] = synthetic_ecg(80, FS, variability=0.01).signal[::4]
    ecg.signal[: 7 * FS] = np.nan
    doubt = find_doubt(ecg.signal, FS, ecg.beats, LIMIT)
    assert (doubt.kind, doubt.first) == ("fast", 100)
    assert (doubt.rate, doubt.share) == pytest.approx((288, 20 / 290), rel=0.03)


@pytest.mark.parametrize("hz", [5, 10, 17, 50])
def test_a_tone_is_no_fast_heart(hz):
    assert kind(np.sin(2 * np.pi * hz * np.arange(20 * FS) / FS), np.zeros(0, int)) is None
