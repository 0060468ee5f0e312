"""Microcode for the floor under a beat's height, which `robust` and `neural` share."""

from mamemi.golden.config.constants import Floor

from .language import Condition, Value, Variable, maximum, named
from .program import Program, routine


class HeldFloor:
    """The floor's variables and constants. A program that `starts` `rise` itself saves a clock."""

    def __init__(self, k: Floor, *, starts: bool = False) -> None:
        self.k = named(k)
        self.height = Variable("floor")
        self.rise = Variable("floor_rise", reset=0 if starts else k.first_rise)


@routine
def follow_floor(p: Program, floor: HeldFloor, beat: Value, sure: Condition) -> None:
    """Move the floor toward just under a quarter of a beat. Only a sure one lifts it far."""
    k, height = floor.k, floor.height
    with p.if_(height + floor.rise >= (beat >> 2) - (k.fall - k.rise)):
        p.set(height, maximum(height - k.fall, 0))
        p.set(floor.rise, k.rise)
    with p.elif_((height < k.highest_in_noise) | sure & (height <= k.highest)):
        p.set(height, height + floor.rise)
