"""A recording's beats, and what may be said of them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mamemi.golden import Beats, Config
from mamemi.golden.config import DEFAULT_MAX_RATE, DEFAULT_PROFILE, HIGHEST_MAX_RATE
from mamemi.golden.config.rhythm import KINDS
from mamemi.golden.feed import BRIDGE_SECONDS, Feed
from mamemi.golden.millivolts import collect
from mamemi.golden.rate import mean_rate
from mamemi.golden.results import Engine
from mamemi.golden.rhythm import Episode, Rhythm, collect_rhythm

from .hum import hum_warning
from .periodicity import Doubt, find_doubt
from .quality import Quality, assess
from .readers import Recording
from .spans import Indices, Spans, inside, length, without

LONGEST_RR = 6  # seconds; anything longer is a heart that stopped, not a slow one
_SLOWEST = 25  # beats a minute
_LEAST_USABLE = 0.25  # of the recorded signal, for a heart rate
_LISTED = 5  # stretches that a message names


@dataclass(frozen=True, eq=False)
class Findings:
    """A recording, the `beats` that were found in it, and what the rhythm unit said, if it ran.

    Positions in `beats` and `rhythm` count the samples of `recording.signal`, in which long gaps
    may have been shortened. All other positions count the file's.
    """

    recording: Recording
    beats: Beats
    unit_said: Rhythm | None = None

    @property
    def seconds(self) -> float:
        """The recording's length, gaps included."""
        return self.recording.samples / self.recording.fs

    @cached_property
    def index(self) -> Indices:
        """Each R peak."""
        return self.recording.in_file(self.beats.index)

    @cached_property
    def gaps(self) -> Spans:
        """Where samples are missing."""
        return self.recording.in_file(self.beats.gaps)

    @cached_property
    def _quality(self) -> Quality:
        recording, beats = self.recording, self.beats
        pause = beats.config.constants.lost_after / beats.config.fs
        return assess(recording.signal, recording.fs, beats.index, beats.gaps, pause, beats.noisy)

    @cached_property
    def unusable(self) -> Spans:
        """Where there is no usable ECG, gaps included."""
        return self.recording.in_file(self._quality.unusable)

    @cached_property
    def spoilt(self) -> Spans:
        """The unusable stretches that are no gaps."""
        long = np.diff(self.gaps)[:, 0] > BRIDGE_SECONDS * self.recording.fs
        return without(self.unusable, self.gaps[long])

    @cached_property
    def pauses(self) -> Spans:
        """Where the signal is sound but has no beat, for longer than the `pause` setting."""
        return self.recording.in_file(self._quality.pauses)

    @cached_property
    def rhythm(self) -> Rhythm | None:
        """The unit's labels and episodes. Its pauses and unusable stretches give way to ours.

        The unit must judge those as they come, whereas here the signal after them is known too.
        """
        if (said := self.unit_said) is None:
            return None
        kept = [episode for episode in said.episodes if episode.kind not in ("pause", "unusable")]
        kept += [Episode("pause", *ends) for ends in self._quality.pauses.tolist()]
        return replace(said, episodes=tuple(kept)).excluding(self._quality.unusable)

    @cached_property
    def episodes(self) -> dict[str, Spans]:
        """Those of `rhythm`, for each kind."""
        found = self.rhythm.episodes if self.rhythm else ()
        rows = {kind: [ends for each, *ends in found if each == kind] for kind in KINDS}
        spans = {kind: np.array(rows[kind], np.int64).reshape(-1, 2) for kind in KINDS}
        return {kind: self.recording.in_file(spans[kind]) for kind in KINDS}

    @property
    def usable_share(self) -> float:
        """Of the whole length. Pauses are usable."""
        return 1 - length(self.unusable) / (self.recording.samples or 1)

    @cached_property
    def usable(self) -> NDArray[np.bool_]:
        """Whether each beat lies in usable ECG."""
        return ~inside(self.index, self.unusable)

    @cached_property
    def rates(self) -> NDArray[np.float64]:
        """Beats a minute at each beat; 0 unless usable ECG joins it to the beat before."""
        stretch = np.searchsorted(self.unusable.ravel(), self.index, "right")
        joined = self.usable & (np.diff(stretch, prepend=-1) == 0)
        # The beat at the edge of a disturbance may be its first jolt or its last.
        edges = np.searchsorted(self.index, self.spoilt) + np.array([-1, 1])
        joined[edges[(edges >= 0) & (edges < len(joined))]] = False
        return np.where(joined & (self.beats.rates >= 60 / LONGEST_RR), self.beats.rates, 0)

    @property
    def is_ecg(self) -> bool:
        """Whether any of the signal is a usable ECG."""
        return bool(self.usable.any())

    @cached_property
    def heart_rate(self) -> float | None:
        """Beats a minute over the known intervals, unless there is too little usable ECG."""
        intervals = np.diff(self.index)[self.rates[1:] > 0]
        recorded = self.recording.samples - length(self.gaps)
        usable = self.recording.samples - length(self.unusable)
        if usable < _LEAST_USABLE * recorded or intervals.sum() <= recorded / 10:
            return None
        return mean_rate(intervals, self.recording.fs)

    @cached_property
    def in_use(self) -> NDArray[np.bool_]:
        """Beats by leads: whether each lead was in use. It has no columns for a single lead."""
        if not self.recording.channels:
            return np.zeros((len(self.beats), 0), np.bool_)
        bits = self.beats.leads[:, None] >> np.arange(len(self.recording.channels))
        return np.asarray(bits & 1, np.bool_)

    @cached_property
    def main_lead(self) -> NDArray[np.float32]:
        """The signal of the lead that was most in use."""
        signal = self.recording.signal
        return signal[:, self.in_use.sum(axis=0).argmax()] if signal.ndim == 2 else signal

    @property
    def notes(self) -> list[str]:
        """What was done to the signal for the core, and where samples are missing."""
        found, fs, core_fs = [], self.recording.fs, self.beats.config.fs
        if core_fs != fs:
            found.append(
                f"resampled to {core_fs:g} Hz for the core; positions are in the file's own samples"
            )
        if count := len(self.gaps):
            total = clock(length(self.gaps) / fs)
            found.append(
                f"{count:,} gap{'s' * (count > 1)}, {total} in all: {self._list(self.gaps)}"
            )
        return found

    @cached_property
    def doubt(self) -> Doubt | None:
        """How the signal's own periodicity speaks against the heart rate, if it does."""
        fs, limit = self.recording.fs, DEFAULT_MAX_RATE * self.beats.config.speed
        doubt = find_doubt(self.main_lead, fs, self.beats.index, limit, self._quality.unusable)
        # A heart can be so fast that no beat is found, but it then shows throughout.
        if not doubt or not (self.is_ecg or (doubt.kind == "fast" and doubt.share > 0.6)):
            return None
        return replace(doubt, first=float(self.recording.in_file(round(doubt.first * fs)) / fs))

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons to distrust the beats or the heart rate, and the pauses."""
        doubt = explain(self.doubt, self.beats.config) if self.doubt else None
        found = list(filter(None, (doubt, hum_warning(self.main_lead, self.recording.fs))))
        if not self.is_ecg:
            cause = "too few beats" if len(self.beats) < 2 else "its peaks are not like heartbeats"
            unfound = (
                f"no ECG found in the signal ({cause}), so no heart rate is given: "
                "check the electrodes, --channel, --fs and --unit"
            )
            return found if doubt else [unfound, *found]
        found += self.stretch_warnings
        if self.heart_rate is None:
            few = "too few intervals between beats are known"
            cause = "too little of the signal is usable" if len(self.spoilt) else few
            found.append(f"{cause} to give a heart rate")
        elif self.heart_rate < _SLOWEST:
            found.append(f"{self.heart_rate:.0f} beats a minute is unlikely: check --fs")
        return found

    @property
    def stretch_warnings(self) -> list[str]:
        """Of the pauses, and of the stretches that are left out."""
        found, fs = [], self.recording.fs
        if count := len(self.pauses):
            starts = [clock(round(start / fs, 1)) for start in self.pauses[:_LISTED, 0].tolist()]
            found.append(
                f"no beats for {'up to ' * (count > 1)}{self.longest_pause:.1f} s on a quiet "
                f"baseline ({'a pause' if count == 1 else f'{count:,} pauses'}), "
                f"from {', '.join(starts)}{', ...' * (count > _LISTED)}"
            )
        if len(self.spoilt):
            found.append(
                f"no usable ECG for {clock(round(length(self.spoilt) / fs, 1))} (noise, an "
                "electrode off, or no distinct beats, as in ventricular fibrillation), left out of "
                f"the heart rate: {self._list(self.spoilt)}"
            )
        return found

    @property
    def longest_pause(self) -> float:
        """In seconds; 0 if there is none."""
        return float(np.diff(self.pauses).max(initial=0) / self.recording.fs)

    def _list(self, spans: Spans) -> str:
        named = [span(*ends) for ends in spans[:_LISTED] / self.recording.fs]
        return ", ".join(named) + ", ..." * (len(spans) > _LISTED)


def examine(
    recording: Recording, feed: Feed, engine: Engine, limits: tuple[int, int] | None = None
) -> Findings:
    """Run a recording's feed. With the `limits` for brady and tachy, the rhythm unit runs too."""
    if limits is None:
        return Findings(recording, collect(feed, feed.run(engine)))
    rhythm = collect_rhythm(feed, feed.run(engine), brady=limits[0], tachy=limits[1])
    return Findings(recording, rhythm.beats, rhythm)


