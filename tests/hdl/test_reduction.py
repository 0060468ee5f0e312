import pytest
from amaranth import signed
from amaranth.lib.data import StructLayout
from hypothesis import given
from hypothesis import strategies as st

from mamemi.hdl.reduction import Reduction
from tests.golden.test_reduction import WORKED, model
from tests.hdl.streams import run_stage, seeds
from tests.signals import levels


def rtl(rows, bits, **options):
    layout = StructLayout({"h": signed(bits + 1), "sum": signed(bits + 3), "min": signed(bits + 2)})
    payloads = [{"h": h, "sum": high + low, "min": low} for h, high, low in rows]
    return run_stage(Reduction(layout), payloads, **options)[""]


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    row, n = WORKED[case]
    assert rtl([row], 11, clocks=2) == [n]


@given(st.integers(7, 30), seeds, st.data())
def test_against_the_model(bits, seed, data):
    top = 2**bits - 1
    tracker = levels(-4, top + 4)
    rows = data.draw(st.lists(st.tuples(levels(-top, top), tracker, tracker), min_size=10))
    assert rtl(rows, bits, seed=seed) == model(rows)
