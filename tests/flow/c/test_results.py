"""The C against the model, under the undefined-behaviour sanitiser."""

from dataclasses import replace

import numpy as np
import pytest

from mamemi.ecg.stimulus import ordeal
from mamemi.golden import PROFILES, Config, to_codes
from tests.flow.c.builds import (
    SANITISED,
    assert_equal,
    check,
    expected,
    failing_leads,
    firmware,
    require_tools,
)
from tests.hdl.compact.stimuli import CORNERS, corner, rails, spikes
from tests.networks import random_network
from tests.rhythms import FS, eventful
from tests.sim.processors import on_host
from tests.support import real_codes

PAPERS = ("paper", "paper-lite")


@pytest.mark.parametrize("profile", PROFILES)
def test_every_field_equals_the_model_on_real_and_hard_ecg(profile, tmp_path):
    config = Config(profile=profile)
    active = spikes(config, 5)
    silence = np.concatenate((active, active[-1:].repeat(3 << config.rr_bits), active))
    recordings = [real_codes(config), ordeal(config), spikes(config, 200), silence]
    seen = check(config, recordings, tmp_path)
    idle = {name for name, values in seen.items() if values == {0}}
    assert idle == ({"noisy", "lost"} if profile in PAPERS else set())
    assert max(seen["rr"]) == (1 << config.rr_bits) - 1


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("name", CORNERS)
def test_nothing_overflows_at_the_extremes_of_each_width(profile, name, tmp_path):
    config = corner(profile, name)
    check(config, [rails(config, 20, 0), rails(config, 20, 1), spikes(config, 20)], tmp_path)


def random_config(seed):
    random = np.random.default_rng(seed)
    profile, bits = PROFILES[seed % len(PROFILES)], int(random.integers(8, 25))
    facts = {"fs": round(100 * 10 ** random.random(), 1), "signed": bool(random.integers(2))}
    facts["gain"] = min(17 * (2**bits / 17) ** random.random(), 2**bits)
    if profile not in PAPERS:
        settings = {
            "max_rate": random.uniform(100, min(800, 2.4 * facts["fs"])),
            "min_qrs": random.uniform(0.15, 0.3),
            "pause": random.uniform(1.5, 10),
        }
        facts |= {name: value for name, value in settings.items() if random.random() < 0.7}
    return Config(profile=profile, bits=bits, **facts)


@pytest.mark.parametrize("seed", range(20))
def test_equals_the_model_for_any_config(seed, tmp_path):
    config = random_config(seed)
    recordings = [real_codes(config, 30), spikes(config, 60, seed), rails(config, 5, seed)]
    assert check(config, recordings, tmp_path)["beat"] == {0, 1}


@pytest.mark.parametrize(
    ("channels", "dilations", "fs"), [(2, [1, 1], 1000), (7, [3, 1, 2], 100), (12, [30], 250)]
)
def test_a_network_of_any_shape(channels, dilations, fs, tmp_path):
    config = Config(profile="neural", fs=fs, weights=random_network(channels, dilations, 1))
    assert check(config, [real_codes(config, 60), rails(config, 20)], tmp_path)["beat"] == {0, 1}


@pytest.mark.parametrize("signed", [False, True])
def test_a_code_out_of_range_counts_as_the_nearest_in_range(signed, tmp_path):
    require_tools("gcc")
    config = Config(signed=signed)
    codes = rails(config, 10)
    wild = np.where(codes == config.code_max, 2**31 - 1, -(2**31))
    (got,) = on_host(firmware(config), [wild], tmp_path, *SANITISED)
    assert_equal(got, expected(config, codes))


@pytest.mark.parametrize("profile", ["robust", "neural"])
@pytest.mark.parametrize(
    ("leads", "name"),
    [(2, "default"), (3, "narrow"), pytest.param(12, "wide", marks=pytest.mark.slow)],
)
def test_fused_leads(profile, leads, name, tmp_path):
    config = corner(profile, name)
    on_rails = np.column_stack([rails(config, 5, seed) for seed in range(leads)])
    seen = check(config, [failing_leads(config, leads, 60), on_rails], tmp_path, leads=leads)
    assert seen["beat"] == seen["lost"] == seen["trigger"] == {0, 1}
    assert len(seen["leads"]) > 3


def test_the_rhythm_unit_gives_every_label_and_episode(tmp_path):
    config = Config(fs=FS)
    recordings = [to_codes(eventful(), config), real_codes(config)]
    seen = check(config, recordings, tmp_path, rhythm=True)
    assert not {name for name, values in seen.items() if values == {0}}
    assert seen["label"] == {0, 1, 2, 3}


@pytest.mark.parametrize(("profile", "name"), [*zip(PROFILES, CORNERS, strict=True)])
def test_the_rhythm_unit_at_the_extremes_of_each_width(profile, name, tmp_path):
    config = corner(profile, name)
    recordings = [real_codes(config, 40), rails(config, 20), spikes(config, 40)]
    assert check(config, recordings, tmp_path, rhythm=True)["labelled"] == {0, 1}


def test_the_rhythm_unit_behind_fused_leads(tmp_path):
    config = Config(signed=True)
    seen = check(config, [failing_leads(config, 2, 60)], tmp_path, leads=2, rhythm=True)
    assert seen["labelled"] == {0, 1}


@pytest.mark.parametrize(("given", "meant"), [((80, 100), (80, 100)), ((-5, 5000), (0, 1023))])
def test_the_limits_of_the_rate_can_be_set(given, meant, tmp_path):
    require_tools("gcc")
    config = Config(fs=FS)
    codes = to_codes(eventful(), config)
    build = replace(
        firmware(config, rhythm=True),
        setup=f"mamemi_core_set_limits(&state, {given[0]}, {given[1]});",
    )
    (got,) = on_host(build, [codes], tmp_path)
    assert_equal(got, expected(config, codes, rhythm=True, brady=meant[0], tachy=meant[1]))
    assert got["brady"].any() == got["tachy"].any() == (given == meant)
