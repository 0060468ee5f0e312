"""The microcode that fusion puts around a profile's own. Each routine is named as in the model.

The program runs once for each lead. The last lead's turn ends the round, and gives the result.
"""

from collections.abc import Callable

from mamemi.golden.config.fusion import OUT, FusionConstants

from ..compact.language import (
    Assign,
    Bit,
    Constant,
    Finish,
    Flag,
    Statement,
    Variable,
    maximum,
    minimum,
)
from ..compact.program import Program, routine

_OUT = Constant("out", OUT)
in_use = Flag("leads")
_followed, _taken = Bit("followed"), Bit("taken", shared=True)  # this lead is; some lead is
_least = Variable("least", shared=True)  # of the costs in the round before
_lowest = Variable("lowest", reset=_OUT, shared=True)  # so far in this one
_witness, _witnessed = Bit("witness", shared=True), Bit("witnessed", shared=True)  # likewise
_turn = Variable("turn", shared=True)
# What the followed lead has reported in this round.
_beat, _height = Bit("offered", shared=True), Variable("offered_height", shared=True)
_triggered, _noisy = Bit("triggered", shared=True), Bit("offered_noisy", shared=True)


class Fusion:
    """Builds the program. A profile's subclass adds how doubtful a lead is."""

    def __init__(self, p: Program, k: FusionConstants, leads: int) -> None:
        self.p, self.k, self.leads = p, k, leads
        self.doubt = Variable("fusion_doubt")
        self._quiet, self._heard = Variable("quiet", reset=k.silent_after), Bit("heard")

    def build(self) -> Program:
        """Put fusion around the one-lead program, which is used up."""
        p, k, detector = self.p, self.k, self.p.take_back()
        p.width = max(p.width, OUT.bit_length() + 2)
        still = Variable("flat_for")
        dead = _contact(p, k, still)
        p.set(self._quiet, minimum(self._quiet + 1, k.silent_after))
        self.before()
        with p.routine("detector", "The detector of one lead.", leavable=True):
            p.include(detector, self._change)
        self.after()

        _choose(p, k, self._cost(dead, still), self.use)
        p.set(_turn, _turn + 1)
        with p.if_(_turn < Constant("leads", self.leads)):
            p.finish()
        p.set(_turn, 0)
        p.set(_least, _lowest)
        p.set(_lowest, _OUT)
        p.set(_witness, _witnessed)
        p.set(_witnessed, False)
        self.end_round()
        _merge(p, k)
        return p

    def sure(self) -> None:
        """The lead has found a beat."""
        self.p.set(self._quiet, 0)
        self.p.set(self._heard, True)

    def _cost(self, dead: Variable, still: Variable) -> Variable:
        p, k, cost = self.p, self.k, self.p.temporary("cost")
        silent, blind = self._quiet >= k.silent_after, still >= k.blind_after
        with p.routine("cost", "What counts against the lead. Noise is out beside a standstill."):
            with p.if_((dead > 0) | (still >= k.dead_after) | _witness & (self.doubt > k.trusted)):
                p.set(cost, _OUT)
            with p.else_():
                p.set(cost, self.doubt)
                with p.if_(silent):
                    p.set(cost, cost + k.silent_cost)
                with p.if_(blind):
                    p.set(cost, cost + k.blind_cost)
                with p.elif_(silent & self._heard & (self.doubt <= k.trusted)):
                    p.set(_witnessed, True)
        return cost

    def _change(self, statement: Statement) -> bool:
        """Keep what the detector reports if its lead is followed, and carry on after it."""
        if self.change(statement):
            return True
        p = self.p
        match statement:
            case Assign(Flag("trigger"), value):
                with p.if_(_followed):
                    p.set(_triggered, value)
            case Finish(_, amplitude):
                if amplitude is not None:
                    with p.if_(_followed):
                        p.set(_height, amplitude)
                        p.set(_noisy, Flag("noisy"))
                        p.set(_beat, True)
                p.leave()
                return True
        return False

    def before(self) -> None:
        """What a lead does before its detector runs."""

    def change(self, statement: Statement) -> bool:
        """As for `Program.include`, with the detector's statements."""
        raise NotImplementedError

    def after(self) -> None:
        """What it does afterwards."""

    def use(self) -> None:
        """And then, if it is in use."""

    def end_round(self) -> None:
        """What is done once, after the last lead."""


@routine
def _contact(p: Program, k: FusionConstants, still: Variable) -> Variable:
    """Bridge the rails, and count how long the lead stands still. Returns how long it is dead."""
    x, dead = p.sample, Variable("dead")
    held = Variable("last_off_rail", reset=Constant("mid_scale", (k.top_rail + 1) // 2))
    p.set(dead, maximum(dead - 1, 0))
    p.set(still, minimum(still + 1, k.dead_after))
    watch, before = Variable("jump_watch"), Variable("before_jump")
    if k.jump:
        p.set(watch, maximum(watch - 1, 0))
        with p.if_(watch <= 0):
            p.set(before, held)
    with p.if_((x > 0) & (x < k.top_rail)):
        with p.if_((x < held) | (x > held)):
            p.set(held, x)
            p.set(still, 0)
        with p.elif_((still >= k.dead_after) & (_least < _OUT)):
            p.set(dead, k.settle)
    with p.elif_(still >= k.blind_after):
        p.set(dead, k.settle)
    if k.jump:
        away = p.let("away", held - before)
        with p.if_((away > k.jump) | (away < -k.jump)):
            with p.if_(watch <= 0):
                p.set(watch, k.settle)
            with p.elif_((watch <= k.stuck_within) & (x > 0) & (x < k.top_rail)):
                p.set(still, maximum(still, k.blind_after))
    p.set(x, held)
    return dead


@routine
def _choose(p: Program, k: FusionConstants, cost: Variable, use: Callable[[], None]) -> None:
    """A lead is in use unless it is much worse than the best. A followed one stays till then."""
    with p.if_((cost < _OUT) & (cost >> 1 <= _least + k.margin)):
        p.set(in_use, True)
        use()
        with p.if_(~_taken & (cost <= _least)):
            p.set(_followed, True)
            p.set(_taken, True)
    with p.else_():
        p.set(in_use, False)
        with p.if_(_followed):
            p.set(_followed, False)
            p.set(_taken, False)
    p.set(_lowest, minimum(cost, _lowest))


@routine
def _merge(p: Program, k: FusionConstants) -> None:
    """Give the followed lead's result, with the interval and `lost` of the merged beats."""
    since, seen = Variable("merged_since", shared=True), Bit("merged_seen", shared=True)
    p.set(Flag("trigger"), _triggered)
    p.set(_triggered, False)
    with p.if_(_beat & (since >= k.refractory)):
        rr = p.let("rr", since)
        with p.if_(~seen):
            p.set(rr, 0)
        p.set(_beat, False)
        p.set(Flag("noisy"), _noisy)
        p.set(Flag("lost", shared=True), False)
        p.set(seen, True)
        p.set(since, 1)
        p.finish(rr=rr, amplitude=_height)
    p.set(_beat, False)
    p.set(Flag("noisy"), False)
    p.set(Flag("lost", shared=True), since >= k.lost_after)
    p.set(since, minimum(since + 1, k.longest_rr))
    p.finish()
