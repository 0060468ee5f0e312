import pytest
from amaranth import signed
from hypothesis import given
from hypothesis import strategies as st

from mamemi.hdl.peaks import Peaks
from tests.golden.test_peaks import WORKED, model
from tests.hdl.streams import run_stage, seeds
from tests.signals import steps


def rtl(g, bits, **options):
    out = run_stage(Peaks(signed(bits + 1)), g, **options)
    assert out["value"] == [0, *g[:-1]]
    return [out["peak"], out["valley"]]


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    g, *turns = WORKED[case]
    assert rtl(g, 12, clocks=0) == turns


@given(st.integers(7, 31), seeds, st.data())
def test_against_the_model(bits, seed, data):
    g = data.draw(steps(1 - 2**bits, 2**bits - 1, longest=3))
    assert rtl(g, bits, seed=seed) == model(g)
