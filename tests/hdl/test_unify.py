import pytest
from amaranth import signed
from amaranth.lib.data import StructLayout
from hypothesis import given
from hypothesis import strategies as st

from mamemi.hdl.unify import Unify
from tests.golden.test_unify import WORKED, model
from tests.hdl.streams import run_stage, seeds
from tests.signals import levels


def rtl(rows, bits, **options):
    """Where there is no turn, the value is one that must not come through."""
    stage = Unify(StructLayout({"value": signed(bits + 1), "peak": 1, "valley": 1}))
    turns = [{"value": p + v or 5, "peak": p != 0, "valley": v != 0} for p, v in rows]
    return run_stage(stage, turns, **options)[""]


@pytest.mark.parametrize("case", WORKED)
def test_worked(case):
    row, w = WORKED[case]
    assert rtl([row], 12, clocks=1) == [w]


@given(st.integers(7, 31), seeds, st.data())
def test_against_the_model(bits, seed, data):
    value, zero = levels(1 - 2**bits, 2**bits - 1), st.just(0)
    rows = data.draw(st.lists(st.tuples(value, zero) | st.tuples(zero, value), min_size=10))
    assert rtl(rows, bits, seed=seed) == model(rows)