def explain(doubt: Doubt, config: Config) -> str:
    """A doubt as a warning, with the flag that would help this core."""
    where = ""
    if doubt.share < 0.9:
        where = f"in {max(100 * doubt.share, 1):.0f} % of the recording, first near "
        where += f"{clock(round(doubt.first))}, "
    seen = f"{where}the signal repeats about {doubt.rate:.0f} times a minute"
    if doubt.kind == "half":
        return f"{seen}, but only half as many beats or fewer were found: see `mamemi report`"
    if doubt.kind == "twice":
        advice = "lower --max-rate" if config.speed > 1 else "try another lead"
        return (
            f"{seen}, but twice as many beats were found: if T waves or pacing spikes are being "
            f"counted (see `mamemi report`), {advice}"
        )
    advice = "check --fs"
    if doubt.rate < HIGHEST_MAX_RATE and (config.max_rate or 0) < HIGHEST_MAX_RATE:
        wanted = max(doubt.highest, DEFAULT_MAX_RATE * config.speed)
        flags = "" if "max_rate" in config.constants.options else f"--profile {DEFAULT_PROFILE} "
        flags += f"--max-rate {min(50 * math.ceil(1.15 * wanted / 50), HIGHEST_MAX_RATE)}"
        advice = f"give {flags} if the heart is that fast, or else check --fs"
    return f"{seen}, which is too fast for the detector, so beats are missed: {advice}"


def clock(seconds: float) -> str:
    """A time or a duration, such as 8.25 s, 30:06 or 24:00:00."""
    if seconds < 60:
        return f"{round(seconds, 3):g} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}".removeprefix("0:")


def span(start: float, stop: float) -> str:
    """A stretch of time. One that its ends would not show is given by its length."""
    if stop - start >= 10 or (stop < 60 and stop - start >= 0.01):
        return f"{clock(start)} to {clock(stop)}"
    lasts = stop - start
    return f"{clock(lasts) if lasts >= 1 else f'{1000 * lasts:.3g} ms'} at {clock(start)}"
