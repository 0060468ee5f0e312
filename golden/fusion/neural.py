"""Fusion for the `neural` profile: the leads in use vote with their scores."""

from typing import NamedTuple

import numpy as np

from ..config import Config, NeuralConstants
from ..config.fusion import MOST_DOUBT, FusionConstants
from ..jit import Flags, Ints, State, jit, registers
from ..neural.decision import Decision
from ..neural.history import History
from ..neural.pipeline import Scores
from ..results import Results, blank_results
from ..scale import unscale
from .choice import Choice, Merge, Signs
from .contact import Contact


class _Constants(NamedTuple):
    threshold: int
    likely: int
    frame_samples: int
    reach: int
    against: int
    clean: int
    leak_shift: int


class Doubt:
    """A leaky sum of how near the peaks of a lead's score come to the threshold."""

    def __init__(self, config: Config) -> None:
        k, weights = FusionConstants(config.constants), NeuralConstants.of(config).weights
        self._constants = _Constants(
            weights.threshold,
            weights.threshold + weights.doubt,
            NeuralConstants.of(config).frame_samples,
            *(getattr(k, name) for name in _Constants._fields[3:]),
        )
        self._state = registers(
            coming=0,  # the score that the network is working out
            work=0,  # samples until it has done so
            score=0,
            ballot=0,  # what it adds to a vote
            rising=False,
            doubt=0,
        )

    def __call__(self, scores: Ints, complete: Flags) -> tuple[Ints, Ints, Ints, Flags]:
        """For each sample, the latest score that is ready, the ballot, doubt and sure beats."""
        return _doubt(scores, complete, self._state, self._constants)


@jit
def _doubt(
    scores: Ints, complete: Flags, s: State, k: _Constants
) -> tuple[Ints, Ints, Ints, Flags]:
    ready, ballots, doubts = np.empty((3, len(complete)), np.int32)
    sure, frame = np.zeros_like(complete), 0
    for t in range(len(complete)):
        if complete[t]:
            s.coming, s.work, frame = scores[frame], k.frame_samples, frame + 1
        if s.work == 1:
            s.doubt += -s.doubt >> k.leak_shift
            if s.rising and s.coming < s.score:  # a sure beat has doubtful scores on its flanks
                nearness = max(k.reach - abs(s.score - k.threshold), 0)
                s.doubt = min(s.doubt + nearness, MOST_DOUBT)
            own, sure[t] = s.coming, s.coming > k.likely
            if sure[t] and s.doubt <= k.clean:  # it outweighs a lead that sees nothing
                own += k.against
            # A peak lingers, since another lead's may come a frame later.
            s.ballot = max(own, s.score - (s.score >> 2)) or -k.against
            s.rising, s.score = s.coming >= s.score, s.coming
        s.work = max(s.work - 1, 0)
        ready[t], ballots[t], doubts[t] = s.score, s.ballot, s.doubt
    return ready, ballots, doubts, sure


def vote(ballots: Ints, using: Flags, threshold: int) -> Ints:
    """The leads' mean ballot, if the number in use is a power of two, and else a bolder one."""
    total = np.where(using, ballots - threshold, 0).sum(axis=0)
    halvings = np.searchsorted([2, 4, 8], using.sum(axis=0), side="right")
    return np.asarray(np.maximum(threshold + (total >> halvings), 0), np.int32)


class Fusion:
    """Holds every lead's state between blocks of samples."""

    def __init__(self, config: Config, leads: int) -> None:
        self._config, self._threshold = config, NeuralConstants.of(config).weights.threshold
        self._leads = [(Contact(config), Scores(config), Doubt(config)) for _ in range(leads)]
        self._decisions = [Decision(config, delay=0) for _ in range(leads)]
        self._choice, self._merge, self._before = Choice(config, leads), Merge(config), History(1)

    def __call__(self, codes: Ints, out: Results) -> dict[str, Ints]:
        """Fill `out`, which starts blank, from samples by leads."""
        results = [blank_results(len(codes)) for _ in self._leads]
        smooth, scores, ballots = np.empty((3, *codes.T.shape), np.int32)
        signs, complete = Signs.empty(*codes.T.shape), np.zeros(len(codes), np.bool_)
        for lead, (contact, network, doubt) in enumerate(self._leads):
            held, signs.still[lead], signs.at_rail[lead] = contact(codes[:, lead])
            _, smooth[lead], framed, ends = network(held, results[lead])
            complete[ends] = True  # the same in every lead
            scores[lead], ballots[lead], signs.doubt[lead], signs.sure[lead] = doubt(
                framed, complete
            )
        followed, used = self._choice(signs)

        # A lead that is not in use goes by its own score, and so keeps its own idea of a beat.
        using = (used >> np.arange(len(scores))[:, None] & 1).astype(np.bool_)
        taken = self._before(np.where(using, vote(ballots, using, self._threshold), scores))
        for lead, decision in enumerate(self._decisions):
            decision(taken[lead, ends], ends, smooth[lead], results[lead])
        self._merge(results, followed, used, out)
        out.amplitude[out.beat] = unscale(out.amplitude[out.beat], self._config)
        return {"fusion.followed": followed}
