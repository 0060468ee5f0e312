"""The compact architecture: a profile's microprogram, on a machine cut to fit it."""

from numbers import Integral

from mamemi.golden.config import Config

from .machine import Machine
from .paper import paper
from .program import Program
from .robust import robust

MAX_CHANNELS = 12
_MICROPROGRAMS = {"robust": robust, "paper": paper, "paper-lite": paper}


class CompactCore(Machine):
    """The detector as one adder stepping through a microprogram, with its state in one RAM.

    It takes a sample, works on it, holds its result until that is taken, and only then is ready
    for another. No register changes while it waits for either stream, and no output depends
    combinationally on an input. After reset it clears its RAM before it is first ready.

    Parameters
    ----------
    config : Config
    channels : int
        Leads, 1 to 12. Their samples and results are interleaved, from lead 0 after reset.

    Attributes
    ----------
    clocks_per_sample : int
        The most clocks from taking a sample to being ready for the next, plus any for which the
        result is stalled. It is the length of the program's longest path.
    startup_clocks : int
        Clocks from the end of reset until `sample.ready` is first set.

    Raises
    ------
    ValueError
        If `channels` is out of range.
    """

    def __init__(self, config: Config, *, channels: int = 1) -> None:
        whole = isinstance(channels, Integral) and not isinstance(channels, bool)
        if not (whole and 1 <= channels <= MAX_CHANNELS):
            raise ValueError(
                f"channels must be a whole number from 1 to {MAX_CHANNELS}, not {channels!r}"
            )
        super().__init__(config, microprogram(config), int(channels))


def microprogram(config: Config) -> Program:
    """Assemble the program of `config.profile`."""
    return _MICROPROGRAMS[config.profile](config)
