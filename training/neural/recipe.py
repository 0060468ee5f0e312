"""The settings of a training run."""

from dataclasses import dataclass, replace
from pathlib import Path

from mamemi.golden.config.weights import MAX_CHANNELS, Weights, load_weights

# The network that labels records, and from which the shipped one goes on. Release d5f508d shipped
# it, and `mamemi train` makes it there.
FIRST = Path(__file__).with_name("first.json")

VALUE_ONE = 32  # what stands for 1. A score that is this much higher has e times the odds.
EVEN_ODDS = 4 * VALUE_ONE  # the score at which a beat is as likely as not


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """How to train. The defaults are for a fresh network.

    Attributes
    ----------
    channels, dilations
        The shape of a fresh network.
    steps, batch
        How many times the weights move, and on how many excerpts each time.
    rate, decay
        The learning rate, which falls in a straight line to almost 0, and the weight decay.
    fixed_from
        The share of the steps after which the weights begin to be rounded and fixed.
    threshold, doubt, step, limit
        As in `Weights`, for a fresh network.
    """

    channels: int = 12
    dilations: tuple[int, ...] = (1, 2, 3, 5, 7, 9, 1)
    steps: int = 200_000
    batch: int = 16
    rate: float = 0.003
    decay: float = 0.005
    fixed_from: float = 0.8
    threshold: int = EVEN_ODDS
    doubt: int = 40
    step: int = 8
    limit: int = 504
    seed: int = 0

    def __post_init__(self) -> None:
        if not 2 <= self.channels <= MAX_CHANNELS:
            raise ValueError(f"a network has 2 to {MAX_CHANNELS} channels, not {self.channels}")
        if self.steps < 1:
            raise ValueError(f"training needs at least one step, not {self.steps}")
        if self.seed < 0:
            raise ValueError(f"the seed must not be negative, as {self.seed} is")


# For going on from a network that is already trained.
FURTHER = Recipe(steps=6000, rate=0.0006, fixed_from=0.4)
SHIPPED = Recipe(rate=0.0025, decay=0.002)


def shipped_start() -> Weights:
    """What `SHIPPED` goes on from."""
    return replace(load_weights(FIRST), step=SHIPPED.step, limit=SHIPPED.limit)
