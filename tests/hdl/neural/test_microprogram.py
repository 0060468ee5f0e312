"""The program on the interpreter, which checks for overflow, with the model's network beside it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mamemi.golden import Config
from mamemi.hdl.neural.microprogram import neural
from mamemi.sim.compare import Checker
from tests.hdl.compact.stimuli import CORNERS, corner, rails, spikes, steady_beats
from tests.hdl.neural.interpreter import WithNetwork
from tests.networks import random_network
from tests.support import real_codes


def check(config, codes):
    interpreter = WithNetwork(neural(config, slices=1), config)
    Checker(config, 1)(codes, interpreter.process(codes))
    return interpreter


def test_equals_the_model_with_every_branch_going_both_ways():
    config = Config(profile="neural", fs=130)
    ecg = real_codes(config, 40)
    silence = ecg[-1:].repeat(3 << config.rr_bits - 1)
    # Tall beats take the floor to its highest, and lumps of many sizes then come out of a silence.
    tall = (3 * (ecg - int(np.median(ecg))) + config.code_mid).clip(0, config.code_max)
    time = np.arange(4 * 130) / 130
    lumps = [
        np.rint(codes * np.exp(-(((time - 3.5) / width) ** 2))).astype(np.int32) + tall[-1]
        for width in (0.012, 0.02, 0.03, 0.04, 0.055)
        for codes in (90, 130, -130, 190)
    ]
    parts = tall, *lumps, ecg, silence, 2047 - ecg, spikes(config, 200)
    interpreter = check(config, np.concatenate(parts))
    code = list(enumerate(interpreter.program.instructions))
    edges = {(at, True) for at, i in code if i.target}
    edges |= {(at, False) for at, i in code if i.falls_through or i.operation.finish}
    # A network of random weights finds candidates that are too close together or too small.
    erratic = replace(config, weights=random_network(12, (1, 14, 2), 5))
    faint = np.append(spikes(config, 60), spikes(config, 60) // 64)
    assert interpreter.edges | check(erratic, faint).edges == edges


def test_follows_its_settings():
    config = Config(profile="neural", fs=100, pause=1.5, min_qrs=0.4)
    check(config, np.concatenate([steady_beats(config, 4, mv) for mv in (0.7, 0.35, 0.5)]))


@pytest.mark.slow
@pytest.mark.parametrize("name", CORNERS)
@pytest.mark.parametrize("seed", [0, 1])
def test_no_word_overflows_at_full_scale(name, seed):
    config = corner("neural", name)
    check(config, rails(config, 4, seed))


@pytest.mark.slow
@given(
    fs=st.floats(100, 1000),
    bits=st.integers(8, 24),
    signed=st.booleans(),
    span=st.floats(0, 1),
    speed=st.just(0) | st.floats(0, 1),
    seed=st.integers(0, 1000),
)
def test_equals_the_model_for_any_config(fs, bits, signed, span, speed, seed):
    gain, max_rate = (
        min(10 * (2**bits / 10) ** span, 2**bits),
        min(220 + speed * 2.4 * (fs - 92), 800),
    )
    config = Config(profile="neural", fs=fs, bits=bits, signed=signed, gain=gain, max_rate=max_rate)
    check(config, np.concatenate((spikes(config, 3, seed), rails(config, 1, seed))))
