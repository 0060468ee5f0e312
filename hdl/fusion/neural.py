# amaranth: UnusedElaboratable=no
"""Fusion for the `neural` profile: the leads in use vote with their scores."""

import math

from mamemi.golden.config import Config, NeuralConstants
from mamemi.golden.config.fusion import MOST_DOUBT, FusionConstants
from mamemi.golden.config.weights import MAX_VALUE

from ..compact.language import (
    Assign,
    Bit,
    Constant,
    Routine,
    Statement,
    Variable,
    maximum,
    minimum,
    named,
)
from ..compact.program import Program
from ..neural import NeuralCore
from ..neural.decision import State
from ..neural.microprogram import complete, network, neural
from .around import Fusion, in_use


class NeuralFusion(NeuralCore):
    """One network for all the leads, and one result for each round of samples."""

    def __init__(self, config: Config, *, channels: int) -> None:
        self._join(config, channels, lambda *work: neural_fusion(config, channels, *work))


def neural_fusion(config: Config, leads: int, slices: int = 1, all_slices: int = 1) -> Program:
    """Assemble the program, with `slices` of a frame's `all_slices` in each sample."""
    return _Neural(config, leads, slices, math.ceil(all_slices / slices)).build()


class _Neural(Fusion):
    def __init__(self, config: Config, leads: int, slices: int, working: int) -> None:
        k = named(NeuralConstants.of(config))
        super().__init__(neural(config, slices), named(FusionConstants(config.constants)), leads)
        self.p.width = max(self.p.width, (leads * MAX_VALUE).bit_length() + 1)
        self._slices, self._working = slices, Constant("working_samples", working)
        self._frame_samples, self._weights = k.frame_samples, named(k.weights)
        self._taken = State(k).score
        self._work, self._score = Variable("work_left"), Variable("own_score")
        self._votes, self._voters = Variable("votes", shared=True), Variable("voters", shared=True)
        self._ballot = Variable("ballot")
        self._vote = Variable("vote", shared=True)  # of the round before

    def before(self) -> None:
        p, taken = self.p, self._taken
        with p.if_(in_use):
            p.set(taken, self._vote)
        with p.else_():
            p.set(taken, self._score)

    def change(self, statement: Statement) -> bool:
        match statement:
            case Assign(target, False) if target == complete:
                self.p.set(self._work, self._frame_samples)
            case Routine("network"):
                self._network()
                return True
        return False

    def _network(self) -> None:
        """The work ends in a frame's last sample, since the next lead's overwrites the score."""
        p, work = self.p, self._work
        with p.if_((work > 0) & (work <= self._working)):
            network(p, self._slices, coming := p.temporary("coming"))
            with p.if_(work <= 1):
                self._doubt(coming)
        p.set(work, maximum(work - 1, 0))

    def _doubt(self, coming: Variable) -> None:
        p, k, doubt, score, rising = self.p, self.k, self.doubt, self._score, Bit("rising")
        threshold = self._weights.threshold
        with p.routine("doubt", "A leaky sum of how near the score's peaks come to the threshold."):
            p.set(doubt, doubt + (-doubt >> k.leak_shift))
            with p.if_(rising & (coming < score)):
                distance = p.let("distance", score - threshold)
                with p.if_(distance < 0):
                    p.set(distance, -distance)
                nearness = maximum(k.reach - distance, 0)
                p.set(doubt, minimum(doubt + nearness, Constant("most_doubt", MOST_DOUBT)))
            own = p.let("own", coming)
            with p.if_(own > threshold + self._weights.doubt):
                self.sure()
                with p.if_(doubt <= k.clean):  # it outweighs a lead that sees nothing
                    p.set(own, own + k.against)
            # A peak lingers, since another lead's may come a frame later.
            p.set(self._ballot, maximum(score - (score >> 2), own))
            with p.if_(self._ballot <= 0):
                p.set(self._ballot, -k.against)
            p.set(rising, coming >= score)
            p.set(score, coming)

    def use(self) -> None:
        self.p.set(self._votes, self._votes + self._ballot - self._weights.threshold)
        self.p.set(self._voters, self._voters + 1)

    def end_round(self) -> None:
        p, votes = self.p, self._votes
        with p.routine("vote", "The mean score, or a bolder one if that would need a division."):
            for count in (2, 4, 8):
                if count <= self.leads:
                    with p.if_(self._voters >= count):
                        p.set(votes, votes >> 1)
            p.set(self._vote, maximum(votes + self._weights.threshold, 0))
            p.set(votes, 0)
            p.set(self._voters, 0)
