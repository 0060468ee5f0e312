import pytest
from hypothesis import given
from hypothesis import strategies as st

from mamemi.golden import Config
from mamemi.hdl.trackers import Trackers
from tests.golden.test_trackers import WORKED, model
from tests.hdl.streams import run_stage, seeds
from tests.signals import configs, steps


def rtl(x, config, **options):
    out = run_stage(Trackers(config), x, **options)
    assert out["x"] == x
    return [out["max"], out["min"]]


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    x, *tracks = WORKED[case]
    assert rtl(x, Config(profile="paper"), clocks=1) == tracks


@given(configs(["paper"]), seeds, st.data())
def test_against_the_model(config, seed, data):
    x = data.draw(steps(0, 2**config.constants.unit_bits - 1))
    assert rtl(x, config, seed=seed) == model(x, config)
