"""Labels and episodes from a signal in millivolts."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..config import DEFAULT_PROFILE
from ..config.rhythm import BRADY, KINDS, LABELS, RHYTHM_FIELDS, TACHY, Network, Q
from ..feed import DROPOUT_SECONDS, RESTART_SECONDS, Block, Feed, Indices
from ..millivolts import collect
from ..model import Model
from ..results import Engine
from .model import RhythmModel
from .summary import Episode, Rhythm

# The unit knows of an episode some beats after it starts, and some beats after it stops.
_LAGS = {"brady": (5, 5), "tachy": (5, 5), "v-run": (3, 2), "af": (12, 12), "unusable": (4, 0)}
_WINDOW_SECONDS = 0.2  # a beat's window reaches this far to either side


def find_rhythm(
    signal: ArrayLike,
    fs: float,
    *,
    profile: str = DEFAULT_PROFILE,
    brady: int = BRADY,
    tachy: int = TACHY,
    max_rate: float | None = None,
    min_qrs: float | None = None,
    pause: float | None = None,
    weights: Any = None,
    engine: Callable[..., Engine] = Model,
) -> Rhythm:
    """Find an ECG's beats, label each one, and find its episodes.

    Parameters
    ----------
    signal, fs, profile, max_rate, min_qrs, weights, engine
        As for `find_beats`. Of several leads, the first gives the beats' shapes.
    brady, tachy : int
        An averaged rate under the first or over the second, in beats a minute, is an episode.
    pause : float, optional
        This many seconds without a beat are a pause. The default is 3.
    """
    feed = Feed(
        signal, fs, profile, max_rate=max_rate, min_qrs=min_qrs, pause=pause, weights=weights
    )
    return collect_rhythm(feed, feed.run(feed.start(engine)), brady=brady, tachy=tachy)


def collect_rhythm(
    feed: Feed,
    blocks: Iterable[Block],
    *,
    brady: int = BRADY,
    tachy: int = TACHY,
    network: Network | None = None,
) -> Rhythm:
    """The rhythm in the results of `feed.run`."""
    gaps = feed.gaps[np.diff(feed.gaps).ravel() > max(DROPOUT_SECONDS * feed.fs, 1)]
    listener = _Listener(
        feed, gaps, RhythmModel(feed.config, brady=brady, tachy=tachy, network=network)
    )
    beats = collect(feed, map(listener.hear, blocks))
    listener.finish()

    # `collect` drops a few beats, and moves a few out of short gaps.
    heard = np.concatenate(listener.beats)
    at = np.searchsorted((heard[1:] + heard[:-1]) / 2, beats.index)
    labels, rate = np.concatenate(listener.labels)[at], np.concatenate(listener.rates)[at]
    episodes = tuple(_with_earlier_doubts(listener.episodes, beats.index, labels))
    reach = round(_WINDOW_SECONDS * feed.fs / feed.config.speed)
    for first, end in np.searchsorted(beats.index, gaps + np.array([-reach, reach])):
        labels[first:end] = Q
    return Rhythm(beats, np.array(LABELS)[labels], episodes, rate).excluding(gaps)


def _with_earlier_doubts(
    episodes: list[Episode], beats: Indices, labels: NDArray[np.int32]
) -> Iterator[Episode]:
    """Noise is known only after a while, so it began with the doubtful beats that led up to it."""
    floor = 0  # it takes nothing from a pause before it
    for kind, start, stop in sorted(episodes, key=lambda episode: episode.stop):
        if kind == "unusable":
            first, at = np.searchsorted(beats, (floor, start)).tolist()
            while len(doubts := np.flatnonzero(labels[(near := max(at - 3, first)) : at] == Q)):
                at = near + int(doubts[0])
                start = int(beats[at])
            start = max(start, floor)
        if kind in ("pause", "unusable"):
            floor = stop
        yield Episode(kind, start, stop)


class _Listener:
    """Runs the unit on each block, and turns its words into labels and episodes.

    The unit starts afresh where the detector does, after a long gap.
    """

    def __init__(self, feed: Feed, gaps: Indices, unit: RhythmModel) -> None:
        self._feed, self._gaps, self._unit = feed, gaps, unit
        self.beats, self.episodes = [np.zeros(0, np.int64)], list[Episode]()
        self.labels, self.rates = [np.zeros(0, np.int32)], [np.zeros(0, np.int32)]
        self._rows: list[Indices] = []  # since the reset: a time, whether it has a beat, the fields
        self._first = self._stop = self._gaps_before = 0

    def hear(self, block: Block) -> Block:
        """Take in the next block, and pass it on."""
        feed, results = self._feed, block.results
        if block.first - self._stop > RESTART_SECONDS * feed.config.fs:
            self.finish()
        if not self._rows:
            self._first = block.first
        self._stop, origin = block.stop, block.start - feed.config.latency
        if len(self._gaps):  # a gap can hide a beat, so an interval across one is unknown
            at, rr = np.flatnonzero(results.beat), results.rr.copy()
            before = np.searchsorted(self._gaps[:, 0], feed.positions(at + origin))
            rr[at[np.diff(before, prepend=self._gaps_before) != 0]] = 0
            self._gaps_before = before[-1] if len(at) else self._gaps_before
            results = replace(results, rr=rr)
        samples, fields = self._unit.changes(block.codes, results)
        times = (samples.astype(np.int64) + origin).clip(block.first, block.stop - 1)
        self._rows.append(np.column_stack((feed.positions(times), results.beat[samples], fields)))
        return block

    def finish(self) -> None:
        """Read what the unit has said since its reset, and reset it."""
        if not self._rows:
            return
        times, is_beat, *columns = np.concatenate(self._rows).T
        fields = dict(zip(RHYTHM_FIELDS, columns, strict=True))
        beats, labels = times[is_beat == 1], fields["label"][fields["labelled"] == 1]
        self.beats.append(beats)
        self.labels.append(np.pad(labels, (0, len(beats) - len(labels)), constant_values=Q))
        self.rates.append(fields["rate"][is_beat == 1].astype(np.int32))
        first, stop = self._feed.positions(np.array([self._first, self._stop])).tolist()
        self.episodes += self._episodes(
            times, is_beat, fields, first, min(stop, len(self._feed.signal))
        )
        self._rows = []
        self._unit.reset()

    def _episodes(
        self, times: Indices, is_beat: Indices, fields: dict[str, Indices], first: int, stop: int
    ) -> Iterator[Episode]:
        """Each level's rises and falls, moved back to where the episode began and ended."""
        config = self._feed.config
        overdue = round(config.constants.lost_after / config.fs * self._feed.fs)
        beats, count = np.concatenate(([first], times[is_beat == 1])), is_beat.cumsum()
        since, was_paused = times - beats[count], np.roll(fields["pause"], 1) == 1
        # Without a beat, a level changes when one becomes overdue, and later if the signal stirs
        # or has been quiet again for as long as a pause.
        later = np.where(was_paused, times, times - overdue)
        silent = np.where(was_paused | (since > 1.02 * overdue), later, beats[count])
        for kind in KINDS:
            level = fields[kind.replace("-", "_")]
            edges = np.flatnonzero(np.diff(level, prepend=0))
            lags: NDArray[Any] = np.array(_LAGS.get(kind, (0, 0)))[1 - level[edges]]
            places = np.where(is_beat[edges], beats[(count[edges] - lags).clip(0)], silent[edges])
            if kind == "v-run":  # it holds its last beat
                places += 1 - level[edges]
            if len(places) % 2:
                places = np.append(places, beats[-2] + 1 if kind == "v-run" else stop)
            for start, end in np.maximum.accumulate(places).reshape(-1, 2).tolist():
                yield Episode(kind, start, end)
