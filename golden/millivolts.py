"""Beats from a signal in millivolts, on any engine."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .config import DEFAULT_PROFILE, Config
from .feed import DROPOUT_SECONDS, Block, Feed, Indices
from .lead import as_signal, present
from .model import Model
from .rate import rates
from .results import Engine

_LOWEST_MV, _HIGHEST_MV = 0.01, 30  # no ECG's usual swing is outside these


@dataclass(frozen=True, eq=False)
class Beats:
    """A signal's beats. Positions and intervals count the signal's own samples.

    Attributes
    ----------
    index
        Each R peak.
    rr
        Samples since the beat before; 0 for the first, and across a gap.
    amplitude
        Height after the detector's filters, in mV.
    noisy
        The beat was found in noise.
    trigger
        Where the detector gave the beat's early mark.
    gaps
        A row of start and stop for each run of samples that are missing in every lead.
    fs
        The signal's rate.
    config
        The core that ran.
    leads
        If leads were fused, those in use when each beat was reported, with bit i for lead i.
        It is 0 for a single lead.
    """

    index: Indices
    rr: Indices
    amplitude: NDArray[np.float64]
    noisy: NDArray[np.bool_]
    trigger: Indices
    gaps: Indices
    fs: float
    config: Config
    leads: Indices = field(default_factory=lambda: np.zeros(0, np.int64))

    def __len__(self) -> int:
        return len(self.index)

    @property
    def rates(self) -> NDArray[np.float64]:
        """Beats a minute at each beat; NaN for the first, and after a gap that can hide one."""
        long = self.gaps[:, 1] - self.gaps[:, 0] > max(DROPOUT_SECONDS * self.fs, 1)
        return rates(_intervals(self.index, self.gaps[long]), self.fs)


def detect(
    signal: ArrayLike,
    fs: float,
    *,
    profile: str = DEFAULT_PROFILE,
    max_rate: float | None = None,
    min_qrs: float | None = None,
    pause: float | None = None,
    weights: Any = None,
) -> NDArray[np.int64]:
    """Return the sample indices of the R peaks in an ECG.

    Parameters
    ----------
    signal : array
        Millivolts, with any DC offset: one lead, or samples by 2 to 12 leads, which are fused into
        one list of beats. NaN and infinity are gaps. A lead drops out in its own gaps, and there
        is no beat where every lead is missing.
    fs : float
        Samples per second. The integer model runs at this rate if it is from 100 to 1000 Hz;
        other signals are resampled, and the indices are still their own.
    profile : str
        One of `PROFILES`.
    max_rate, min_qrs, pause, weights : optional
        As for `Config`: the fastest heart to expect, the smallest complex, the time after which the
        signal counts as lost, and a network of your own.

    Warns
    -----
    UserWarning
        If the values cannot be millivolts.
    """
    feed = Feed(
        signal, fs, profile, max_rate=max_rate, min_qrs=min_qrs, pause=pause, weights=weights
    )
    swing = _usual_swing(feed)
    if swing and not _LOWEST_MV <= swing <= _HIGHEST_MV:
        warnings.warn(
            f"the signal swings by about {swing:.3g}, which cannot be an ECG in millivolts: "
            "scale it so that a QRS complex is about 1",
            stacklevel=2,
        )
    peaks = [found for _, found in _peaks(feed.run(feed.start(Model)), feed)]
    index, keep = _out_of_gaps(np.concatenate([np.zeros(0, np.int64), *peaks]), feed)
    return index[keep]


def find_beats(
    signal: ArrayLike,
    fs: float,
    *,
    profile: str = DEFAULT_PROFILE,
    max_rate: float | None = None,
    min_qrs: float | None = None,
    pause: float | None = None,
    weights: Any = None,
    engine: Callable[..., Engine] = Model,
) -> Beats:
    """As `detect`, on any engine, with all that is known of each beat and with no warning.

    `engine` is called with a `Config`, and for several leads with `channels` and `fuse` too.
    """
    feed = Feed(
        signal, fs, profile, max_rate=max_rate, min_qrs=min_qrs, pause=pause, weights=weights
    )
    return collect(feed, feed.run(feed.start(engine)))


def to_codes(signal: ArrayLike, config: Config, *, fs: float | None = None) -> NDArray[np.int32]:
    """What the ADC in `config` would give for millivolts sampled at `fs` (by default its own).

    The median goes to mid-scale, gaps become straight lines, and what does not fit clips.
    Each column of samples by leads is converted by itself.
    """
    from .adc import quantise  # Numba is slow to import

    if (array := as_signal(signal)).ndim == 2:
        return np.column_stack([to_codes(lead, config, fs=fs) for lead in array.T])
    feed = Feed(array, config.fs if fs is None else fs, config.profile)
    values = feed.bridged(0, len(feed.signal)).astype(np.float64, copy=False)
    if not len(values):
        return np.zeros(0, np.int32)
    if (ratio := feed.fs / config.fs) != 1:
        from scipy.ndimage import uniform_filter1d

        smooth = uniform_filter1d(values, max(round(ratio), 1), mode="nearest")
        times = np.arange(round(len(values) / ratio) or 1) * ratio
        values = np.interp(times, np.arange(len(smooth)), smooth)
    return quantise(values, float(np.median(values)), config)


def collect(feed: Feed, blocks: Iterable[Block]) -> Beats:
    """The beats in the results of `feed.run`."""
    latency = feed.config.latency
    found, triggers = [np.zeros((4, 0), np.int64)], np.zeros(1, np.int64)
    marks = [triggers[:0]]
    for block, peaks in _peaks(blocks, feed):
        results = block.results
        at = peaks + latency - block.start
        found.append(np.stack((peaks, results.amplitude[at], results.noisy[at], results.leads[at])))
        # A beat's trigger is the last one that is in time for it, and may be in an earlier block.
        triggers = triggers[np.searchsorted(triggers[1:], block.start - latency) :]
        triggers = np.concatenate((triggers, np.flatnonzero(results.trigger) + block.start))
        deadlines = peaks + feed.config.constants.trigger_delay
        marks.append(triggers[np.searchsorted(triggers[1:], deadlines)])
    peaks, amplitude, noisy, leads = np.concatenate(found, axis=1)
    last = len(feed.signal) - 1
    index, keep = _out_of_gaps(peaks, feed)
    return Beats(
        index=index[keep],
        rr=_intervals(index[keep], feed.gaps),
        amplitude=amplitude[keep] / feed.config.gain,
        noisy=noisy[keep].astype(np.bool_),
        trigger=feed.positions(np.concatenate(marks)[keep]).clip(max=last),
        gaps=feed.gaps,
        fs=feed.fs,
        config=feed.config,
        leads=leads[keep],
    )


def _peaks(blocks: Iterable[Block], feed: Feed) -> Iterator[tuple[Block, Indices]]:
    """Each block, with the core's samples at which it reports R peaks.

    Both ends of a signal cut hum short, which can pass for a beat. So a beat in a blind end counts
    only if its height is within a half of the beat's before it.
    """
    before: NDArray[Any] = np.zeros(1)
    for block in blocks:
        at = block.results.beat.nonzero()[0]
        peaks = at + (block.start - feed.config.latency)
        heights = np.concatenate((before, block.results.amplitude[at]))
        blind = np.where(
            abs(np.diff(heights)) < heights[:-1] / 2, 0, feed.config.constants.blind_end
        )
        yield block, peaks[(peaks >= block.first + blind) & (peaks < block.stop - blind)]
        before = heights[-1:]


def _out_of_gaps(core_samples: Indices, feed: Feed) -> tuple[Indices, NDArray[np.bool_]]:
    """Positions in the signal, moved from just inside a gap to its edge; and which to keep."""
    index = feed.positions(core_samples).clip(max=len(feed.signal) - 1)
    inside = np.flatnonzero(~present(feed.signal[index]))
    peaks = index[inside]
    start, stop = feed.gaps[np.searchsorted(feed.gaps[:, 1], peaks, "right")].T
    left = (stop == len(feed.signal)) | (start > 0) & (peaks - start < stop - peaks)
    index[inside] = np.where(left, start - 1, stop)
    keep = np.ones(len(index), np.bool_)
    keep[inside] = abs(index[inside] - peaks) <= max(DROPOUT_SECONDS * feed.fs, 1)
    return index, keep


def _intervals(index: Indices, gaps: Indices) -> Indices:
    gaps_before = np.searchsorted(gaps[:, 0], index)
    return np.where(np.diff(gaps_before, prepend=-1) == 0, np.diff(index, prepend=0), 0)


def _usual_swing(feed: Feed) -> float:
    """The median peak-to-peak value of some 2 s windows that are not flat; 0 if there are none."""
    width = round(2 * feed.fs)
    swings = []
    for start in range(0, len(feed.signal), max(width, len(feed.signal) // 15)):
        for lead in np.atleast_2d(feed.signal[start : start + width].T):
            window = lead[np.isfinite(lead)]
            if len(window) > width // 4 and (swing := float(window.max()) - float(window.min())):
                swings.append(swing)
    return sorted(swings)[len(swings) // 2] if swings else 0
