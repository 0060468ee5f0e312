"""The microcode of the `neural` profile's decision.

The search for the R peak takes one step in each sample, in both halves of its window at once.
"""

from itertools import pairwise

from mamemi.golden.config import NeuralConstants
from mamemi.golden.config.neural import DOUBT_FRAMES, EPOCH_FRAMES, RHYTHM, RHYTHM_FRAMES, RIVALS

from ..compact.expressions import Flag, Tap, Variable, acc, positive_part
from ..compact.instructions import Label
from ..compact.program import Program

score, candidate, scratch = map(Variable, ("score", "candidate", "scratch"))
rivals = [Variable(f"rival{age}") for age in range(RIVALS)]  # the highest of the last 1, 2, ...
search, wait, base = map(Variable, ("search", "wait", "base"))
high, low, high_at, low_at = map(Variable, ("high", "low", "high_at", "low_at"))
doubtful, epoch, lean, new_lean = map(Variable, ("doubtful", "epoch", "lean", "new_lean"))
# The model's `waited` and `pace`, each taken from `Rhythm.longest`, and the epochs to their reset.
left, usual, epochs = map(Variable, ("left", "usual", "epochs"))
since, seen = Variable("since"), Variable("seen")
noisy, lost = Flag("noisy"), Flag("lost")


def frame(p: Program, k: NeuralConstants, line: list[Tap]) -> None:
    """Let a frame's time pass, and take the score that has arrived."""
    p.set(doubtful, positive_part(doubtful - 1))
    p.load(left)
    p.set(left, positive_part(acc - RHYTHM.frame))
    p.set(epoch, epoch - 1)
    with p.when(acc < 0):
        p.set(epoch, EPOCH_FRAMES - 1)
        p.set(lean, new_lean)
        p.set(new_lean, 0)
        p.set(epochs, epochs - 1)
        with p.when(acc < 0):
            p.set(epochs, RHYTHM_FRAMES // EPOCH_FRAMES - 1)
            p.set(left, RHYTHM.longest - RHYTHM.first_pace)
            p.set(usual, acc)

    done = Label()
    p.load(score)
    p.jump(done, acc <= rivals[-1])
    p.jump(done, acc <= k.weights.threshold - k.weights.doubt)
    p.set(candidate, acc)
    p.set(base, line[-1])
    p.set(high, acc)
    p.set(low, acc)
    p.set(search, k.reach + 1)
    p.set(high_at, acc)
    p.set(low_at, acc)
    p.set(wait, 0)
    p.place(done)

    for longer, shorter in pairwise(reversed(rivals)):
        p.load(score)
        p.load(positive_part(shorter - acc))
        p.set(longer, score + acc)
    p.set(rivals[0], score)


def sample(p: Program, k: NeuralConstants, line: list[Tap]) -> None:
    """Search or judge, then give the result."""
    searched, judge = Label(), Label()
    p.load(search - 1)
    p.jump(searched, acc < 0)
    p.jump(judge, acc <= 0)
    _search(p, k, line)
    p.jump(searched)
    p.place(judge)
    _judge(p, k, line)
    p.place(searched)
    p.set(search, positive_part(search - 1))
    _report(p, k)


def _search(p: Program, k: NeuralConstants, line: list[Tap]) -> None:
    """A place is kept as the value of `search` at which the window's first half would reach it."""
    for tap, later in ((line[-1], 0), (line[k.centre], k.reach)):
        p.load(tap)
        with p.when(acc > high):
            p.set(high, acc)
            p.load(search)
            p.set(high_at, acc - later)
        p.load(tap)
        with p.when(acc < low):
            p.set(low, acc)
            p.load(search)
            p.set(low_at, acc - later)


def _judge(p: Program, k: NeuralConstants, line: list[Tap]) -> None:
    """Leave the height of the candidate's R peak in `high`, and its place in `wait`."""
    up, down = high, low
    peak, valley = Label(), Label()
    p.load(candidate)
    with p.when(acc <= k.weights.threshold + k.weights.doubt):
        p.set(doubtful, DOUBT_FRAMES)

    p.load(base)
    p.load(line[k.centre + 1] - acc)
    p.set(base, base + (acc >> 1))
    p.set(up, high - acc)
    p.load(low)
    p.set(down, base - acc)

    voted = Label()
    with p.when(acc > up):
        p.set(scratch, 1)
        p.jump(voted)
    p.set(scratch, -2)
    p.place(voted)
    p.set(new_lean, new_lean + acc)
    p.load(scratch)
    p.set(lean, lean + acc)

    with p.when(acc > 0):
        p.load(up)
        p.load(acc >> 1)
        p.jump(peak, down < (acc >> 1))
        p.jump(valley)
    p.load(down)
    p.load(acc >> 1)
    p.jump(peak, up >= (acc >> 1))
    p.place(valley)
    p.set(high, down)
    p.set(high_at, low_at)
    p.place(peak)
    p.load(high_at)
    p.set(wait, k.reach + 2 - acc)


def _report(p: Program, k: NeuralConstants) -> None:
    """Count down to the R peak, and give the result."""
    longest, quiet = (1 << k.config.rr_bits) - 1, Label()
    p.set(wait, wait - 1)
    p.jump(quiet, acc > 0)
    with p.when(acc < 0):
        p.set(wait, 0)
        p.jump(quiet)
    p.load(high)
    p.jump(quiet, acc < k.lowest_height)
    p.load(since)
    p.jump(quiet, acc < k.refractory)
    _rhythm(p, k, quiet)
    p.load(since)
    with p.when(seen >= 0):
        p.load(0)
    p.set(scratch, acc)
    p.set(seen, -1)
    p.set(since, 1)
    p.load(doubtful)
    p.set(noisy, -acc)
    p.load(high)
    p.finish(rr=scratch)

    p.place(quiet)
    p.load(since)
    p.set(lost, k.lost_after - 1 - acc)
    p.load(since)
    with p.when(acc < longest):
        p.set(since, acc + 1)
    p.finish()


def _rhythm(p: Program, k: NeuralConstants, refused: Label) -> None:
    """Refuse a candidate whose score is too low for so early a beat, or else learn its interval."""
    p.load(left)
    p.set(scratch, usual - acc)  # how late it is
    p.load(positive_part(-RHYTHM.slack - acc))
    p.load(positive_part(2 * k.weights.doubt - acc))
    p.load(candidate + acc)
    p.jump(refused, acc <= k.weights.threshold + k.weights.doubt)
    p.load(scratch)
    p.load(positive_part(RHYTHM.frame - (acc >> 1)))
    p.load(acc - RHYTHM.frame)
    p.set(usual, usual + acc)
    p.set(left, RHYTHM.longest)
