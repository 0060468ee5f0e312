"""Behaviour that benchmarks/mutation.py showed no other test to pin down."""

import numpy as np
import pytest

from mamemi.flow.export import Export
from mamemi.golden import Config, Model
from mamemi.hdl.compact.core import microprogram
from mamemi.sim.compare import Checker
from tests.flow.exports import hand_over, run_bench, vectors
from tests.hdl.compact.interpreter import Interpreter
from tests.support import real_codes

pytestmark = pytest.mark.slow


def test_compact_robust_background_saturates_where_the_models_does():
    config = Config(profile="robust", fs=100, bits=12)
    codes = np.tile(np.repeat([config.code_min, config.code_max], 3), 30)
    wanted = Model(config).process(codes, signals=True).signals["background"]
    assert wanted.max() == (4 << config.constants.height_bits) - 1
    interpreter, found = Interpreter(microprogram(config), config), []
    for code in codes:
        interpreter.process([code])
        found.append(interpreter.variables["background"])
    assert found == wanted.tolist()


def test_compact_robust_with_peaks_and_noise_near_the_limiters_ceiling():
    config = Config(profile="robust", fs=100, bits=16, signed=True)
    random, codes = np.random.default_rng(4), np.zeros(3000, int)
    times = np.cumsum(random.integers(12, 60, 200))
    times = times[times < len(codes) - 10]
    sizes = random.choice([30, 100, 1000], len(times))
    # Only a swing that grows gets past the trackers at both of the limiter's ends.
    for index, swing in enumerate((-2, 8, -30)):
        codes[times + index * config.constants.beta] = swing * sizes
    Checker(config, 1)(codes, Interpreter(microprogram(config), config).process(codes))


def test_compact_flags_where_a_counter_fills_the_word(tmp_path):
    """A flag is the sign of a counter's lowest value, and here no other bit repeats that sign."""
    config = Config(profile="paper", fs=125, bits=8, signed=True, gain=256)
    assert microprogram(config).width == config.rr_bits + 1
    export = Export(config=config, arch="compact", channels=2)
    hand_over(export, vectors(config, 2, 2), tmp_path)
    assert "PASS" in run_bench(export, tmp_path)


def test_compact_robust_keeps_the_same_noise_as_the_model():
    """Results seldom show it, but a peak at one of the noise's bounds is common in real ECG."""
    config = Config(profile="robust", fs=100)
    model, interpreter = Model(config), Interpreter(microprogram(config), config)
    for codes in np.array_split(real_codes(config, 120), 400):
        model.process(codes)
        interpreter.process(codes)
        noise = model._pipeline._decision._state.noise
        assert interpreter.variables["noise"] == noise
