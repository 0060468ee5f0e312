import numpy as np
import pytest

from mamemi.ecg.stimulus import bench_codes, ordeal
from mamemi.golden import PROFILES, Config, Model

ADCS = [
    {},
    {"fs": 100, "bits": 8, "gain": 64},
    {"fs": 1000, "bits": 24, "signed": True},
    {"fs": 250, "bits": 16, "signed": True, "gain": 6000},
]


@pytest.mark.parametrize("adc", ADCS)
@pytest.mark.parametrize("profile", PROFILES)
def test_the_ordeal_reaches_both_rails_saturates_rr_and_raises_every_flag(profile, adc):
    config = Config(profile=profile, **adc)
    codes = ordeal(config)
    results = Model(config).process(codes)
    assert (codes.min(), codes.max()) == (config.code_min, config.code_max)
    assert results.rr.max() == 2**config.rr_bits - 1
    assert results.noisy.any() == results.lost.any() == (not profile.startswith("paper"))


def test_seconds_cut_the_default_codes_short_or_repeat_them():
    config = Config(fs=100)
    whole = bench_codes(config, None, None)
    assert len(bench_codes(config, None, None, short=True)) == len(ordeal(config)) < len(whole)
    assert np.array_equal(bench_codes(config, None, 2), whole[:200])
    assert np.array_equal(bench_codes(config, None, 300)[len(whole) :][:200], whole[:200])


@pytest.mark.parametrize("options", [*ADCS, {"fs": 100.5}, {"fs": 1000, "max_rate": 800}])
def test_the_default_codes_suit_any_core(options):
    config = Config(**options)
    assert Model(config).process(bench_codes(config, None, None)).beat.sum() > 200
