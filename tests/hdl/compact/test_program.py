import pytest

from mamemi.hdl.compact.encoding import Encoding
from mamemi.hdl.compact.expressions import Variable, acc
from mamemi.hdl.compact.instructions import Label
from mamemi.hdl.compact.program import Program

x, y = Variable("x"), Variable("y")


@pytest.fixture
def p():
    return Program(8, sample=x)


def test_the_shortest_program_is_its_handshakes(p):
    p.finish()
    assert p.clocks == 3


@pytest.mark.parametrize(("enclosed", "clocks"), [(0, 5), (1, 5), (2, 6), (10, 14)])
def test_the_bound_takes_the_longer_way_past_a_branch(p, enclosed, clocks):
    with p.when(acc > 0):
        for _ in range(enclosed):
            p.load(acc + 1)
    p.finish()
    assert p.clocks == clocks


def test_the_bound_leaves_out_what_a_jump_passes_over(p):
    end = Label()
    p.jump(end)
    for _ in range(10):
        p.load(0)
    p.place(end)
    p.finish()
    assert p.clocks == 5


def test_reading_a_word_as_it_is_written_waits_a_clock(p):
    with p.when(acc > 0):
        p.set(y, acc)
    p.load(y)
    p.finish()
    assert [i.source for i in p.instructions[2:5]] == [0, 0, y]
    assert p.distance(1) == 2  # the branch goes past the wait


def test_a_loop_is_refused(p):
    p.place(top := Label())
    with pytest.raises(ValueError, match="must go forward"):
        p.jump(top, acc > 0)


def test_a_label_must_be_placed_once(p):
    p.jump(end := Label())
    p.finish()
    with pytest.raises(ValueError, match="never placed"):
        _ = p.clocks
    p.place(end)
    with pytest.raises(ValueError, match="only once"):
        p.place(end)


def test_every_path_must_finish(p):
    with p.when(acc > 0):
        p.finish()
    with pytest.raises(ValueError, match="runs off its end"):
        _ = p.clocks


def test_a_constant_must_fit_the_word(p):
    p.load(128)
    p.finish()
    with pytest.raises(ValueError, match="128 does not fit in 8 bits"):
        Encoding(p)
