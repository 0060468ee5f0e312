# amaranth: UnusedElaboratable=no
"""Fusion for the `robust` profile: follow the lead with the fewest stray peaks."""

from mamemi.golden.config import Config, RobustConstants
from mamemi.golden.config.fusion import MOST_DOUBT, FusionConstants

from ..compact.language import Assign, Constant, Finish, Flag, Statement, Variable, minimum, named
from ..compact.machine import Machine
from ..compact.program import Program
from ..compact.robust import robust
from ..compact.stages import w
from .around import Fusion


class RobustFusion(Machine):
    """The compact core with one result for each round of samples. See `CompactCore` for timing."""

    def __init__(self, config: Config, *, channels: int) -> None:
        program = robust_fusion(config, channels)
        super().__init__(config, program, channels, fuse=True, immediate=True)


def robust_fusion(config: Config, leads: int) -> Program:
    """Assemble the program."""
    return _Robust(config, leads).build()


class _Robust(Fusion):
    def __init__(self, config: Config, leads: int) -> None:
        super().__init__(robust(config), named(FusionConstants(config.constants)), leads)
        self._qrs_width = named(RobustConstants.of(config)).qrs_width
        self._tallest, self._height = Variable("tallest"), Variable("usual_height")
        self._age = Variable("tallest_age", reset=self._qrs_width)

    def before(self) -> None:
        self.p.set(self._age, minimum(self._age + 1, self._qrs_width))

    def change(self, statement: Statement) -> bool:
        p = self.p
        match statement:
            case Assign(Flag("trigger"), True):
                self.sure()
                p.set(self._tallest, 0)
            case Finish(rr) if rr is not None:
                p.set(self._height, self._height + (self._tallest - self._height >> 1))
        return False

    def after(self) -> None:
        p, k, doubt, phase = self.p, self.k, self.doubt, Variable("doubt_phase")
        with p.routine("doubt", "A leaky count of the tall peaks that are no part of a beat."):
            with p.if_((self._age >= self._qrs_width) & (w > self._height >> 3)):
                step = p.temporary("step")
                with p.if_(w > self._height >> 2):
                    p.set(step, Constant("tall_step", 3 * k.step))
                with p.else_():
                    p.set(step, k.step)
                p.set(doubt, minimum(doubt + step, Constant("most_doubt", MOST_DOUBT)))
            with p.if_(w > self._tallest):
                p.set(self._tallest, w)
                p.set(self._age, 0)
            p.set(phase, phase + 1)
            with p.if_(phase >= k.leak_period):
                p.set(phase, 0)
                p.set(doubt, doubt + (-doubt >> k.leak_shift))
