"""Which leads are in use, which one is followed, and the one list of beats."""

from typing import NamedTuple

import numpy as np

from ..config import Config
from ..config.fusion import OUT, FusionConstants
from ..jit import Flags, Ints, State, jit, registers
from ..results import Outputs, Results, outputs

NONE = -1  # no lead is followed, for a sample or two


class _Constants(NamedTuple):
    margin: int
    trusted: int
    silent_after: int
    silent_cost: int


class Costs:
    """Leads by samples of what counts against each lead."""

    def __init__(self, leads: int, samples: int) -> None:
        self.absence, self.doubt = np.empty((2, leads, samples), np.int32)
        self.sure = np.empty((leads, samples), np.bool_)  # it has found a beat


class Choice:
    """A lead is in use unless it is out, or costs over twice as much as the best and a margin.

    The lead that is followed stays so while it is in use. Then the one that costs least takes over.

    A clean lead whose beats have stopped is a witness of a standstill. While there is one, every
    doubtful lead is out, for its beats may be noise.
    """

    def __init__(self, config: Config, leads: int) -> None:
        k = FusionConstants(config.constants)
        self._constants = _Constants(*(getattr(k, name) for name in _Constants._fields))
        self._quiet = np.full(leads, k.silent_after)  # samples since each lead's latest sure beat
        self._heard = np.zeros(leads, np.bool_)  # it has had one
        self._state = registers(least=0, witness=False, followed=NONE)

    def __call__(self, costs: Costs) -> tuple[Ints, Ints]:
        """For each sample, the lead that is followed and a mask of those in use."""
        signals = costs.absence, costs.doubt, costs.sure
        return _choose(*signals, self._quiet, self._heard, self._state, self._constants)


@jit
def _choose(
    absence: Ints, doubt: Ints, sure: Flags, quiet: Ints, heard: Flags, s: State, k: _Constants
) -> tuple[Ints, Ints]:
    """Hardware meets the leads in turn, so it goes by what it found in the sample before."""
    followed, used = np.zeros((2, doubt.shape[1]), np.int32)
    for t in range(doubt.shape[1]):
        followed[t], least, witness = s.followed, OUT, False
        for lead in range(len(doubt)):
            heard[lead] |= sure[lead, t]
            quiet[lead] = 0 if sure[lead, t] else min(quiet[lead] + 1, k.silent_after)
            silent, clean = quiet[lead] == k.silent_after, doubt[lead, t] <= k.trusted
            witness |= silent and clean and heard[lead] and absence[lead, t] == 0
            cost = absence[lead, t] + doubt[lead, t] + k.silent_cost * silent
            if cost >= OUT or (s.witness and not clean):
                cost = OUT

            if cost < OUT and cost >> 1 <= s.least + k.margin:
                used[t] |= 1 << lead
                if s.followed == NONE and cost <= s.least:
                    s.followed = lead
            elif s.followed == lead and s.least < OUT:
                s.followed = NONE
            least = min(least, cost)
        s.least, s.witness = least, witness
    return followed, used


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
