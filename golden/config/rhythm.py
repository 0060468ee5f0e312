"""What the rhythm unit's model and RTL share: its outputs, its constants and its network."""

import json
import math
from dataclasses import dataclass
from functools import cache
from importlib import resources
from numbers import Integral
from typing import NamedTuple

from .profiles import Config

LABELS = ("N", "S", "V", "Q")  # a label's code is its place here
N, S, V, Q = range(4)
KINDS = ("pause", "brady", "tachy", "v-run", "af", "unusable")
RATE_BITS = 10
BRADY, TACHY = 50, 120  # the default limits, in beats a minute


class RhythmField(NamedTuple):
    """An unsigned field of the unit's output."""

    bits: int
    meaning: str


RHYTHM_FIELDS = {
    "labelled": RhythmField(1, "label is that of the oldest beat that has none yet"),
    "label": RhythmField(2, "with labelled: 0 is N, 1 is S, 2 is V and 3 is Q"),
    "rate": RhythmField(RATE_BITS, "beats a minute over eight intervals (0 if unknown)"),
    "pause": RhythmField(1, "a beat is overdue, and the signal is quiet"),
    "brady": RhythmField(1, "the rate is under the brady limit"),
    "tachy": RhythmField(1, "the rate is over the tachy limit"),
    "v_run": RhythmField(1, "the last three labels were V"),
    "af": RhythmField(1, "the rhythm is that of atrial fibrillation"),
    "unusable": RhythmField(1, "the signal is noise or a flat line"),
}

# The unit has a clock of its own, which ticks at this rate times `Config.speed`.
TICK_HZ = 128
TOP = 1023  # a rectified value is no higher than this, and a tick spans as much

# A beat's window has three segments of points, and a point is the sum of two ticks.
SEGMENTS, POINTS = ("p", "qrs", "t"), 8
BEFORE_R = 25  # ticks of the window that precede the R peak
FLOOR = 16  # a sum over a segment starts from this

# In the units of a measure, which are 1/128 of an octave. Intervals have four times as many.
ONE = 128
PACE_STEP, USUAL_STEP = 32, 8  # the most that a beat moves a usual interval, and another value
EARLY, SOONER = 48, 96  # a beat is on time within this of the pace, and of the interval before

# In beats that were on time.
COPYING, LEARNING = 3, 5  # until these, usual values are copied, and labels are Q

# In ticks.
T_WAVE_OVER = TICK_HZ  # this long after a beat, anything large is no part of it
FLAT = 96  # a signal that has not moved for this long is a flat line
REST = 8  # unless it often stands still for this long, as a made-up or coarsely sampled one does

AVERAGED = 8  # intervals in the rate
RUN = 3  # V beats in a run
HOLD = {"af": 2 * ONE, "noise": ONE}  # an episode lasts until its score is this far under 0

# What is summed over each segment: the beat, the template, the beat less the template, and the beat
# less the one before. First their sizes, and then the sizes of their slopes.
_WAVES = ("beat", "template", "unlike", "new")
SUMS = (*_WAVES, *(f"{wave}_slope" for wave in _WAVES))
SHAPES = tuple(f"{segment}_{name}" for segment in SEGMENTS for name in SUMS)
# These shapes are given as their excess over a usual value, which is a measure too.
FOLLOWED = ("p_unlike", "qrs_beat", "qrs_unlike_slope", "t_unlike", "t_new")
TIMINGS = ("interval", "change", "early", "hurried", "jump", "second_jump", "stray", "noisy")
USUALS = ("pace", "usual_jump", "usual_least_jump", *(f"usual_{name}" for name in FOLLOWED))
MEASURES = (*TIMINGS, *USUALS, *SHAPES, "size")
SCORES = ("s", "v", "q", "af", "noise")  # the network's outputs, as log odds
SHIFTS = range(-2, 6)  # a weight is 2 to the power of minus one of these, with a sign


class Term(NamedTuple):
    """A value, shifted right (left if `shift` is negative), and added or subtracted."""

    source: str
    sign: int
    shift: int


@dataclass(frozen=True)
class Neuron:
    """A bias plus some terms, which is kept from 0 to `TOP` if it is rectified.

    Neurons are worked out in order, once for each beat. A term that names this neuron or a later
    one therefore reads its value at the beat before, which is how the network remembers.
    """

    name: str
    bias: int
    terms: tuple[Term, ...]
    rectified: bool


Network = tuple[Neuron, ...]


@cache
def built_in_network() -> Network:
    """The network that `python -m mamemi.training.rhythm` wrote."""
    return parse_network(resources.files(__package__).joinpath("rhythm.json").read_text("utf-8"))


def parse_network(text: str) -> Network:
    """Read a JSON object of neurons by name, each with pairs of a source and a weight."""
    return tuple(
        Neuron(
            name,
            each["bias"],
            tuple(
                Term(source, 1 if weight > 0 else -1, -round(math.log2(abs(weight))))
                for source, weight in each["weights"]
            ),
            each["rectified"],
        )
        for name, each in json.loads(text).items()
    )


def format_network(network: Network) -> str:
    """What `parse_network` reads, with a line for each neuron."""
    lines = []
    for each in network:
        weights = [(term.source, term.sign * 2**-term.shift) for term in each.terms]
        fields = {"rectified": each.rectified, "bias": each.bias, "weights": weights}
        lines.append(f' "{each.name}": {json.dumps(fields)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def check_limits(brady: int, tachy: int) -> None:
    """Raise `ValueError` unless these can be the limits of the rate."""
    highest = (1 << RATE_BITS) - 1
    for name, limit in (("brady", brady), ("tachy", tachy)):
        if isinstance(limit, bool) or not (isinstance(limit, Integral) and 0 <= limit <= highest):
            raise ValueError(
                f"{name} must be a whole number of beats a minute from 0 to {highest}, "
                f"not {limit!r}"
            )
    if brady > tachy:
        raise ValueError(f"the brady limit, {brady}, must not be over the tachy limit, {tachy}")


class RhythmConstants:
    """What the unit derives from a `Config`.

    Attributes
    ----------
    gain_shift
        Bits by which a code is shifted left, or right if negative, to make about 1,600 to a mV.
    smooth_shift
        The low-pass filter before the ticks moves by 2 to the power of minus this.
    minute
        Ticks in a minute, divided by `TICK_HZ`.
    tick_step, tick_period
        Each sample takes a step from the time to the next tick, and each tick adds a period to it.
    delay
        Ticks from the start of a beat's window until the detector reports the beat.
    overdue
        Ticks after a beat at which the next is overdue.
    second
        Samples in the interval that the network knows as one second.
    """

    def __init__(self, config: Config) -> None:
        self.minute = round(60 * config.speed)
        tick_hz = TICK_HZ * self.minute / 60
        self.gain_shift = round(math.log2(1600 / config.gain))
        self.smooth_shift = max(round(math.log2(config.fs / tick_hz)), 0)
        self.tick_step, self.tick_period = round(8 * tick_hz), round(8 * config.fs)
        self.delay = round(config.latency * tick_hz / config.fs) + BEFORE_R
        self.overdue = round(config.constants.lost_after * tick_hz / config.fs)
        self.second = config.samples(1)
