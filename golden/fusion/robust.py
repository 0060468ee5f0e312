"""Fusion for the `robust` profile: follow the lead with the fewest stray peaks."""

from typing import NamedTuple

import numpy as np

from ..config import Config, RobustConstants
from ..config.fusion import MOST_DOUBT, FusionConstants
from ..jit import Flags, Ints, State, jit, registers
from ..results import Results, blank_results
from ..robust.pipeline import Pipeline
from .choice import Choice, Merge, Signs
from .contact import Contact


class _Constants(NamedTuple):
    qrs_width: int
    step: int
    leak_period: int
    leak_shift: int


class Doubt:
    """A leaky count of the peaks that are tall beside a lead's beats, but no part of one."""

    def __init__(self, config: Config) -> None:
        k = FusionConstants(config.constants)
        self._constants = _Constants(
            RobustConstants.of(config).qrs_width, *(getattr(k, n) for n in _Constants._fields[1:])
        )
        self._state = registers(
            tallest=0,  # of the peaks since the latest trigger
            age=self._constants.qrs_width,  # samples since that was found
            height=0,  # the usual height of a beat
            doubt=0,
            phase=0,
        )

    def __call__(self, w: Ints, results: Results) -> Ints:
        """From a lead's peaks and results to its doubt."""
        return _doubt(w, results.trigger, results.beat, self._state, self._constants)


@jit
def _doubt(w: Ints, trigger: Flags, beat: Flags, s: State, k: _Constants) -> Ints:
    doubts = np.empty_like(w)
    for t in range(len(w)):
        s.age = min(s.age + 1, k.qrs_width)
        if beat[t]:
            s.height += s.tallest - s.height >> 1
        if trigger[t]:
            s.tallest = 0
        if s.age == k.qrs_width and w[t] > s.height >> 3:
            s.doubt = min(s.doubt + k.step * (1 + 2 * (w[t] > s.height >> 2)), MOST_DOUBT)
        if w[t] > s.tallest:
            s.tallest, s.age = w[t], 0
        s.phase += 1
        if s.phase == k.leak_period:
            s.phase, s.doubt = 0, s.doubt + (-s.doubt >> k.leak_shift)
        doubts[t] = s.doubt
    return doubts


class Fusion:
    """Holds every lead's state between blocks of samples."""

    def __init__(self, config: Config, leads: int) -> None:
        self._leads = [(Contact(config), Pipeline(config), Doubt(config)) for _ in range(leads)]
        self._choice, self._merge = Choice(config, leads), Merge(config)

    def __call__(self, codes: Ints, out: Results) -> dict[str, Ints]:
        """Fill `out`, which starts blank, from samples by leads."""
        results = [blank_results(len(codes)) for _ in self._leads]
        signs = Signs.empty(*codes.T.shape)
        for lead, (contact, pipeline, doubt) in enumerate(self._leads):
            held, signs.still[lead], signs.at_rail[lead] = contact(codes[:, lead])
            signs.doubt[lead] = doubt(pipeline(held, results[lead])["unify"], results[lead])
            signs.sure[lead] = results[lead].trigger
        followed, used = self._choice(signs)
        self._merge(results, followed, used, out)
        return {"fusion.followed": followed}
