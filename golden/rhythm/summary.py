"""A recording's labels and episodes, and what follows from them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config.rhythm import LABELS, RUN, TICK_HZ
from ..millivolts import Beats


class Episode(NamedTuple):
    """A stretch of one kind of rhythm: from sample `start` up to sample `stop`."""

    kind: str
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Rhythm:
    """What `find_rhythm` returns.

    Attributes
    ----------
    beats
        As from `find_beats`.
    labels
        For each beat: ``N`` if it is the usual one, ``S`` if it is early but of the usual shape,
        ``V`` if it is ventricular, and ``Q`` if the unit cannot tell.
    episodes
        In order of their starts. Their kinds are ``pause``, ``brady``, ``tachy``, ``v-run``, ``af``
        and ``unusable``, and no other overlaps an unusable one.
    rate
        At each beat, the beats a minute over eight intervals; 0 if that is unknown.
    """

    beats: Beats
    labels: NDArray[np.str_]
    episodes: tuple[Episode, ...]
    rate: NDArray[np.int32]

    @property
    def counts(self) -> dict[str, int]:
        """How many beats have each label."""
        return {label: int(np.sum(self.labels == label)) for label in LABELS}

    @property
    def nn(self) -> NDArray[np.float64]:
        """At each N beat that follows an N beat, the seconds between them; elsewhere NaN.

        An interval that holds a pause, a gap or an unusable stretch does not count.
        """
        index, normal = self.beats.index, self.labels == "N"
        seconds = np.where(normal & np.roll(normal, 1), 60 / self.beats.rates, math.nan)
        for kind, start, stop in self.episodes:
            if kind in ("pause", "unusable"):
                first, last = np.searchsorted(index, (start + 1, stop))
                seconds[first : last + 1] = math.nan
        return seconds

    @property
    def sdnn(self) -> float:
        """The standard deviation of `nn` in ms, or NaN if there are fewer than two."""
        known = _known(self.nn)
        return 1000 * float(known.std(ddof=1)) if len(known) > 1 else math.nan

    @property
    def rmssd(self) -> float:
        """The root mean square of the change between neighbours in `nn` in ms, or NaN."""
        known = _known(np.diff(self.nn))
        return 1000 * math.sqrt(np.mean(known**2)) if len(known) else math.nan

    def excluding(self, stretches: ArrayLike) -> "Rhythm":
        """The same with more that is unusable: a row of start and stop, in samples, for each.

        Beats there become ``Q``, and those stretches are cut out of the other episodes.
        """
        rows = np.asarray(stretches, np.int64).reshape(-1, 2).tolist()
        rows += [[start, stop] for kind, start, stop in self.episodes if kind == "unusable"]
        unusable = _joined(rows)
        labels, rate = self.labels.copy(), self.rate.copy()
        for start, stop in unusable:
            first, end = np.searchsorted(self.beats.index, (start + 1, stop))
            labels[first:end], rate[first:end] = "Q", 0
        episodes = [Episode("unusable", start, stop) for start, stop in unusable]
        edges = np.array(unusable, np.int64).ravel()
        for episode in self.episodes:
            if episode.kind != "unusable":
                episodes += [part for part in _cut(episode, edges) if self._stands(part, labels)]
        episodes.sort(key=lambda episode: (episode.start, episode.stop))
        return replace(self, labels=labels, episodes=tuple(episodes), rate=rate)

    def _stands(self, part: Episode, labels: NDArray[np.str_]) -> bool:
        """Whether what is left of an episode is still enough to be one."""
        if part.kind == "pause":
            config = self.beats.config
            limit = config.constants.lost_after / config.fs - 2 / TICK_HZ
            return part.stop - part.start >= limit * self.beats.fs
        first, end = np.searchsorted(self.beats.index, (part.start, part.stop))
        beats = np.sum(labels[first:end] == "V") if part.kind == "v-run" else end - first
        return bool(beats >= RUN)


def _known(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return values[~np.isnan(values)]


def _joined(rows: Iterable[list[int]]) -> list[list[int]]:
    """Stretches in order, with those that touch made into one."""
    joined: list[list[int]] = []
    for start, stop in sorted(row for row in rows if row[0] < row[1]):
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], stop)
        else:
            joined.append([start, stop])
    return joined


def _cut(episode: Episode, edges: NDArray[np.int64]) -> Iterator[Episode]:
    """The parts of an episode outside some stretches, whose starts and stops are `edges`."""
    first, end = np.searchsorted(edges, (episode.start + 1, episode.stop))
    cuts = [episode.start, *edges[first:end].tolist(), episode.stop]
    for at in range(first % 2, len(cuts) - 1, 2):
        yield Episode(episode.kind, cuts[at], cuts[at + 1])
