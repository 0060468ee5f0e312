"""Assembled programs against Python's own arithmetic."""

import itertools
import operator

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mamemi.golden import Config
from mamemi.hdl.compact.language import Bit, Flag, Variable, maximum, minimum
from mamemi.hdl.compact.program import Program
from tests.hdl.compact.interpreter import Interpreter

x, y, out = Variable("x"), Variable("y", reset=3), Variable("out", reset=-7)
PAIRS = list(itertools.product(range(-5, 6), repeat=2))


def runs(body):
    """Run `body` for each pair of x and y. It finds y in the accumulator."""
    p = Program(16)
    p.set(y, y)
    body(p)
    p.finish()
    for a, b in PAIRS:
        interpreter = Interpreter(p, Config(profile="paper"))
        interpreter.variables |= {"x": a, "y": b - y.reset}
        results = interpreter.process([0])
        yield a, b, results, interpreter.variables["out"] + out.reset


def evaluate(tree, a, b, least, most):
    if not isinstance(tree, tuple):
        return {"x": a, "y": b}.get(tree, tree)
    op, left, right = tree
    function = {"min": least, "max": most}.get(op) or getattr(operator, op)
    return function(evaluate(left, a, b, least, most), evaluate(right, a, b, least, most))


def grow(trees):
    return st.tuples(
        st.sampled_from(["add", "sub", "min", "max"]), trees, trees | st.integers(-3, 3)
    ) | st.tuples(st.sampled_from(["rshift", "lshift"]), trees, st.integers(0, 4))


@given(st.recursive(st.sampled_from("xy"), grow, max_leaves=4))
def test_an_expression_computes_what_python_does(tree):
    for a, b, _, found in runs(lambda p: p.set(out, evaluate(tree, x, y, minimum, maximum))):
        assert found == evaluate(tree, a, b, min, max)


@pytest.mark.parametrize("compare", [operator.lt, operator.le, operator.gt, operator.ge])
@pytest.mark.parametrize(
    "sides",
    [lambda a, b: (a, b), lambda a, b: (b, a >> 1), lambda a, b: (b, -2), lambda a, b: (a, 0)],
)
def test_a_comparison_holds_when_python_says_so(compare, sides):
    def body(p):
        with p.if_(compare(*sides(x, y))):
            p.set(Flag("trigger"), True)
        p.set(Flag("noisy"), compare(*sides(x, y)))

    for a, b, results, _ in runs(body):
        assert results.trigger[0] == results.noisy[0] == compare(*sides(a, b))


def test_the_first_arm_whose_condition_holds_runs():
    def body(p):
        p.set(bit := Bit("bit"), x < y)
        with p.if_(bit & (x > 0) | (y < -3)):
            p.set(out, y)
        with p.elif_(~(bit | (y > 2))):
            with p.if_(x > 3):
                p.set(out, 10)
        with p.else_():
            p.set(out, x)
        p.set(out, out + y)  # which of them is in the accumulator depends on the way here

    for a, b, _, found in runs(body):
        middle = 10 if a > 3 else out.reset
        assert found - b == (b if 0 < a < b or b < -3 else a if a < b or b > 2 else middle)


def test_temporaries_that_are_needed_at_once_keep_their_values():
    def body(p):
        first, second = p.let("t", x + 1), p.let("t", y + y)
        with p.if_(x > 0):
            p.set(second, p.let("t", second - first) + x)
        p.set(x, 0)
        p.set(out, first - second)

    for a, b, _, found in runs(body):
        assert found == a + 1 - (2 * b - 1 if a > 0 else 2 * b)


def test_a_beat_has_its_interval_and_height():
    def body(p):
        with p.if_(x > 0):
            p.finish(rr=y + 5, amplitude=x + x)

    for a, b, results, _ in runs(body):
        found = results.beat[0], results.rr[0], results.amplitude[0]
        assert found == ((True, b + 5, 2 * a) if a > 0 else (False, 0, 0))
