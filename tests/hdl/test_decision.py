import numpy as np
import pytest
from amaranth import unsigned
from hypothesis import given
from hypothesis import strategies as st

from mamemi.golden import Config
from mamemi.golden.scale import unscale
from mamemi.hdl.decision import Decision
from tests.golden.test_decision import WORKED, events, heights, model
from tests.hdl.streams import run_stage, seeds
from tests.signals import configs


def rtl(w, config, **options):
    out = run_stage(Decision(config, unsigned(config.constants.unit_bits + 1)), w, **options)
    assert not any(out.pop("noisy") + out.pop("lost"))
    return out


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    peaks, *expected = WORKED[case]
    assert events(rtl(heights(peaks).tolist(), Config(profile="paper"), clocks=1)) == expected


@given(configs(["paper"], rates=(100, 128, 140)), seeds, st.data())
def test_against_the_model(config, seed, data):
    edges = [
        config.constants.qrs_width,
        config.constants.refractory - 1,
        config.constants.refractory,
        config.constants.refractory + 1,
    ]
    distance = st.integers(1, 6) | st.sampled_from(edges)
    usual, top = config.constants.first_height, 2 ** (config.constants.unit_bits + 1) - 1
    height = st.integers(1, usual) | st.sampled_from([usual, usual + 1, top])
    w = []
    for gap, peak in data.draw(st.lists(st.tuples(distance, height), min_size=15, max_size=30)):
        w += [0] * (gap - 1) + [peak]
    expected = model(w, config)
    expected["amplitude"] = unscale(np.int32(expected["amplitude"]), config).tolist()
    assert rtl(w, config, seed=seed) == expected
