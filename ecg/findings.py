"""A recording's beats, and what may be said of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .plausibility import looks_like_ecg
from .readers import Recording

Indices = NDArray[np.int64]

LONGEST_RR = 6  # seconds; anything longer is lost signal, not a slow heart


@dataclass(frozen=True, eq=False, kw_only=True)
class Findings:
    """Beats at the recording's own samples.

    `rr` is in samples and 0 if unknown; `rates` is in beats a minute and NaN if unknown;
    `amplitude` is in mV; `gaps` has a row of start and stop for each run of missing samples.
    """

    recording: Recording
    profile: str
    beats: Indices
    rr: Indices
    rates: NDArray[np.float64]
    amplitude: NDArray[np.float64]
    noisy: NDArray[np.bool_]
    gaps: Indices

    @property
    def seconds(self) -> float:
        """The recording's length, gaps included."""
        return len(self.recording.signal) / self.recording.fs

    @property
    def gap_seconds(self) -> float:
        """The length of all gaps."""
        return float(np.diff(self.gaps).sum() / self.recording.fs)

    @cached_property
    def is_ecg(self) -> bool:
        """Whether the beats look like a heart's."""
        return looks_like_ecg(self.recording.signal, self.recording.fs, self.beats)

    @cached_property
    def heart_rate(self) -> float | None:
        """Beats a minute over the known intervals, unless they are too few or are no ECG's."""
        intervals = 60 / self.rates[self.rates >= 60 / LONGEST_RR]
        if not self.is_ecg or intervals.sum() <= (self.seconds - self.gap_seconds) / 10:
            return None
        return float(60 / intervals.mean())

    @cached_property
    def silences(self) -> Indices:
        """Start and stop of each long stretch that has samples but no beat."""
        marks = np.sort(np.r_[0, self.beats, self.gaps.ravel(), len(self.recording.signal)])
        long = np.flatnonzero(np.diff(marks) > LONGEST_RR * self.recording.fs)
        long = long[np.isfinite(self.recording.signal[marks[long]])]
        return np.column_stack((marks[long], marks[long + 1]))

    @property
    def warnings(self) -> list[str]:
        """Reasons to distrust the beats or the heart rate."""
        if not self.is_ecg:
            cause = "too few beats" if len(self.beats) < 2 else "its peaks are not like heartbeats"
            return [
                f"no ECG found in the signal ({cause}), so no heart rate is given: "
                "check the electrodes, --channel, --fs and --unit"
            ]
        found = []
        if len(self.silences):
            seconds = np.diff(self.silences).sum() / self.recording.fs
            first = clock(self.silences[0, 0] / self.recording.fs)
            found.append(f"no beats for {clock(seconds)} of the signal, first at {first}")
        if self.heart_rate is None:
            found.append("too few intervals between beats are known to give a heart rate")
        elif not 25 <= self.heart_rate <= 220:
            found.append(f"{self.heart_rate:.0f} beats a minute is unlikely: check --fs")
        return found


def clock(seconds: float) -> str:
    """A time or a duration, such as 8.25 s, 30:06 or 24:00:00."""
    if seconds < 60:
        return f"{round(seconds, 3):g} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}".removeprefix("0:")
