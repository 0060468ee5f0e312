"""The microcode of the `neural` profile's decision.

The search for the R peak takes one step in each sample, in both halves of its window at once.
"""

from itertools import pairwise

from mamemi.golden.config import NeuralConstants
from mamemi.golden.config.neural import DOUBT_FRAMES, EPOCH_FRAMES, RHYTHM, RHYTHM_FRAMES, RIVALS

from ..compact.floor import HeldFloor, follow_floor
from ..compact.language import (
    Bit,
    Condition,
    Constant,
    Flag,
    Tap,
    Variable,
    maximum,
    minimum,
    named,
)
from ..compact.program import Program, routine

_RHYTHM = named(RHYTHM)


class State:
    """The model's state, and that of the search."""

    def __init__(self, k: NeuralConstants) -> None:
        self.score, self.candidate = Variable("score"), Variable("candidate")
        # The highest of the last 1, 2, ... scores.
        self.rivals = [Variable(f"rival{age}") for age in range(RIVALS)]
        self.search, self.wait = Variable("search"), Variable("wait")
        self.base = Variable("base")  # the first value in the search's window
        self.high, self.high_at = Variable("high"), Variable("high_at")
        self.low, self.low_at = Variable("low"), Variable("low_at")
        self.height, self.doubtful = Variable("height"), Variable("doubtful")
        self.slope, self.floor = Variable("steepest_slope"), HeldFloor(k.floor)
        self.epoch = Variable("epoch")  # frames until the next
        self.epochs = Variable("epochs")  # until the rhythm is forgotten
        self.lean, self.new_lean = Variable("lean"), Variable("new_lean")
        self.waited = Variable("waited", reset=_RHYTHM.longest)
        self.pace = Variable("pace", reset=_RHYTHM.longest)
        self.since, self.seen = Variable("since"), Bit("seen")
        self.noisy, self.lost = Flag("noisy"), Flag("lost")


def _doubt(k: NeuralConstants) -> tuple[Constant, Constant]:
    """The scores between which the network is in doubt."""
    threshold, doubt = k.weights.threshold, k.weights.doubt
    return Constant("unlikely", threshold - doubt), Constant("likely", threshold + doubt)


@routine
def frame(p: Program, s: State, k: NeuralConstants, line: list[Tap]) -> None:
    """Take the score that has arrived. If it beats the few before it, it is the candidate."""
    _age(p, s)
    unlikely, _ = _doubt(k)
    with p.if_((s.score > s.rivals[-1]) & (s.score > unlikely)):
        p.set(s.candidate, s.score)
        for variable in (s.base, s.high, s.low):
            p.set(variable, line[-1])
        for variable in (s.search, s.high_at, s.low_at):
            p.set(variable, k.reach + 1)
        p.set(s.wait, 0)
        p.set(s.slope, 0)
    for longer, shorter in pairwise(reversed(s.rivals)):
        p.set(longer, maximum(shorter, s.score))
    p.set(s.rivals[0], s.score)


