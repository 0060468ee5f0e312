import dataclasses

import numpy as np
import pytest
from hypothesis import given

from mamemi.golden import PROFILES, Config
from mamemi.golden.config import RobustConstants
from tests.signals import configs


def test_the_defaults_are_mit_bih():
    config = Config()
    assert (config.fs, config.bits, config.signed, config.gain) == (360, 11, False, 200)
    assert (config.code_min, config.code_max) == (0, 2047)


def test_the_paper_constants():
    c = Config(profile="paper").constants
    assert (c.shift, c.attack, c.decay, c.first_height) == (0, 4, 2, 100)
    assert (c.beta, c.qrs_width, c.refractory, c.noise_memory, c.config.rr_bits) == (
        15,
        43,
        97,
        700,
        12,
    )
    assert (c.latency, Config(profile="paper-lite").latency) == (113, 98)


def test_lite_is_paper_without_the_triangle():
    stages = [stage for stage in Config(profile="paper").stages if stage != "triangle"]
    assert list(Config(profile="paper-lite").stages) == stages


def test_signed_codes():
    config = Config(bits=24, signed=True)
    assert (config.code_min, config.code_max) == (-(2**23), 2**23 - 1)


@given(configs(["paper"]))
def test_the_trackers_keep_their_speed_in_millivolts(config):
    assert config.constants.decay * config.fs / (
        config.gain * 2**config.constants.shift
    ) == pytest.approx(3.6, rel=0.1)


def test_numpy_scalars_become_plain_numbers():
    config = Config(fs=np.float32(360), bits=np.uint8(24), signed=np.True_, gain=np.int16(200))
    assert repr(config) == repr(Config(bits=24, signed=True))


@pytest.mark.parametrize(("signed", "middle"), [(False, 1024), (True, 0)])
def test_mid_scale(signed, middle):
    assert Config(signed=signed).code_mid == middle


def test_unknown_names_are_refused():
    with pytest.raises(ValueError, match="unknown mechanism 'rythm'"):
        Config().constants.uses("rythm")
    with pytest.raises(ValueError, match="unknown mechanism 'rythm'"):
        RobustConstants(Config(), without="rythm")
    with pytest.raises(ValueError, match="no part of the paper profile"):
        RobustConstants.of(Config(profile="paper"))


def test_max_rate_shortens_the_times_but_keeps_the_ports():
    usual, fast = Config(fs=500), Config(fs=1000, max_rate=440)
    assert (fast.latency, fast.constants.lost_after) == (usual.latency, 1500)
    assert fast.rr_bits == Config(fs=1000).rr_bits
    assert Config(max_rate=200).latency == Config().latency == 99


@pytest.mark.parametrize("profile", ["robust", "neural"])
def test_a_pause_that_is_given_is_in_true_seconds(profile):
    assert Config(profile=profile).constants.lost_after == 1080
    for max_rate in (None, 440):
        assert Config(profile=profile, max_rate=max_rate, pause=2.5).constants.lost_after == 900


def test_it_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Config().fs = 250


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"profile": "best"}, f"unknown profile 'best': choose {', '.join(PROFILES)}"),
        *(({"fs": fs}, "fs must be from 100 to 1000") for fs in (99.9, 1001, np.nan, "360", None)),
        *(({"bits": bits}, "bits must be a whole number") for bits in (7, 25, 11.5, True)),
        *(({"max_rate": r}, "max_rate must be from 100 to 800") for r in (0, 801, np.nan, "300")),
        ({"max_rate": 800, "fs": 250}, "needs a sample rate of at least 328 Hz, not 250"),
        ({"max_rate": 300, "profile": "paper"}, "paper profile takes no max_rate"),
        *(({"pause": s}, "pause must be from 1.5 to 10") for s in (0, 1.4, 10.1, np.nan, "2")),
        *(({"min_qrs": mv}, "min_qrs must be from 0 to 2") for mv in (-0.1, 150, np.nan, True)),
        ({"min_qrs": 1.5, "bits": 8}, "beyond the range of 8 bits"),
        ({"pause": 2, "profile": "paper"}, "takes no pause: leave it out, or choose robust or"),
        ({"min_qrs": 0.2, "profile": "paper-lite"}, "takes no min_qrs"),
        ({"weights": "mine.json"}, "robust profile takes no weights"),
        ({"signed": "yes"}, "signed must be True or False"),
        *(({"gain": gain}, "gain must be at least 10") for gain in (9, -200, np.nan, "200")),
        *(({"bits": 8, "gain": gain}, "more bits or a lower gain") for gain in (257, np.inf)),
    ],
)
def test_refusals(parameters, message):
    with pytest.raises(ValueError, match=message):
        Config(**parameters)
