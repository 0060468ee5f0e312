import numpy as np
import pytest

from mamemi.golden import PROFILES, Config
from mamemi.hdl import QRSDetector
from mamemi.hdl.compact.language import Variable
from mamemi.hdl.rhythm import RhythmCore
from mamemi.hdl.rhythm.assembler import Assembler
from mamemi.hdl.rhythm.isa import ROM_WORDS
from mamemi.hdl.rhythm.program import assemble

X = Variable("x")


@pytest.mark.parametrize("profile", PROFILES)
def test_the_program_fits_at_any_setting(profile):
    rng = np.random.default_rng(0)
    for _ in range(12):
        fs, settings = rng.uniform(100, 1000), {}
        if not profile.startswith("paper"):
            settings = {
                "pause": rng.uniform(1.5, 10),
                "max_rate": rng.uniform(100, min(2.4 * fs, 800)),
            }
        config = Config(profile=profile, fs=fs, bits=16, gain=rng.uniform(10, 9000), **settings)
        assert len(assemble(config).words) <= ROM_WORDS


def test_the_clocks_are_those_of_the_longer_branch_in_every_turn_of_a_loop():
    p = Assembler(8)
    with p.repeat(while_=X < 0, most=5):  # a load of two clocks, and a jump
        with p.if_(X < 0):  # the same
            p.load(1)  # and a jump past the other branch
        with p.else_():
            p.store(X, X + X + X)
    assert p.clocks == 5 * (3 + 7 + 3)


def test_what_the_machine_cannot_do_is_refused():
    with pytest.raises(ValueError, match="shifted by 6"):
        Assembler(8).load(X >> 6)
    with pytest.raises(ValueError, match="14 bits"):
        Assembler(8).load(9000)
    with pytest.raises(ValueError, match="no room for b"):
        Assembler(1).array("ab")
    p = Assembler(8)
    with pytest.raises(ValueError, match="cannot reach"), p.if_(X < 0):
        for number in range(64):
            p.load(number)


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_leads_that_are_not_fused_are_refused():
    core = QRSDetector(arch="compact", channels=2)
    with pytest.raises(ValueError, match="fuse the leads"):
        RhythmCore(core)
    core.elaborate(None)
