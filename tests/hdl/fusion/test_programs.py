"""The fused programs against the model, on the interpreter, which checks for overflow."""

from functools import partial

import numpy as np
import pytest

from mamemi.golden import Config
from mamemi.hdl.fusion.neural import neural_fusion
from mamemi.hdl.fusion.robust import robust_fusion
from mamemi.sim.compare import Checker
from tests.hdl.compact.interpreter import Interpreter
from tests.hdl.compact.stimuli import CORNERS, corner
from tests.hdl.fusion.stimuli import ending, failing_leads, hand_overs
from tests.hdl.neural.interpreter import WithNetwork

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("profile", ["robust", "neural"])]

PROGRAMS = {
    "robust": (Interpreter, robust_fusion),
    "neural": (WithNetwork, partial(neural_fusion, all_slices=2)),
}
FUSION = {"contact", "cost", "choose", "doubt", "vote", "merge"}


def check(config, codes):
    kind, program = PROGRAMS[config.profile]
    leads = codes.shape[1]
    interpreter = kind(program(config, leads), config, leads)
    Checker(config, leads, fuse=True)(codes, interpreter.process(codes))
    assert max(interpreter.clocks) <= interpreter.program.clocks
    return interpreter


def test_equals_the_model_with_every_branch_of_fusion_going_both_ways(profile):
    config = Config(profile=profile, fs=100)
    interpreter = check(
        config, np.vstack((hand_overs(config)[0], failing_leads(config, 2, 60), ending(config)))
    )
    code = list(enumerate(interpreter.program.instructions))
    ours = [(at, i) for at, i in code if i.routine in FUSION and i.target and i.falls_through]
    assert len(ours) > 15
    assert {(at, taken) for at, _ in ours for taken in (False, True)} <= interpreter.edges


@pytest.mark.parametrize(("name", "leads"), list(zip(CORNERS, (3, 12, 2, 2), strict=True)))
def test_equals_the_model_at_the_extremes(profile, name, leads):
    config = corner(profile, name)
    check(config, failing_leads(config, leads, 5, seed=leads))
