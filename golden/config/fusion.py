"""The constants with which several leads are fused."""

from dataclasses import dataclass

from .constants import Constants

OUT = 2047  # the cost of a lead that is dead; a live one's is less
MOST_DOUBT = 1023


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The values that `python -m mamemi.training.fusion` fits, but for `jump`.

    Times are in seconds.
    """

    margin: int  # a lead is in use while half its cost is at most this over the least cost
    trusted: int  # a lead with no more doubt than this is clean
    silence: float  # a lead is silent this long after its latest sure beat
    silent_cost: int
    blind: float  # a lead is blind once it has been flat for this share of the latency
    blind_cost: int
    settle: float  # a dead lead is back once its results speak of this long after its return
    leak_shift: int  # the doubt loses this many halvings of itself in 32 ms
    step: int = 0  # `robust`: the doubt of a stray peak
    jump: float = 0  # `robust`: mV in one sample. A lead that stays away after more is blind
    reach: int = 0  # `neural`: scores this near the threshold are doubtful
    against: int = 0  # `neural`: a score of 0 stands for any lower one, and votes as minus this
    clean: int = 0  # `neural`: with no more doubt than this, a sure score votes `against` more


TUNINGS = {
    "robust": Tuning(
        margin=32,
        trusted=179,
        silence=1.5,
        silent_cost=400,
        blind=0.92,
        blind_cost=600,
        settle=0.05,
        leak_shift=5,
        step=12,
        jump=2.0,
    ),
    "neural": Tuning(
        margin=32,
        trusted=251,
        silence=1.3,
        silent_cost=400,
        blind=0.6,
        blind_cost=600,
        settle=0.0,
        leak_shift=5,
        reach=160,
        against=96,
        clean=60,
    ),
}


class FusionConstants:
    """What fusion derives from a profile's constants. Times are in samples."""

    def __init__(self, k: Constants) -> None:
        tuning = TUNINGS[k.config.profile]
        self.margin, self.leak_shift = tuning.margin, tuning.leak_shift
        self.trusted, self.against, self.clean = tuning.trusted, tuning.against, tuning.clean
        self.step, self.reach = tuning.step, tuning.reach
        self.silent_cost, self.blind_cost = tuning.silent_cost, tuning.blind_cost
        self.silent_after = k.config.samples(tuning.silence)
        self.blind_after = round(tuning.blind * k.latency)
        self.jump = round(tuning.jump * k.config.gain * 2.0**k.shift)
        self.dead_after = k.config.samples(2)
        self.settle = k.latency + k.config.samples(tuning.settle)
        self.stuck_within = self.settle - k.config.samples(0.025)  # a pacemaker's pulse is shorter
        self.leak_period = k.config.samples(0.032)
        self.top_rail = (1 << k.unit_bits) - 1
        if self.jump >= self.top_rail:
            self.jump = 0
        self.refractory, self.lost_after = k.refractory, k.lost_after
        self.longest_rr = (1 << k.config.rr_bits) - 1
