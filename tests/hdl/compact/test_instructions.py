import itertools

import pytest

from mamemi.golden import Config
from mamemi.hdl.compact.expressions import Flag, Variable, acc, negative_part, positive_part
from mamemi.hdl.compact.instructions import assignment
from mamemi.hdl.compact.program import Program
from tests.hdl.compact.interpreter import Interpreter

x, y, out = Variable("x"), Variable("y"), Variable("out")
PAIRS = list(itertools.product(range(-5, 6), repeat=2))


def run(body, a, v):
    """Run `body` with `a` in the accumulator and `v` in y."""
    p = Program(8, sample=x)
    p.set(y, v)
    p.load(a)
    body(p)
    p.finish()
    interpreter = Interpreter(p, Config(profile="paper"))
    return interpreter.process([0]), interpreter.variables["out"]


@pytest.mark.parametrize(
    "formula",
    [
        lambda a, v: 7,
        lambda a, v: v,
        lambda a, v: v + 1,
        lambda a, v: v - 1,
        lambda a, v: -a,
        lambda a, v: a - 3,
        lambda a, v: 3 - a,
        lambda a, v: v + a,
        lambda a, v: a + v + 1,
        lambda a, v: v - a - 1,
        lambda a, v: v - (a >> 1),
        lambda a, v: (a >> 1 >> 1) + v,
    ],
)
def test_an_instruction_computes_what_python_does(formula):
    value = formula(acc, y)
    for a, v in PAIRS:
        assert run(lambda p: p.set(out, value), a, v)[1] == formula(a, v)
        assert run(lambda p: p.set(out, positive_part(value)), a, v)[1] == max(formula(a, v), 0)
        assert run(lambda p: p.set(out, negative_part(value)), a, v)[1] == min(formula(a, v), 0)


@pytest.mark.parametrize("compare", ["__lt__", "__le__", "__gt__", "__ge__"])
@pytest.mark.parametrize(
    "sides",
    [lambda a, v: (a, v), lambda a, v: (v, a >> 1), lambda a, v: (a, -2), lambda a, v: (v, 0)],
)
def test_a_condition_holds_when_python_says_so(compare, sides):
    def holds(a, v):
        left, right = sides(a, v)
        return getattr(left, compare)(right)

    def body(p):
        with p.when(holds(acc, y)):
            p.set(Flag("trigger"), -1)

    for a, v in PAIRS:
        assert run(body, a, v)[0].trigger[0] == holds(a, v)


@pytest.mark.parametrize("value", [x + y, acc - x, x + 2, acc + acc, x + acc - 1, -x])
def test_what_needs_two_instructions_is_refused(value):
    with pytest.raises(ValueError, match="one instruction cannot compute"):
        assignment(out, value)


def test_a_condition_is_not_a_python_truth_value():
    with pytest.raises(TypeError, match=r"Program\.when"):
        bool(acc < x)
