import numpy as np
import pytest

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import find_beats, find_rhythm
from tests.rhythms import FS, ecg, eventful, fibrillating, steady

pytestmark = pytest.mark.parametrize("profile", ["robust", "neural"])


def seconds(rhythm, kind=None):
    """Each episode's start and stop. With `kind`, there must be no other."""
    assert {episode.kind for episode in rhythm.episodes} <= {kind}
    return np.array([episode[1:] for episode in rhythm.episodes]) / rhythm.beats.fs


@pytest.mark.parametrize("fs", [50, 128, 500, 2000])
def test_a_steady_heart_is_normal_once_it_is_learned(profile, fs):
    signal = synthetic_ecg(30, fs, noise=0.01, wander=0.3).signal + 300
    rhythm = find_rhythm(signal, fs, profile=profile)
    assert np.array_equal(rhythm.beats.index, find_beats(signal, fs, profile=profile).index)
    assert "".join(rhythm.labels) == "Q" * 5 + "N" * (len(rhythm.labels) - 6) + "Q"
    assert rhythm.episodes == ()
    assert rhythm.rate[0] == 0 and np.allclose(rhythm.rate[12:], 72, atol=2)


def test_early_beats_are_s_or_v_by_their_shape_and_stay_out_of_the_variability(profile):
    early = [0.5, 1.1, *steady(75, 8)]
    signal, _ = ecg(steady(75, 16), early, early, wide=[33])
    rhythm = find_rhythm(signal, FS, profile=profile)
    assert (rhythm.labels[21], rhythm.labels[33]) == ("S", "V")
    assert rhythm.counts == {"N": 37, "S": 1, "V": 1, "Q": 6}
    assert np.nanmean(rhythm.nn) == pytest.approx(0.8, abs=0.002)
    assert rhythm.rmssd < 6 and rhythm.sdnn < 6


@pytest.mark.parametrize("first", [0, 1])
def test_it_learns_the_usual_beat_in_bigeminy_whichever_comes_first(profile, first):
    signal, beats = ecg(np.roll([1.1, 0.5] * 25, first), wide=range(first, 51, 2))
    labels = find_rhythm(signal, FS, profile=profile).labels
    assert len(labels) == len(beats)
    assert "".join(labels[14 + first : 48 + first]) == "VN" * 17


@pytest.mark.parametrize("early", [1, 2, 3, 4])
def test_an_early_beat_among_the_first_does_not_hold_up_the_learning(profile, early):
    signal, _ = ecg([0.8] * (early - 1), [0.5, 1.1], steady(75, 20), wide=[early])
    assert set(find_rhythm(signal, FS, profile=profile).labels[9:-1]) == {"N"}


