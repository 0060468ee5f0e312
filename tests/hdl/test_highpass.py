import pytest
from amaranth import signed
from amaranth.lib.data import StructLayout
from hypothesis import given
from hypothesis import strategies as st

from mamemi.hdl.highpass import Highpass
from tests.golden import test_trackers
from tests.golden.test_highpass import WORKED, model
from tests.hdl.streams import run_stage, seeds
from tests.signals import configs, steps


def rtl(rows, bits, **options):
    stage = Highpass(StructLayout({"x": bits, "max": signed(bits + 2), "min": signed(bits + 2)}))
    out = run_stage(stage, [{"x": x, "max": high, "min": low} for x, high, low in rows], **options)
    assert list(zip(out["sum"], out["min"], strict=True)) == [(a + b, b) for _, a, b in rows]
    return out["h"]


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    row, h = WORKED[case]
    assert rtl([row], 11, clocks=0) == [h]


@given(configs(["paper"]), seeds, st.data())
def test_against_the_model(config, seed, data):
    x = data.draw(steps(0, 2**config.constants.unit_bits - 1))
    rows = list(zip(x, *test_trackers.model(x, config), strict=True))
    assert rtl(rows, config.constants.unit_bits, seed=seed) == model(rows)
