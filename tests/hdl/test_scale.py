import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mamemi.golden import Config
from mamemi.golden.scale import scale
from mamemi.hdl.scale import Scale
from tests.golden.test_scale import WORKED
from tests.hdl.streams import run_stage, seeds
from tests.signals import configs, steps


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    parameters, codes, units = WORKED[case]
    assert run_stage(Scale(Config(profile="paper", **parameters)), codes, clocks=0)[""] == units


@given(configs(["paper"]), seeds, st.data())
def test_against_the_model(config, seed, data):
    codes = data.draw(steps(config.code_min, config.code_max, longest=1))
    assert run_stage(Scale(config), codes, seed=seed)[""] == scale(np.int32(codes), config).tolist()
