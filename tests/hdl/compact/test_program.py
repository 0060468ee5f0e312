import copy

import pytest

from mamemi.hdl.compact.encoding import Encoding
from mamemi.hdl.compact.language import Assign, Constant, Routine, Variable, minimum, named
from mamemi.hdl.compact.program import Program, routine

x, y = Variable("x"), Variable("y")


@pytest.fixture
def p():
    return Program(8)


def count(p, times):
    for _ in range(times):
        p.set(y, y + 1)


def test_the_shortest_program_is_its_handshakes(p):
    p.finish()
    assert p.clocks == 3


@pytest.mark.parametrize(("enclosed", "clocks"), [(1, 5), (2, 6), (10, 14)])
def test_the_bound_takes_the_longer_way_past_a_branch(p, enclosed, clocks):
    with p.if_(p.sample > 0):
        count(p, enclosed)
    p.finish()
    assert p.clocks == clocks


def test_the_bound_takes_only_one_arm(p):
    with p.if_(p.sample > 0):
        count(p, 10)
    with p.else_():
        count(p, 10)
    p.finish()
    assert p.clocks == 15


def test_reading_a_word_as_it_is_written_waits_a_clock(p):
    with p.if_(p.sample > 0):
        p.set(y, p.sample)
    p.set(x, y)
    p.finish()
    assert [i.source for i in p.instructions[2:5]] == [0, 0, y]
    assert p.distance(1) == 2  # the branch goes past the wait


def test_a_counter_that_saturates_at_its_reset_value_takes_one_clock(p):
    gap = Variable("gap", reset=100)
    p.set(gap, minimum(gap + 1, 100))
    p.finish()
    assert p.clocks == 4


def test_temporaries_share_a_word_or_need_none(p):
    for _ in range(3):
        kept = p.let("kept", x + 5)
        p.set(y, 0)
        p.set(x, p.let("passing", kept >> 1) + 1)
    p.finish()
    assert len(Encoding(p).variables) == 3


def test_the_tree_keeps_routines_and_the_names_of_constants(p):
    class Constants:
        limit = 9

    @routine
    def _limit(p, k):
        """Set the limit."""
        p.set(x, k.limit)

    _limit(p, named(Constants))
    assert p.body == [Routine("limit", "Set the limit.", [Assign(x, 9)])]
    assert p.body[0].body[0].value.name == "limit"


@pytest.mark.parametrize("bits", [2, -2])
def test_a_shift_may_be_a_named_constant(bits):
    distance = Constant("distance", bits)
    p = Program(8, shifts=(distance,))
    p.set(x, p.sample >> distance)
    p.set(y, x << -bits)
    p.finish()
    assert Encoding(p).shifts == sorted([0, bits])
    assert copy.deepcopy(distance).name == "distance"


def test_the_listing_gives_each_paths_clocks(p):
    with p.if_(x < 0), p.routine("early"):
        p.finish()
    count(p, 1)
    p.finish()
    assert [" ".join(line.split()) for line in p.listing().splitlines()[1:]] == [
        "0 6* acc = 0",
        "1 6* go to 3 if x >= 0",
        "2 4 early finish",
        "3 6* y = y + 1",
        "4 6* finish",
    ]


def test_a_temporary_must_be_set_on_every_path(p):
    maybe = p.temporary("maybe")
    with p.if_(x > 0):
        p.set(maybe, 1)
    p.set(y, maybe)
    p.finish()
    with pytest.raises(ValueError, match="maybe is read before it is set"):
        _ = p.clocks


def test_every_path_must_finish(p):
    with p.if_(x > 0):
        p.finish()
    with pytest.raises(ValueError, match="runs off its end"):
        _ = p.clocks


def test_nothing_may_follow_a_finish(p):
    p.finish()
    p.set(x, 0)
    with pytest.raises(ValueError, match="no path leads"):
        _ = p.clocks


def test_an_else_needs_an_if_that_has_none(p):
    with pytest.raises(ValueError, match="must follow"):
        p.else_()
    with p.if_(x > 0):
        p.finish()
    with p.else_(), p.if_(y > 0):
        p.finish()
    with pytest.raises(ValueError, match="must follow"):
        p.else_()


def test_a_condition_is_not_a_python_truth_value():
    with pytest.raises(TypeError, match=r"Program\.if_"):
        bool(y < x)


def test_a_constant_must_fit_the_word(p):
    p.set(x, 128)
    p.finish()
    with pytest.raises(ValueError, match="128 does not fit in 8 bits"):
        Encoding(p)
