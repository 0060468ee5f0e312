import numpy as np
import pytest

from mamemi.ecg.synthetic import synthetic_ecg


@pytest.mark.parametrize("fs", [128, 360, 999.5])
@pytest.mark.parametrize("rate", [30, 72, 240])
def test_beats_are_the_r_peaks_at_the_rate_asked_for(rate, fs):
    ecg = synthetic_ecg(60, fs, rate=rate, qrs_height=2)
    assert len(ecg.signal) == round(60 * fs)
    assert 60 * fs / np.diff(ecg.beats).mean() == pytest.approx(rate, rel=0.01)
    tall = ecg.signal > 1.5
    assert np.count_nonzero(tall[1:] & ~tall[:-1]) == len(ecg.beats)
    near = ecg.signal[ecg.beats[:, None] + np.arange(-5, 6)]
    assert np.abs(near.argmax(axis=1) - 5).max() <= 1
    assert ecg.signal[ecg.beats] == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize(("rate", "qt"), [(30, 0.504), (60, 0.4), (120, 0.283), (240, 0.2)])
def test_t_wave_has_its_height_and_ends_sooner_at_faster_rates(rate, qt):
    tall, none = (synthetic_ecg(1.5, 1000, rate=rate, t_height=t, first_beat=0.1) for t in (1, 0))
    t_wave = (tall.signal - none.signal)[: 100 + round(60_000 / rate)]
    assert t_wave.max() == pytest.approx(1, abs=0.01)
    qrs_onset = 60
    assert (np.flatnonzero(t_wave > 0.05)[-1] - qrs_onset) / 1000 == pytest.approx(qt, abs=0.005)


def test_a_seed_fixes_the_signal_and_interference_leaves_the_rhythm():
    first, again, other = (synthetic_ecg(ectopic=0.3, noise=0.1, seed=s) for s in (1, 1, 2))
    assert np.array_equal(first.signal, again.signal)
    assert not np.array_equal(first.beats, other.beats)
    quiet = synthetic_ecg(fs=720, ectopic=0.3, seed=1)
    assert quiet.beats / 2 == pytest.approx(first.beats, abs=0.75)


def test_bigeminy_alternates_early_beats_with_compensatory_pauses():
    ecg = synthetic_ecg(9, 1000, rate=60, variability=0, bigeminy=True)
    assert ecg.ectopic.tolist() == [False, True] * 4 + [False]
    assert np.diff(ecg.beats).tolist() == [550, 1450] * 4


def test_a_pause_is_flat():
    ecg = synthetic_ecg(20, 100, rate=60, variability=0, pauses=[(5, 10)])
    assert np.diff(ecg.beats).max() == 1100
    assert not ecg.signal[550:1500].any()


def test_interference_has_its_size_and_frequency():
    def added(**options):
        return synthetic_ecg(100, **options).signal - synthetic_ecg(100).signal

    assert added(noise=0.01).std() == pytest.approx(0.01, rel=0.02)
    assert 0.45 < np.abs(added(wander=0.5)).max() <= 0.5
    spectrum = np.abs(np.fft.rfft(added(hum=0.3, hum_hz=60))) / 18_000
    assert (spectrum.argmax() / 100, spectrum.max()) == pytest.approx((60, 0.3))


def test_no_time_is_no_beats():
    ecg = synthetic_ecg(0)
    assert len(ecg.signal) == len(ecg.beats) == 0


@pytest.mark.parametrize(
    ("name", "value"), [("rate", 241), ("seconds", np.inf), ("fs", 0), ("ectopic", np.nan)]
)
def test_refusals(name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        synthetic_ecg(**{name: value})
