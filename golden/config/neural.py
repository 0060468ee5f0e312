"""What the `neural` profile derives from a `Config`."""

import math
from functools import cached_property
from typing import NamedTuple

from .constants import Constants, Floor
from .facts import Facts
from .weights import load_weights

# The network has a clock of its own. It ticks at this rate, times `NeuralConstants.speed`.
TICK_HZ = 125
FRAME_TICKS = 4
TICK_UNITS = 512  # per mV
SAMPLE_PARTS = 256  # the time of a tick is kept to this fraction of a sample

# In frames.
LOOKAHEAD = 9  # a score speaks of the frame this long before the newest that the network has seen
RIVALS = 5  # a candidate's score is higher than this many before it
LEVEL_PERIOD = 4  # the level falls by a sixteenth of an octave this often
DOUBT_FRAMES = 64  # beats are marked noisy for this long after a doubtful score
EPOCH_FRAMES = 512  # the lobes of the beats in this epoch and the one before are counted
RHYTHM_FRAMES = 4 * EPOCH_FRAMES  # the rhythm is forgotten this often, so that memory is finite

# The logarithm of a filter's sum drops its low bits, and saturates at the next ones.
LOG_SHIFT, LOG_BITS, LOG_FRACTION = 2, 14, 4

TRIGGER_FLOOR = 8  # in the units of a tick
TRIGGER_REST = 15  # ticks without a steep one, after which there can be another trigger


class Rhythm(NamedTuple):
    """How a beat's time moves the threshold. Time is counted in units of the score."""

    frame: int = 12  # the time of a frame: a beat needs this much more for each frame early
    slack: int = 2 * 12  # a beat that is no earlier than this is on time
    first_pace: int = 20 * 12  # the usual interval that is assumed at first
    longest: int = 48 * 12  # a longer interval counts as this


RHYTHM = Rhythm()


class NeuralConstants(Constants):
    """Times are in samples, unless their name says otherwise."""

    stages = ("scale", "smooth", "network", "decision")  # `network` is all that runs on ticks
    options = ("max_rate", "min_qrs", "pause", "weights")
    architectures = ("compact",)

    def __init__(self, config: Facts) -> None:
        super().__init__(config)
        self.weights = load_weights(config.weights)

    @property
    def speed(self) -> float:
        """Up to a tenth more than `Config.speed`.

        A small heart's QRS complex is narrow, and the network takes the narrowest for spikes.
        """
        return min(1.1 * self.config.speed, 2 * self.config.speed - 1)

    def _samples(self, seconds: float) -> int:
        return round(seconds * self.config.fs / self.speed)

    @cached_property
    def latency(self) -> int:
        """The frame's age, both halves of the search around it, and the smoother's delay."""
        return self.centre + 2 * self.reach + (self.windows[0] - 1) // 2

    @property
    def refractory(self) -> int:
        """A mark that is sooner than this after a beat is dropped."""
        return self._samples(0.16)

    @property
    def forgotten(self) -> int:
        """This long after a beat the layers no longer see it, and may take P waves for beats."""
        return self._samples(1.8)

    @property
    def trigger_delay(self) -> int:
        """The next beat's trigger may well come before this beat's result."""
        return self._samples(0.12)

    @cached_property
    def shift(self) -> int:
        """Low bits are dropped while that leaves 256 units or more to a millivolt."""
        return min(math.ceil(math.log2(256 / self.config.gain)), 0)

    @cached_property
    def height_shift(self) -> int:
        """Heights are measured on the first moving sum."""
        return self.shift + round(math.log2(self.windows[0]))

    @property
    def lowest_height(self) -> int:
        """A lobe under 25 µV is no beat, however it scores: an amplifier's hiss can reach that."""
        return math.ceil(0.025 * self.config.gain * 2.0**self.shift * self.windows[0])

    @cached_property
    def floor(self) -> Floor:
        """The floor is under a beat's steepest slope, and `least` under its size, peak to peak."""
        units = self.config.gain * 2.0**self.shift * self.windows[0]
        least = round((self.config.min_qrs or 0) * units)
        return Floor.of(max(round(0.0025 * units), 1), round(0.32 * units), least)

    @cached_property
    def windows(self) -> tuple[int, int]:
        """The smoother's two moving sums: a period of 50 Hz hum, and one of 60 Hz."""
        return self._samples(1 / 50), self._samples(1 / 60)

    @cached_property
    def slope_scale(self) -> tuple[int, int]:
        """How a slope gets to within 10 % of `TICK_UNITS`, whatever the ADC's gain.

        It first gains this many eighths of itself, from -2 to 2. It then loses this many low bits,
        or gains them if that is negative.
        """
        excess = math.log2(self.config.gain * math.prod(self.windows) / TICK_UNITS) + self.shift

        def error(eighths: int) -> float:
            octaves = excess + math.log2(1 + eighths / 8)
            return abs(octaves - round(octaves))

        eighths = min((0, -2, 2, -1, 1), key=error)
        return eighths, round(excess + math.log2(1 + eighths / 8))

    @cached_property
    def tick_period(self) -> int:
        """The time between ticks, in `SAMPLE_PARTS` of a sample."""
        return self._samples(SAMPLE_PARTS / TICK_HZ)

    @property
    def interpolation_bits(self) -> int:
        """The bits of a tick's place between two samples that count: it is right to 1 ms."""
        return max(math.ceil(math.log2(1000 * self.speed / self.config.fs)), 0)

    @property
    def frame_samples(self) -> int:
        """The fewest samples from the end of one frame to the end of the next."""
        return FRAME_TICKS * self.tick_period // SAMPLE_PARTS

    @property
    def centre(self) -> int:
        """How far back in the first moving sum a frame's middle lies, when its score arrives.

        The network takes the time of one frame to work out a score.
        """
        ticks = FRAME_TICKS * (LOOKAHEAD + 1) + 1
        return round(ticks * self.tick_period / SAMPLE_PARTS + self.windows[1] / 2)

    @property
    def reach(self) -> int:
        """The R peak is looked for this far to either side of a frame's middle."""
        return self._samples(0.07)