@pytest.mark.parametrize("gain", [-1, 0.4, 3])
def test_it_learns_again_after_the_signal_changes(profile, gain):
    signal, beats = ecg(steady(75, 80), [0.5, 1.1], steady(75, 8), wide=[101])
    signal[beats[40] + FS // 2 :] *= gain
    rhythm = find_rhythm(signal, FS, profile=profile)
    assert "".join(rhythm.labels[-41:-1]) == "N" * 29 + "V" + "N" * 10
    assert "v-run" not in {episode.kind for episode in rhythm.episodes}


@pytest.mark.parametrize("count", [2, 3, 6])
def test_three_v_beats_make_a_run(profile, count):
    signal, beats = ecg(
        steady(60, 20), [0.5] * count, [1.3], steady(60, 9), wide=range(21, 21 + count)
    )
    found = seconds(find_rhythm(signal, FS, profile=profile), "v-run")
    wanted = [beats[[21, 20 + count]] / FS] if count >= 3 else []
    np.testing.assert_allclose(found, wanted, atol=0.03)


@pytest.mark.parametrize("hiss", [0, 0.01])
def test_a_pause_runs_from_beat_to_beat_and_is_no_slow_rate(profile, hiss):
    signal, _ = ecg(steady(60, 20), [2.5], steady(60, 10), [6], steady(60, 10), hiss=hiss)
    found = seconds(find_rhythm(signal, FS, profile=profile), "pause")
    np.testing.assert_allclose(found, [(33.5, 39.5)], atol=0.02)
    found = seconds(find_rhythm(signal, FS, profile=profile, pause=2), "pause")
    np.testing.assert_allclose(found, [(21, 23.5), (33.5, 39.5)], atol=0.02)


@pytest.mark.parametrize(("kind", "rate", "limit"), [("brady", 44, 40), ("tachy", 140, 150)])
def test_the_rate_has_limits_that_can_be_set(profile, kind, rate, limit):
    signal, _ = ecg(steady(75, 20), steady(rate, 30), steady(75, 20))
    found = seconds(find_rhythm(signal, FS, profile=profile), kind)
    np.testing.assert_allclose(found, [(21, 51)], atol=5)
    assert find_rhythm(signal, FS, profile=profile, **{kind: limit}).episodes == ()


def test_fibrillation_is_found_in_30_seconds_and_ends_when_it_stops(profile):
    assert len(seconds(find_rhythm(ecg(fibrillating(28))[0], FS, profile=profile), "af")) == 1
    signal, _ = ecg(steady(75, 60), fibrillating(120), steady(75, 60))
    np.testing.assert_allclose(
        seconds(find_rhythm(signal, FS, profile=profile), "af"), [(61, 181)], atol=12
    )


@pytest.mark.parametrize("fault", ["noise", "flat", "gap", "long gap"])
def test_a_fault_is_unusable_and_nothing_else(profile, fault):
    signal, stop = ecg(steady(75, 80))[0], 39 if fault == "gap" else 50
    noise = np.random.default_rng(0).normal(0, 0.7, 20 * FS)
    signal[30 * FS : stop * FS] = {"noise": noise, "flat": 0}.get(fault, np.nan)
    rhythm = find_rhythm(signal, FS, profile=profile)
    found = seconds(rhythm, "unusable")
    assert 27 < found.min() < 33 and stop - 1 < found.max() < stop + 8
    assert np.diff(found).sum() > 0.8 * (stop - 30)
    assert np.nanmax(np.abs(rhythm.nn - 0.8)) < 0.02


def test_many_short_gaps_make_no_other_episode(profile):
    signal, rng = ecg(steady(75, 120))[0], np.random.default_rng(0)
    for start in np.cumsum(rng.integers(FS, 3 * FS, 50)):
        signal[start : start + rng.integers(FS // 10, FS)] = np.nan
    rhythm = find_rhythm(signal, FS, profile=profile)
    assert len(seconds(rhythm, "unusable")) > 30
    assert rhythm.counts["N"] > 50 and rhythm.counts["S"] + rhythm.counts["V"] == 0


def test_excluding_a_stretch_cuts_the_episodes_and_drops_what_is_too_short(profile):
    rhythm = find_rhythm(eventful(), FS, profile=profile)
    run, slow = (next(e for e in rhythm.episodes if e.kind == kind) for kind in ("v-run", "brady"))
    holes = [[run.start + 50, run.start + 150], [slow.start + 5 * FS, slow.start + 6 * FS]]
    cut = rhythm.excluding(holes)
    assert cut.counts["V"] == rhythm.counts["V"] - 1
    assert ("unusable", *holes[0]) in cut.episodes and run not in cut.episodes
    parts = [episode[1:] for episode in cut.episodes if episode.kind == "brady"]
    assert parts == [(slow.start, holes[1][0]), (holes[1][1], slow.stop)]


@pytest.mark.parametrize("signal", [[], [0.1], [np.nan] * 500, [0] * 2000])
def test_a_signal_without_beats_has_no_labels(profile, signal):
    rhythm = find_rhythm(np.array(signal, float), FS, profile=profile)
    assert len(rhythm.labels) == 0 and np.isnan(rhythm.sdnn) and np.isnan(rhythm.rmssd)
    assert rhythm.episodes == ((("unusable", 0, len(signal)),) if len(signal) > 1 else ())


@pytest.mark.parametrize(
    ("limits", "message"),
    [({"brady": -1}, "brady must be"), ({"tachy": 99.5}, "whole number"), ({"brady": 130}, "over")],
)
def test_limits_that_cannot_work_are_refused(profile, limits, message):
    with pytest.raises(ValueError, match=message):
        find_rhythm(np.zeros(10), FS, profile=profile, **limits)
