"""The microprogram of the `paper` profiles."""

from mamemi.golden.config import Config, PaperConstants

from . import stages
from .language import Bit, Constant, Flag, Variable, minimum, named
from .program import Program, routine
from .stages import high, low, w


class _State:
    """The decision's state, named as in the model."""

    def __init__(self, config: Config) -> None:
        self.longest = longest = Constant("longest", (1 << config.rr_bits) - 1)
        self.gap = Variable("gap", reset=longest)  # samples since the latest candidate
        self.candidate = Variable("candidate")  # its height while it is pending
        self.since_beat = Variable("since_beat", reset=longest)
        self.uncounted = Variable("uncounted", reset=longest)  # of those: all, until the first beat
        self.rr = Variable("rr")  # the latest interval
        self.early = Variable("early", reset=longest)  # a shorter gap is too soon for a beat
        self.heights = [Variable(f"height{age}") for age in range(4)]  # newest first
        self.threshold, self.ceiling = Variable("threshold"), Variable("ceiling")
        self.noise_count = Variable("noise_count", reset=2)  # since the latest candidate, up to 2
        self.noise_max = Variable("noise_max")
        self.started, self.beat = Bit("started"), Bit("beat")


def paper(config: Config) -> Program:
    """Assemble `paper` or `paper-lite`."""
    k, s = named(PaperConstants.of(config)), _State(config)
    tallest = ((1 << k.unit_bits) + k.attack) * (2 if k.beta else 1)
    p = Program(max((5 * tallest).bit_length(), config.rr_bits) + 1)
    with p.if_(~s.started):
        _first_sample(p, s, k)
    stages.trackers(p, k, p.sample)
    h = stages.highpass(p, p.sample)
    if k.beta:
        line = p.delay_line("reduced", 2 * k.beta)
        stages.reduction(p, h, line[0])
        g = stages.triangle(p, line)
    else:
        stages.reduction(p, h, g := p.temporary("n"))
    stages.peaks(p, g)
    _decide(p, s, k)
    return p


@routine
def _first_sample(p: Program, s: _State, k: PaperConstants) -> None:
    """The trackers start here, so the stages after them see 0 and stay as they are."""
    p.set(high, p.sample)
    p.set(low, p.sample)
    for height in s.heights:
        p.set(height, k.first_height)
    total = 5 * k.first_height
    p.set(s.threshold, Constant("first_threshold", (total >> 4) - (total >> 8)))
    p.set(s.started, True)
    p.finish()


@routine
def _decide(p: Program, s: _State, k: PaperConstants) -> None:
    """The paper's five criteria."""
    p.set(s.since_beat, minimum(s.since_beat + 1, s.longest))
    p.set(s.gap, minimum(s.gap + 1, s.longest))
    with p.if_(s.candidate > 0):
        with p.if_(s.gap < k.refractory):
            with p.if_(s.gap >= k.refractory - 1):
                _next_thresholds(p, s)
            with p.if_(w > s.candidate):  # criterion 2
                _take(p, s)
            with p.elif_((s.gap > k.qrs_width) & (w > 0)):
                _count_noise(p, s)
            p.finish()
        _confirm(p, s)  # criterion 3

    with p.if_(w > s.threshold):  # criterion 1
        in_noise = (s.gap <= k.noise_memory) & (s.noise_count >= 2)
        buried = in_noise & (w < s.ceiling) & (w < s.noise_max + s.threshold)
        with p.if_((s.gap < s.early) | buried):  # criteria 4 and 5
            _count_noise(p, s)
        with p.else_():
            p.set(Flag("trigger"), True)
            _take(p, s)
    with p.if_(s.beat):
        p.set(s.beat, False)
        p.finish(rr=s.rr, amplitude=s.heights[0])
    p.finish()


@routine
def _take(p: Program, s: _State) -> None:
    """The peak is the candidate."""
    p.set(s.candidate, w)
    p.set(s.gap, 0)
    p.set(s.noise_count, 0)
    p.set(s.noise_max, 0)


@routine
def _count_noise(p: Program, s: _State) -> None:
    """The peak is noise."""
    p.set(s.noise_count, minimum(s.noise_count + 1, 2))
    with p.if_(w > s.noise_max):
        p.set(s.noise_max, w)


@routine
def _next_thresholds(p: Program, s: _State) -> None:
    """The levels that hold once the candidate is a beat.

    Nothing reads them while it is pending, so this runs a sample early, off the longest path.
    """
    total = p.let("total", s.candidate)
    for height in s.heights:
        p.set(total, total + height)
    eighth = p.let("eighth", total >> 3)
    sixteenth = p.let("sixteenth", eighth >> 1)
    p.set(s.threshold, sixteenth - (sixteenth >> 4))  # 0.3 of the mean height
    p.set(s.ceiling, eighth + (eighth >> 3))


@routine
def _confirm(p: Program, s: _State) -> None:
    """The candidate becomes a beat."""
    for older, newer in zip(s.heights[::-1], [*s.heights[-2::-1], s.candidate], strict=True):
        p.set(older, newer)
    p.set(s.candidate, 0)
    p.set(s.rr, s.since_beat - s.uncounted)
    eighth = p.let("eighth", s.rr >> 3)
    p.set(s.early, eighth + (eighth >> 2))
    p.set(s.since_beat, 0)
    p.set(s.uncounted, 0)
    p.set(s.beat, True)
