"""The microprogram of the `paper` profiles."""

from mamemi.golden.config import Config, PaperConstants

from . import stages
from .expressions import Flag, Variable, acc, negative_part, positive_part
from .instructions import Label
from .program import Program
from .stages import high, low, scratch, w, x

# Times count up to 0 and stop there: `gap` and `since_beat` are the model's, less the longest
# time. So is `early`, which `gap` is compared with.
gap, since_beat, early = Variable("gap"), Variable("since_beat"), Variable("early")
rr, rr_limit = Variable("rr"), Variable("rr_limit")
candidate, threshold, ceiling = Variable("candidate"), Variable("threshold"), Variable("ceiling")
heights = [Variable(f"height{age}") for age in range(4)]
noise_max, noise_spare = Variable("noise_max"), Variable("noise_spare")
started, beat = Variable("started"), Variable("beat")


def paper(config: Config) -> Program:
    """Assemble `paper` or `paper-lite`."""
    k = PaperConstants.of(config)
    tallest = ((1 << k.unit_bits) + k.attack) * (2 if k.beta else 1)
    p = Program(max((5 * tallest).bit_length(), config.rr_bits) + 1, sample=x)
    with p.when(started <= 0):
        _first_sample(p, config)
    p.set(w, 0)
    stages.trackers(p, config)
    stages.highpass(p)
    if k.beta:
        line = p.delay_line(2 * k.beta)
        stages.reduction(p, line[0])
        stages.triangle(p, line)
    else:
        stages.reduction(p, None)
    stages.peaks(p)
    _decision(p, config)
    return p


def _first_sample(p: Program, config: Config) -> None:
    """The trackers start here, so the stages after them see 0 and stay as they are."""
    k = PaperConstants.of(config)
    p.set(high, acc)
    p.set(low, acc)
    for variable in (*heights, started):
        p.set(variable, k.first_height)
    total = 5 * k.first_height
    p.set(threshold, (total >> 4) - (total >> 8))
    p.finish()


def _decision(p: Program, config: Config) -> None:
    k = PaperConstants.of(config)
    zero = 1 - (1 << config.rr_bits)  # no time at all, to a counter
    search, fresh, take, noise, done = (Label() for _ in range(5))
    p.set(since_beat, negative_part(since_beat + 1))
    p.set(gap, negative_part(gap + 1))
    p.jump(search, candidate <= 0)
    with p.when(acc < zero + k.refractory):
        with p.when(acc >= zero + k.refractory - 1):
            _next_thresholds(p)
        p.load(w)
        p.jump(take, acc > candidate)  # criterion 2
        p.load(gap)
        with p.when(acc > zero + k.qrs_width):
            p.jump(noise, w > 0)
        p.finish()
    _confirm(p, zero)  # criterion 3

    p.place(search)
    p.load(w)
    p.jump(done, acc <= threshold)  # criterion 1
    p.load(gap)
    p.jump(noise, acc < early)  # criterion 4
    p.jump(fresh, acc > zero + k.noise_memory)  # criterion 5, to the end of this block
    p.jump(fresh, noise_spare > 0)
    p.load(w)
    p.jump(fresh, acc >= ceiling)
    p.load(noise_max)
    p.load(threshold + acc)
    p.jump(noise, acc > w)

    p.place(fresh)
    p.set(Flag("trigger"), zero)
    p.place(take)
    p.set(candidate, w)
    p.set(gap, zero)
    p.set(noise_spare, 2)
    p.set(noise_max, 0)
    p.jump(done)

    p.place(noise)
    p.set(noise_spare, positive_part(noise_spare - 1))
    p.load(w)
    with p.when(acc > noise_max):
        p.set(noise_max, acc)

    p.place(done)
    with p.when(beat < 0):
        p.set(beat, 0)
        p.load(heights[0])
        p.finish(rr=rr)
    p.finish()


def _next_thresholds(p: Program) -> None:
    """The levels that hold once the candidate is a beat.

    Nothing reads them while it is pending, so this runs a sample early, off the longest path.
    """
    eighth = x
    p.load(candidate)
    for height in heights:
        p.load(height + acc)
    p.set(eighth, acc >> 3)
    p.set(scratch, acc >> 1)
    p.load(acc >> 3)
    p.set(threshold, scratch - (acc >> 1))  # 1/16 - 1/256 of the sum
    p.load(eighth)
    p.set(ceiling, eighth + (acc >> 3))  # 1/8 + 1/64


def _confirm(p: Program, zero: int) -> None:
    """The candidate becomes a beat."""
    for older, newer in zip(heights[::-1], [*heights[-2::-1], candidate], strict=True):
        p.set(older, newer)
    p.set(candidate, 0)
    p.load(rr_limit)  # 0 at the first beat, as `since_beat` is
    p.set(rr, since_beat + acc)
    p.set(scratch, acc >> 3)
    p.load(acc >> 1)
    p.load((acc >> 1) + zero)
    p.set(early, scratch + acc)  # 1/8 + 1/32 of the interval
    p.set(since_beat, zero)
    p.set(beat, zero)
    p.set(rr_limit, -acc)