@routine
def _age(p: Program, s: State) -> None:
    """Let a frame's time pass. The lean and the rhythm are begun afresh now and then."""
    p.set(s.doubtful, maximum(s.doubtful - 1, 0))
    p.set(s.waited, minimum(s.waited + _RHYTHM.frame, _RHYTHM.longest))
    p.set(s.epoch, s.epoch - 1)
    with p.if_(s.epoch < 0):
        p.set(s.epoch, EPOCH_FRAMES - 1)
        p.set(s.lean, s.new_lean)
        p.set(s.new_lean, 0)
        p.set(s.epochs, s.epochs - 1)
        with p.if_(s.epochs < 0):
            p.set(s.epochs, RHYTHM_FRAMES // EPOCH_FRAMES - 1)
            p.set(s.waited, _RHYTHM.first_pace)
            p.set(s.pace, _RHYTHM.first_pace)


@routine
def decide(p: Program, s: State, k: NeuralConstants, line: list[Tap]) -> None:
    """Look for the candidate's R peak, and report it when it is due."""
    _, likely = _doubt(k)
    slope = p.let("slope", line[-1 - k.windows[1]] - line[-1])
    with p.if_(slope < 0):
        p.set(slope, -slope)
    with p.if_(slope > s.slope):
        p.set(s.slope, slope)
    search = p.let("search", s.search)
    with p.if_(search > 1):
        _search(p, s, k, line)
    with p.elif_(search > 0):
        with p.if_(s.candidate <= likely):
            p.set(s.doubtful, Constant("doubt_frames", DOUBT_FRAMES))
        _r_peak(p, s, k, line)
    p.set(s.search, maximum(s.search - 1, 0))

    with p.if_(s.wait > 0):
        p.set(s.wait, s.wait - 1)
        with p.if_((s.wait <= 0) & (s.since >= k.refractory) & _is_large_enough(s, k)):
            with p.if_(s.candidate > _threshold(p, s, k)):
                _beat(p, s)
    p.set(s.lost, s.since >= k.lost_after)
    p.set(s.since, minimum(s.since + 1, Constant("longest", (1 << k.config.rr_bits) - 1)))
    p.finish()


@routine
def _threshold(p: Program, s: State, k: NeuralConstants) -> Variable:
    """Where the network is in doubt, the earlier a beat is, the more it needs."""
    unlikely, likely = _doubt(k)
    threshold = p.temporary("threshold")
    with p.if_(~s.seen | (s.since >= k.silence)):
        p.set(threshold, Constant("unexpected", k.weights.threshold + (k.weights.doubt >> 1)))
    with p.else_():
        early = minimum(maximum(s.pace - _RHYTHM.slack - s.waited, 0), likely - unlikely)
        p.set(threshold, unlikely + early)
    return threshold


def _is_large_enough(s: State, k: NeuralConstants) -> Condition:
    """Once the network has forgotten the last beat, one that it doubts must be twice as steep."""
    floor = s.floor.height
    steep = (s.slope > floor) & (
        (s.slope - floor > floor) | (s.doubtful <= 0) | (s.since < k.forgotten)
    )
    large = (s.height >= k.lowest_height) & steep
    return large & (s.high - s.low > s.floor.k.least) if k.floor.least else large


@routine
def _search(p: Program, s: State, k: NeuralConstants, line: list[Tap]) -> None:
    """A place is kept as the value of `search` at which the window's first half would reach it."""
    for tap, place in ((line[-1], s.search), (line[k.centre], s.search - k.reach)):
        value = p.let("value", tap)
        with p.if_(value > s.high):
            p.set(s.high, value)
            p.set(s.high_at, place)
        with p.elif_(value < s.low):
            p.set(s.low, value)
            p.set(s.low_at, place)


@routine
def _r_peak(p: Program, s: State, k: NeuralConstants, line: list[Tap]) -> None:
    """Choose the window's peak or its valley, as the recent candidates have voted."""
    base = p.let("base", s.base + (line[k.centre + 1] - s.base >> 1))
    up = p.let("up", s.high - base)
    down = p.let("down", base - s.low)
    vote = p.temporary("vote")
    with p.if_(down > up):
        p.set(vote, 1)
    with p.else_():
        p.set(vote, -2)
    p.set(s.new_lean, s.new_lean + vote)
    p.set(s.lean, s.lean + vote)
    place = p.temporary("place")
    with p.if_((s.lean > 0) & (down >= up >> 2) | (s.lean <= 0) & (up < down >> 2)):
        p.set(s.height, down)
        p.set(place, s.low_at)
    with p.else_():
        p.set(s.height, up)
        p.set(place, s.high_at)
    p.set(s.wait, k.reach + 2 - place)


@routine
def _beat(p: Program, s: State) -> None:
    """Report the candidate, and learn its interval."""
    p.set(s.pace, s.pace + minimum(s.waited - s.pace >> 1, _RHYTHM.frame))
    p.set(s.waited, 0)
    p.set(s.noisy, s.doubtful > 0)
    follow_floor(p, s.floor, s.slope, ~s.noisy)
    rr = p.let("rr", s.since)
    with p.if_(~s.seen):
        p.set(rr, 0)
    p.set(s.seen, True)
    p.set(s.since, 1)
    p.finish(rr=rr, amplitude=s.height)
