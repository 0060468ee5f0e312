"""Real artefacts: what is left of a noisy stretch of a record when its usual beat is taken away.

They come from other electrodes, amplifiers and movements than the three noise records do.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.signal import butter, sosfiltfilt

from .chance import Chance, Floats
from .sources import FS, Source

_STRETCH = 16 * FS
_HALF_QRS, _STEP = 25, 5  # samples; noise is measured by how much it changes in a step


class Residues:
    """The noisy stretches of these records, each scaled to change by 1 rms in 14 ms."""

    def __init__(self, sources: Iterable[Source]) -> None:
        found = (list(_residues(each, lead)) for each in sources for lead in each.signal)
        self._leads = [stretches for stretches in found if stretches]
        # By the root of their number, so that one very noisy lead does not drown the others.
        self._shares = np.cumsum([len(stretches) ** 0.5 for stretches in self._leads])

    def __len__(self) -> int:
        return sum(map(len, self._leads))

    def draw(self, times: Floats, chance: Chance) -> Floats:
        """A part of one, at another speed and perhaps backwards, for a QRS complex of height 1."""
        lead = self._leads[int(np.searchsorted(self._shares, chance.between(0, self._shares[-1])))]
        stretch = lead[chance.index(len(lead))][:: 1 if chance.happens(0.7) else -1]
        at = times * FS * chance.ratio(0.7, 1.3)
        at += chance.between(0, max(len(stretch) - at[-1], 0))
        noise = np.interp(at, np.arange(len(stretch)), stretch)
        return np.asarray((noise - noise[0]) * chance.ratio(0.04, 0.35))


def _residues(source: Source, lead: Floats) -> Iterator[Floats]:
    """Those of the stretches in which every beat is labelled, and is normal."""
    if len(lead) <= _STRETCH:
        return
    lead = sosfiltfilt(butter(1, 0.5, "high", fs=FS, output="sos"), lead)
    beats = np.rint(source.beats * FS).astype(int)
    beats = beats[(beats > FS // 2) & (beats < len(lead) - FS // 2)]
    odd = source.unusual[:, None] + (0, 0)
    avoided = np.concatenate((source.unlabelled, source.fibrillation, odd)) * FS
    for start in range(0, len(lead) - _STRETCH, _STRETCH // 2):
        stop = start + _STRETCH
        inside = beats[(beats > start) & (beats < stop)]
        if len(inside) >= 10 and not ((avoided[:, 0] < stop) & (avoided[:, 1] > start)).any():
            nearby = beats[(beats > start - _STRETCH) & (beats < stop + _STRETCH)]
            if (residue := _residue(lead, inside, nearby)) is not None:
                yield residue


def _residue(lead: Floats, beats: NDArray[np.int_], nearby: NDArray[np.int_]) -> Floats | None:
    """The stretch of `beats` less the median beat `nearby`, unless it is quiet or shows beats."""
    rr = np.median(np.diff(nearby))
    offsets = np.arange(-int(min(80, 0.35 * rr)), int(min(160, 0.65 * rr)))
    usual = np.median(lead[nearby[:, None] + offsets], axis=0)
    usual -= np.linspace(usual[0], usual[-1], len(usual))
    start = beats[0] + offsets[0]
    rest = lead[start : beats[-1] + offsets[-1] + 1].copy()
    np.subtract.at(rest, beats[:, None] - start + offsets, np.tile(usual, (len(beats), 1)))

    changes = rest[_STEP:] - rest[:-_STEP]
    complexes = beats[:, None] - start + np.arange(-_HALF_QRS, _HALF_QRS - _STEP)
    at_beats = np.isin(np.arange(len(changes)), complexes)
    if at_beats.all():
        return None
    within, between = changes[at_beats].std(), changes[~at_beats].std()
    noisy = between > max(0.06 * np.ptp(usual[np.abs(offsets) < _HALF_QRS]), 0.03)
    return (rest / changes.std()).astype(np.float32) if noisy and within < 1.3 * between else None
