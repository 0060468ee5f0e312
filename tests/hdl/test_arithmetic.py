import itertools

import pytest
from amaranth import Const, Module, signed, unsigned
from amaranth.sim import Simulator

from mamemi.hdl.arithmetic import at_least, below, fit, flip, magnitude, subtract

SHAPES = {unsigned(2): range(4), signed(2): range(-2, 2), signed(3): range(-4, 4)}


def evaluate(expressions):
    values = []

    async def bench(ctx):
        values.extend(map(ctx.get, expressions))

    simulator = Simulator(Module())
    simulator.add_testbench(bench)
    simulator.run()
    return values


@pytest.mark.parametrize(("left", "right"), list(itertools.product(SHAPES, repeat=2)), ids=repr)
def test_below_on_every_pair(left, right):
    cases = list(itertools.product(SHAPES[left], SHAPES[right], (False, True)))
    found = evaluate([below(Const(a, left), Const(b, right), or_equal=tie) for a, b, tie in cases])
    assert found == [a < b + tie for a, b, tie in cases]


@pytest.mark.parametrize(("left", "right"), list(itertools.product(SHAPES, repeat=2)), ids=repr)
def test_subtract_on_every_pair(left, right):
    cases = list(itertools.product(SHAPES[left], SHAPES[right]))
    found = evaluate([subtract(Const(a, left), Const(b, right)) for a, b in cases])
    assert found == [a - b for a, b in cases]


def test_at_least_on_every_pair():
    cases = list(itertools.product(range(8), range(10)))
    assert evaluate([at_least(Const(a, 3), b) for a, b in cases]) == [a >= b for a, b in cases]


def test_magnitude():
    assert evaluate([magnitude(Const(v, signed(3))) for v in range(-3, 4)]) == [3, 2, 1, 0, 1, 2, 3]


def test_fit_and_flip_keep_the_sign():
    value = Const(-3, signed(4))
    found = [
        fit(value, signed(8)),
        fit(value, signed(3)),
        *(flip(value, Const(n, 1)) for n in (0, 1)),
    ]
    assert evaluate(found) == [-3, -3, -3, 2]
