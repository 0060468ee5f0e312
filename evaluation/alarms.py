"""What a monitor built on a detector would do when the heart stops or fibrillates."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .outcomes import Detection
from .record import Channel, Record, load_record
from .scoring import Samples

# An asystole alarm stands if no beat comes for this long, in the seconds before it sounded.
ASYSTOLE_SECONDS, LOOK_BACK_SECONDS = 3.5, 16
# In PhysioNet's copy of the 2015 challenge the alarm sounds at 5 minutes, and some records go on.
_ALARM_AT_SECONDS, _LEAD_IN_SECONDS = 300, 90

WINDOW_SECONDS = 10  # what a monitor averages its rate over
CALM_RATES = (40, 140)  # the 2015 challenge's limits for bradycardia and tachycardia
_LOST_SECONDS = 3
DISPLAYS = ("slow", "fast", "noisy", "calm")


@dataclass(frozen=True)
class Alarm:
    """An alarm of an intensive-care monitor: its kind, and whether experts found it true."""

    kind: str
    true: bool


def read_alarm(path: Path) -> Alarm:
    """A record's alarm, from the `labels.csv` beside it or else from its header's comments."""
    if (labels := path.with_name("labels.csv")).is_file():
        with labels.open(newline="", encoding="utf-8-sig") as file:
            for row in csv.DictReader(file):
                if row.get("record") == path.name and row.get("true") in ("0", "1"):
                    return Alarm(row["alarm"].lower(), row["true"] == "1")
    lines = Path(f"{path}.hea").read_text("utf-8", errors="replace").lower().splitlines()
    match [line.strip("# \t") for line in lines if line.startswith("#")]:
        case [*_, kind, "true alarm" | "false alarm" as verdict]:
            return Alarm(kind, verdict == "true alarm")
    raise ValueError(f"neither {labels} nor {path}.hea says whether the record's alarm was true")


def before_alarm(path: Path, *, channel: Channel = 0) -> Record:
    """The 90 s of a record of the 2015 challenge that end with its alarm."""
    record = load_record(path, channel=channel, annotator=None)
    signal = record.signal[: round(_ALARM_AT_SECONDS * record.fs)]
    return replace(record, signal=signal[-round(_LEAD_IN_SECONDS * record.fs) :])


def last_pause(record: Record, beats: Samples) -> float:
    """The longest time in seconds with no beat, within the record's last 16 s."""
    stop = len(record.signal)
    return _longest_pause(beats, max(stop - round(LOOK_BACK_SECONDS * record.fs), 0), stop, record)


def display(record: Record, found: Detection, start: int) -> str:
    """Which of `DISPLAYS` a monitor shows for the 10 s from sample `start` on.

    `slow` is a rate under 40 a minute or 3 s with no beat, and `fast` a rate over 140. Otherwise
    it is `noisy` if half of the beats are marked so, and else `calm`, which alerts nobody.
    """
    stop = start + round(WINDOW_SECONDS * record.fs)
    beats = found.beats[(found.beats >= start) & (found.beats < stop)]
    rate = 60 * len(beats) / WINDOW_SECONDS
    if rate < CALM_RATES[0] or _longest_pause(beats, start, stop, record) >= _LOST_SECONDS:
        return "slow"
    if rate > CALM_RATES[1]:
        return "fast"
    return "noisy" if 2 * np.isin(beats, found.noisy).sum() >= len(beats) else "calm"


def in_fibrillation(record: Record, found: Detection) -> list[str]:
    """The `display` for each whole 10 s of ventricular flutter or fibrillation."""
    starts = (start for first, last in record.flutter for start in _windows(first, last, record))
    return [display(record, found, start) for start in starts]


def before_fibrillation(record: Record, found: Detection) -> list[str]:
    """The same before the first episode, where a detector that flags everything would show."""
    stop = record.flutter[0, 0] if len(record.flutter) else len(record.signal)
    return [display(record, found, start) for start in _windows(0, stop, record)]


def _windows(start: int, stop: int, record: Record) -> range:
    width = round(WINDOW_SECONDS * record.fs)
    return range(start, stop - width + 1, width)


def _longest_pause(beats: Samples, start: int, stop: int, record: Record) -> float:
    inside = beats[(beats > start) & (beats < stop)]
    return float(np.diff(inside, prepend=start, append=stop).max() / record.fs)
