import pytest
from amaranth import signed
from hypothesis import given
from hypothesis import strategies as st

from mamemi.hdl.triangle import DELAY_LINES, Triangle
from tests.golden.test_triangle import WORKED, model, spaced
from tests.hdl.streams import run_stage, seeds
from tests.signals import configs, steps

pytestmark = pytest.mark.parametrize("delay_line", DELAY_LINES)


def rtl(n, bits, beta, delay_line, **options):
    return run_stage(Triangle(signed(bits + 1), beta=beta, delay_line=delay_line), n, **options)[""]


@pytest.mark.parametrize("case", WORKED)
def test_worked(case, delay_line):
    taps, g = WORKED[case]
    assert rtl(spaced(taps, 15), 11, 15, delay_line, clocks=2)[-1] == g


@pytest.mark.parametrize("beta", [2, 3, 4, 15, 16, 17])
def test_samples_from_before_a_reset_never_show(beta, delay_line):
    n = [9] + [0] * 40 + [-2047] * 79
    assert rtl(n, 11, beta, delay_line, seed=79)[:40] == [0] * beta + [9] + [0] * (39 - beta)


@given(configs(["paper"]), seeds, st.data())
def test_against_the_model(delay_line, config, seed, data):
    top = 2**config.constants.unit_bits - 1
    n = data.draw(steps(-top, top, longest=config.constants.beta)) + [0] * config.constants.beta
    assert rtl(
        n, config.constants.unit_bits, config.constants.beta, delay_line, seed=seed
    ) == model(n, config)
