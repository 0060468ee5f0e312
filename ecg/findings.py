"""A recording's beats, and what may be said of them."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mamemi.golden import Beats, Config
from mamemi.golden.config import DEFAULT_MAX_RATE, DEFAULT_PROFILE, HIGHEST_MAX_RATE
from mamemi.golden.rate import mean_rate

from .hum import hum_warning
from .periodicity import Doubt, find_doubt
from .plausibility import looks_like_ecg
from .readers import Recording

Indices = NDArray[np.int64]

LONGEST_RR = 6  # seconds; anything longer is lost signal, not a slow heart
_SLOWEST, _FASTEST_ADULT = 25, 150  # beats a minute
_LISTED_GAPS = 5


@dataclass(frozen=True, eq=False)
class Findings:
    """A recording, and the `beats` that were found in it."""

    recording: Recording
    beats: Beats

    @property
    def seconds(self) -> float:
        """The recording's length, gaps included."""
        return len(self.recording.signal) / self.recording.fs

    @property
    def gap_seconds(self) -> float:
        """The length of all gaps."""
        return float(np.diff(self.beats.gaps).sum() / self.recording.fs)

    @cached_property
    def rates(self) -> NDArray[np.float64]:
        """Beats a minute at each beat; 0 if unknown, or if the signal was lost before it."""
        rates = self.beats.rates
        return np.where(rates >= 60 / LONGEST_RR, rates, 0)

    @cached_property
    def is_ecg(self) -> bool:
        """Whether the beats look like a heart's."""
        signal, fs = self.recording.signal, self.recording.fs
        return looks_like_ecg(signal, fs, self.beats.index, self._speed)

    @property
    def _speed(self) -> float:
        """How many times narrower than an adult's the waves of so fast a heart are likely to be."""
        usual = np.median(self.rates) if len(self.beats) else 0
        return float(np.clip(usual / _FASTEST_ADULT, 1, 4))

    @cached_property
    def heart_rate(self) -> float | None:
        """Beats a minute over the known intervals, unless they are too few or are no ECG's."""
        fs = self.recording.fs
        intervals = np.diff(self.beats.index)[self.rates[1:] > 0]
        if not self.is_ecg or intervals.sum() / fs <= (self.seconds - self.gap_seconds) / 10:
            return None
        return mean_rate(intervals, fs)

    @cached_property
    def silences(self) -> Indices:
        """Start and stop of each long stretch that has samples but no beat."""
        marks = np.sort(
            np.r_[0, self.beats.index, self.beats.gaps.ravel(), len(self.recording.signal)]
        )
        long = np.flatnonzero(np.diff(marks) > LONGEST_RR * self.recording.fs)
        long = long[np.isfinite(self.recording.signal[marks[long]])]
        return np.column_stack((marks[long], marks[long + 1]))

    @property
    def notes(self) -> list[str]:
        """What was done to the signal for the core, and where samples are missing."""
        found, fs, core_fs = [], self.recording.fs, self.beats.config.fs
        if core_fs != fs:
            found.append(
                f"resampled to {core_fs:g} Hz for the core; positions are in the file's own samples"
            )
        if count := len(self.beats.gaps):
            spans = [span(*gap) for gap in self.beats.gaps[:_LISTED_GAPS] / fs]
            found.append(
                f"{count:,} gap{'s' * (count > 1)}, {clock(self.gap_seconds)} in all: "
                f"{', '.join(spans)}{', ...' * (count > _LISTED_GAPS)}"
            )
        return found

    @cached_property
    def doubt(self) -> Doubt | None:
        """How the signal's own periodicity speaks against the heart rate, if it does."""
        limit = DEFAULT_MAX_RATE * self.beats.config.speed
        doubt = find_doubt(self.recording.signal, self.recording.fs, self.beats.index, limit)
        # A heart can be so fast that no beat is found, but it then shows throughout.
        throughout = doubt and doubt.kind == "fast" and doubt.share > 0.6
        return doubt if self.is_ecg or throughout else None

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons to distrust the beats or the heart rate."""
        recording = self.recording
        doubt = explain(self.doubt, self.beats.config) if self.doubt else None
        found = list(filter(None, (doubt, hum_warning(recording.signal, recording.fs))))
        if not self.is_ecg:
            cause = "too few beats" if len(self.beats) < 2 else "its peaks are not like heartbeats"
            unfound = (
                f"no ECG found in the signal ({cause}), so no heart rate is given: "
                "check the electrodes, --channel, --fs and --unit"
            )
            return found if doubt else [unfound, *found]
        if len(self.silences):
            seconds = np.diff(self.silences).sum() / recording.fs
            first = clock(self.silences[0, 0] / recording.fs)
            found.append(f"no beats for {clock(seconds)} of the signal, first at {first}")
        if self.heart_rate is None:
            found.append("too few intervals between beats are known to give a heart rate")
        elif self.heart_rate < _SLOWEST:
            found.append(f"{self.heart_rate:.0f} beats a minute is unlikely: check --fs")
        return found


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
    length = stop - start
    return f"{clock(length) if length >= 1 else f'{1000 * length:.3g} ms'} at {clock(start)}"
