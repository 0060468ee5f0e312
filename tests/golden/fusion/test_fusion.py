"""What users may expect of fused leads."""

from functools import cache

import numpy as np
import pytest

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.evaluation import score
from mamemi.golden import Config, Model, to_codes
from mamemi.golden.config.fields import result_fields
from mamemi.golden.config.fusion import MOST_DOUBT, OUT, TUNINGS
from tests.hdl.fusion.stimuli import failing_leads, hand_overs

pytestmark = pytest.mark.parametrize("profile", TUNINGS)

FS = 250
FAULTS = {
    "flat": lambda part, _: part[0],
    "off": lambda _, config: config.code_min,
    "rail": lambda _, config: config.code_max,
    "hiss": lambda part, _: part[0] + np.random.default_rng(1).integers(-2, 3, len(part)),
    "noise": lambda part, _: part + np.random.default_rng(1).normal(0, 150, len(part)),
}


@cache
def heart(seed, **options):
    return synthetic_ecg(40, FS, noise=0.01, seed=seed, variability=0, **options)


def good_leads(config, leads, **options):
    signals = [heart(lead, **options).signal * (1, -0.7, 0.5)[lead % 3] for lead in range(leads)]
    return to_codes(np.column_stack(signals), config)


def run(config, codes):
    results = Model(config, channels=codes.shape[1], fuse=True).process(codes, signals=True)
    return results, np.flatnonzero(results.beat) - config.latency


def between(start, stop):
    return slice(round(start * FS), round(stop * FS))


@pytest.mark.parametrize("leads", [2, 3, 12])
def test_good_leads_are_all_in_use_and_the_marks_stay_on_one(profile, leads):
    config = Config(profile=profile, fs=FS)
    codes = good_leads(config, leads)
    results, _ = run(config, codes)
    later = between(4, 40)
    assert set(results.leads[later]) == {(1 << leads) - 1}
    (lead,) = set(results.signals["fusion.followed"][later])
    alone = Model(config).process(codes[:, lead])
    for name in ("beat", "rr", "trigger", "noisy", "lost"):
        assert np.array_equal(getattr(results, name)[later], getattr(alone, name)[later]), name
    # The vote may choose the frame beside the lead's own, and a height is measured around that.
    assert np.allclose(results.amplitude[later], alone.amplitude[later], rtol=0.2)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("lead", [0, 1])
def test_a_lead_that_fails_drops_out_and_comes_back(profile, fault, lead):
    config = Config(profile=profile, fs=FS)
    codes = good_leads(config, 2)
    part = codes[between(10, 20), lead]
    part[:] = FAULTS[fault](part, config)
    results, beats = run(config, codes)
    assert set(results.leads[between(12.2, 20)]) == {2 >> lead}
    assert set(results.leads[between(28, 40)]) == {3}
    found = score(heart(0).beats[:-1], beats[beats < heart(0).beats[-2] + 10], FS)
    assert found.fp + found.fn <= (2 if fault in ("hiss", "noise") else 0)
    assert not results.lost.any()


def test_a_change_of_lead_never_reports_a_beat_twice(profile):
    config = Config(profile=profile, fs=FS)
    codes, truth = hand_overs(config)
    results, beats = run(config, codes)
    assert np.count_nonzero(np.diff(results.signals["fusion.followed"]) > 0) >= 20
    found = score(truth[2:-2], beats, FS, unlabelled_ends=True)
    assert found.fp == 0
    assert found.fn <= 5  # those that the new lead had already reported
    assert np.array_equal(results.rr[results.beat], np.diff(beats, prepend=beats[0]))


@pytest.mark.parametrize("after", [0.1, 0.15, 0.2])
def test_an_amplifier_that_saturates_just_after_a_beat_does_not_hide_it(profile, after):
    config = Config(profile=profile, fs=FS)
    codes, truth = good_leads(config, 2), heart(0).beats
    rail = codes[truth[12] + round(after * FS) :, 0]
    rail[:] = config.code_max - 100 + 80 * (-0.7) ** np.arange(len(rail))  # the filter rings
    found = score(truth[:-1], run(config, codes)[1], FS, unlabelled_ends=True)
    assert (found.fp, found.fn) == (0, 0)


def test_a_beat_that_is_tiny_in_one_clean_lead_is_found_by_the_other(profile):
    config = Config(profile=profile, fs=FS)
    codes, beats = good_leads(config, 2), heart(0).beats
    (lead,) = set(run(config, codes)[0].signals["fusion.followed"][between(4, 40)])
    hidden = slice(beats[20] - FS // 4, beats[20] + FS // 2)
    part = codes[hidden, 1 - lead]
    codes[hidden, 1 - lead] = part[0] + (part - part[0]) // 30
    assert abs(run(config, codes)[1] - beats[20]).min() <= 2


def test_lost_means_that_no_lead_has_beats(profile):
    config = Config(profile=profile, fs=FS, pause=2)
    codes = good_leads(config, 2)
    codes[between(5, 30), 0] = codes[between(15, 25), 1] = config.code_min
    results, beats = run(config, codes)
    assert not results.lost[between(0, 16.5)].any()
    assert results.lost[between(18, 25)].all()
    assert not results.leads[between(16, 25)].any()
    assert not results.lost[between(28, 40)].any()
    assert not ((beats > 15.1 * FS) & (beats < 24.9 * FS)).any()


@pytest.mark.parametrize("lead", [0, 1])
def test_in_a_standstill_noise_in_one_lead_makes_no_beats(profile, lead):
    config = Config(profile=profile, fs=FS)
    codes = good_leads(config, 2, pauses=((15, 15),))
    noise = np.convolve(np.random.default_rng(2).normal(0, 25, 19 * FS), np.hanning(12), "same")
    codes[between(12, 31), lead] += noise.astype(np.int32)
    quiet = between(16.5, 30)
    assert Model(config).process(codes[:, lead]).beat[quiet].sum() > 3
    results, _ = run(config, codes)
    assert not results.beat[quiet].any()
    assert results.lost[between(19.5, 30)].all()


def test_the_beat_that_ends_an_exactly_flat_pause_is_found(profile):
    config = Config(profile=profile, fs=FS)
    ecg = synthetic_ecg(20, FS, pauses=((6, 5),))
    results, beats = run(config, to_codes(np.column_stack((ecg.signal, -ecg.signal)), config))
    found = score(ecg.beats[:-1], beats, FS, unlabelled_ends=True)
    assert (found.fp, found.fn) == (0, 0)
    assert not results.leads[between(9, 11)].any()


def test_how_the_samples_are_cut_into_calls_makes_no_difference(profile):
    config = Config(profile=profile, fs=FS)
    codes = failing_leads(config, 3, 20)
    whole, _ = run(config, codes)
    model = Model(config, channels=3, fuse=True)
    cuts = np.sort(np.random.default_rng(0).integers(0, len(codes), 400))
    pieces = [model.process(piece) for piece in np.split(codes, cuts)]
    for name in result_fields(config, 3):
        joined = np.concatenate([getattr(piece, name) for piece in pieces])
        assert np.array_equal(joined, getattr(whole, name)), name


def test_a_live_lead_always_costs_less_than_a_dead_one(profile):
    assert MOST_DOUBT + TUNINGS[profile].silent_cost + TUNINGS[profile].blind_cost < OUT
