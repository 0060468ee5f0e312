"""The programs against the model, on the interpreter: cheap enough to try many configurations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mamemi.golden import Config
from mamemi.hdl.compact.core import microprogram
from mamemi.sim.compare import Checker
from tests.hdl.compact.interpreter import Interpreter
from tests.hdl.compact.stimuli import (
    CORNERS,
    corner,
    faint_first_beats,
    pulses,
    rails,
    spikes,
    steady_beats,
)
from tests.profiles import BY_RULES

CLOCKS = {"paper": 91, "paper-lite": 91, "robust": 117}


def check(config, codes):
    interpreter = Interpreter(microprogram(config), config)
    Checker(config, 1)(codes, interpreter.process(codes))
    assert max(interpreter.clocks) <= interpreter.program.clocks
    return interpreter


@pytest.mark.parametrize("profile", BY_RULES)
def test_the_longest_path_is_within_the_budget(profile):
    assert microprogram(Config(profile=profile)).clocks <= CLOCKS[profile]


@pytest.mark.parametrize("profile", BY_RULES)
def test_equals_the_model_with_every_branch_going_both_ways(profile):
    config = Config(profile=profile, fs=100)
    parts = faint_first_beats(config), spikes(config, 400), spikes(config, 200) // 8
    interpreter = check(config, np.concatenate((steady_beats(config, 20, 2), *parts)))
    code = list(enumerate(interpreter.program.instructions))
    edges = {(at, True) for at, i in code if i.target}
    edges |= {(at, False) for at, i in code if i.falls_through or i.operation.finish}
    assert interpreter.edges == edges


@pytest.mark.parametrize("fs", [250, 1000])
def test_blanks_pulses_as_the_model_does(fs):
    config = Config(fs=fs)
    interpreter = check(config, pulses(config, 2000 / fs))
    code = enumerate(interpreter.program.instructions)
    branches = [at for at, i in code if i.routine == "spikes" and i.target and i.falls_through]
    assert branches and {(at, way) for at in branches for way in (True, False)} <= interpreter.edges


@pytest.mark.parametrize("settings", [{"pause": 1.5}, {"pause": 5}, {"min_qrs": 0.4}], ids=str)
def test_robust_follows_its_settings(settings):
    config = Config(fs=100, **settings)
    active = spikes(config, 12)
    check(config, np.concatenate((active, active[-1:].repeat(600), active)))


@pytest.mark.slow
@pytest.mark.parametrize("profile", BY_RULES)
@pytest.mark.parametrize("name", CORNERS)
@pytest.mark.parametrize("seed", [0, 1])
def test_no_word_overflows_at_full_scale(profile, name, seed):
    config = corner(profile, name)
    check(config, rails(config, 4, seed))


@pytest.mark.parametrize("profile", BY_RULES)
def test_counters_saturate_in_a_long_silence(profile):
    config = Config(profile=profile, fs=100)
    active = spikes(config, 5)
    check(config, np.concatenate((active, active[-1:].repeat(3 << config.rr_bits), active)))


@pytest.mark.slow
@given(
    profile=st.sampled_from(BY_RULES),
    fs=st.floats(100, 1000),
    bits=st.integers(8, 24),
    signed=st.booleans(),
    span=st.floats(0, 1),
    seed=st.integers(0, 1000),
)
def test_equals_the_model_for_any_config(profile, fs, bits, signed, span, seed):
    gain = min(17 * (2**bits / 17) ** span, 2**bits)
    config = Config(profile=profile, fs=fs, bits=bits, signed=signed, gain=gain)
    check(config, np.concatenate((spikes(config, 3, seed), rails(config, 1, seed))))


@pytest.mark.slow
@pytest.mark.parametrize(("fs", "max_rate"), [(128, 300), (360, 800), (500, None), (1000, 400)])
def test_robust_keeps_its_budget_and_its_results_at_other_rates(fs, max_rate):
    config = Config(fs=fs, max_rate=max_rate)
    codes = np.concatenate((spikes(config, 8), rails(config, 1)))
    assert check(config, codes).program.clocks <= CLOCKS["robust"]
