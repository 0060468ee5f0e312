"""Which leads are in use, which one is followed, and the one list of beats."""

from typing import NamedTuple

import numpy as np

from ..config import Config
from ..config.fusion import OUT, FusionConstants
from ..jit import Flags, Ints, State, jit, registers
from ..results import Outputs, Results, outputs

NONE = -1  # no lead is followed


class _Constants(NamedTuple):
    margin: int
    trusted: int
    silent_after: int
    silent_cost: int
    blind_after: int
    blind_cost: int
    dead_after: int
    settle: int


class Signs(NamedTuple):
    """What is known of each lead's health. Each is an array of leads by samples."""

    still: Ints  # samples for which it has been flat
    at_rail: Flags
    doubt: Ints  # how much of what it sees is neither a beat nor clearly none
    sure: Flags  # it has found a beat

    @classmethod
    def empty(cls, leads: int, samples: int) -> "Signs":
        still, doubt = np.empty((2, leads, samples), np.int32)
        at_rail, sure = np.empty((2, leads, samples), np.bool_)
        return cls(still, at_rail, doubt, sure)


class Choice:
    """A lead is in use unless it is out, or costs over twice as much as the best and a margin.

    The lead that is followed stays so while it is in use. Then the one that costs least takes over.
    """

    def __init__(self, config: Config, leads: int) -> None:
        k = FusionConstants(config.constants)
        self._constants = _Constants(*(getattr(k, name) for name in _Constants._fields))
        lead = registers(
            dead=0,  # samples until it is back
            quiet=k.silent_after,  # samples since its latest sure beat
            heard=False,  # it has had one
        )
        self._leads = np.array([lead] * leads)
        # Hardware meets the leads in turn, so it goes by what it found in the sample before.
        self._state = registers(least=0, witness=False, witnessed=False, followed=NONE)

    def __call__(self, signs: Signs) -> tuple[Ints, Ints]:
        """For each sample, the lead that is followed and a mask of those in use."""
        return _choose(signs, self._leads, self._state, self._constants)


@jit
def _choose(signs: Signs, leads: State, s: State, k: _Constants) -> tuple[Ints, Ints]:
    followed, used = np.zeros((2, signs.doubt.shape[1]), np.int32)
    for t in range(len(used)):
        followed[t], lowest = s.followed, OUT
        for n in range(len(leads)):
            still, doubt = signs.still[n, t], signs.doubt[n, t]
            cost = _cost(still, signs.at_rail[n, t], doubt, signs.sure[n, t], leads[n], s, k)
            if cost < OUT and cost >> 1 <= s.least + k.margin:
                used[t] |= 1 << n
                if s.followed == NONE and cost <= s.least:
                    s.followed = n
            elif s.followed == n:
                s.followed = NONE
            lowest = min(lowest, cost)
        s.least, s.witness, s.witnessed = lowest, s.witnessed, False
    return followed, used


@jit
def _cost(
    still: int, at_rail: bool, doubt: int, sure: bool, lead: State, s: State, k: _Constants
) -> int:
    """What counts against a lead.

    It is blind if it has been flat for so long that it cannot have seen the beat that is due. If it
    is also at a rail, or stays flat, it is out until the step of its return has passed. But if all
    the leads were flat, that was a pause, and the step is a beat.

    A clean lead whose beats have stopped is a witness of a standstill. While there is one, every
    doubtful lead is out, for its beats may be noise.
    """
    lead.heard |= sure
    lead.quiet = 0 if sure else min(lead.quiet + 1, k.silent_after)
    silent, clean = lead.quiet == k.silent_after, doubt <= k.trusted
    blind, flat = still >= k.blind_after, still == k.dead_after
    lead.dead = max(lead.dead - 1, 0)
    if blind if at_rail else flat and s.least < OUT:
        lead.dead = k.settle
    if lead.dead or flat or (s.witness and not clean):
        return OUT
    s.witnessed |= silent and clean and lead.heard and not blind
    return int(doubt + k.silent_cost * silent + k.blind_cost * blind)


class Merge:
    """Gives the followed lead's results, with intervals and `lost` taken from the merged beats."""

    def __init__(self, config: Config) -> None:
        k = FusionConstants(config.constants)
        self._times = k.refractory, k.lost_after, k.longest_rr
        self._state = registers(since=0, seen=False)

    def __call__(self, leads: list[Results], followed: Ints, used: Ints, out: Results) -> None:
        """Fill `out`, which starts blank."""
        for lead, results in enumerate(leads):
            for name in ("beat", "amplitude", "trigger", "noisy"):
                np.copyto(getattr(out, name), getattr(results, name), where=followed == lead)
        out.leads[:] = used
        _merge(out.beat.copy(), outputs(out), self._state, *self._times)


@jit
def _merge(
    offered: Flags, out: Outputs, s: State, refractory: int, lost_after: int, longest: int
) -> None:
    for t in range(len(offered)):
        if offered[t] and s.since >= refractory:  # after a change of lead, it may be the same beat
            out.rr[t] = s.since if s.seen else 0
            s.since, s.seen = 0, True
        else:
            out.beat[t], out.amplitude[t], out.noisy[t] = False, 0, False
        out.lost[t] = s.since >= lost_after
        s.since = min(s.since + 1, longest)
