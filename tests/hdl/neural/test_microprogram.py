"""The program on the interpreter, which checks for overflow, with the model's network beside it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mamemi.golden import Config, to_codes
from mamemi.golden.neural.network import Network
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


def scripted(network, frames):
    """In place of the network: a sure score every 0.8 s for 16 s, and doubtful ones after that."""
    first = getattr(network, "frames_seen", 0)
    network.frames_seen = first + frames.shape[1]
    frame = np.arange(first, network.frames_seen)
    return np.where(frame % 25 == 0, np.where(frame < 500, 400, 160), 0).astype(np.int32)


@pytest.mark.slow
def test_equals_the_model_with_every_branch_going_both_ways(monkeypatch):
    config = Config(profile="neural", fs=130)
    ecg = real_codes(config, 40)
    silence = ecg[-1:].repeat(3 << config.rr_bits - 1)
    parts = ecg, silence, 2047 - ecg, spikes(config, 200)
    interpreter = check(config, np.concatenate(parts))
    code = list(enumerate(interpreter.program.instructions))
    edges = {(at, True) for at, i in code if i.target}
    edges |= {(at, False) for at, i in code if i.falls_through or i.operation.finish}
    # A network of random weights finds candidates that are too close together or too small.
    erratic = replace(config, weights=random_network(12, (1, 14, 2), 5))
    faint = np.append(spikes(config, 60), spikes(config, 60) // 64)
    taken = interpreter.edges | check(erratic, faint).edges
    # The floor rises to its highest, and after a silence comes a wave that is just over it.
    monkeypatch.setattr(Network, "__call__", scripted)
    millivolts = np.repeat([3, 0, 0.5], [16 * 130, 4 * 130, 3 * 130])
    wave = millivolts * np.sin(2 * np.pi * 8 / 130 * np.arange(len(millivolts)))
    assert taken | check(config, to_codes(wave, config)).edges == edges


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
