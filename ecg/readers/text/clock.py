"""Clock times, with or without a date, to seconds."""

import contextlib
import datetime
import re

import numpy as np
from numpy.typing import NDArray

from ..source import Floats

WIDTH = 48  # characters of a cell that are looked at

_CLOCK = re.compile(
    r"(?P<before>[^:]*?)(?<!\d)((?P<hours>\d+):)?(?P<minutes>\d+):(?P<seconds>\d\d?)(?!\d)"
    r"([.,:](?P<fraction>\d{1,15}))? ?((?P<half>[ap])\.?m\.?)?"
    r" ?(z|utc|gmt)?((?P<sign>[+-])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?"
    r"(?P<after>( \d+[-/.]\w+[-/.]\d+)?[]' ]*)",
    re.IGNORECASE,
)
_DATE = re.compile(
    r"[\['\" ]*((\w+,? )?\d+[-/. ]\w+[-/. ]\d+,?[T _]+|\d+ days?,? )?", re.IGNORECASE
)


def is_clock(cell: str) -> bool:
    """Whether a cell is a time such as 0:01.250, 9:00:01 PM or 2024-03-01T09:00:01.250Z."""
    return _match(cell) is not None


def _match(cell: str) -> re.Match[str] | None:
    match = _CLOCK.fullmatch(cell) if len(cell) <= WIDTH else None
    # 09:00 alone may be hours and minutes, or minutes and seconds.
    if match and (match["hours"] or match["fraction"]) and _DATE.fullmatch(match["before"]):
        return match
    return None


class Clock:
    """Parses a column block by block, counting days from its first date."""

    def __init__(self) -> None:
        self._date, self._key, self._days = "", np.nan, 0

    def parse(self, cells: NDArray[np.bytes_]) -> Floats:
        """Seconds, or NaN. Cells that differ only in their digits are parsed together."""
        width = max(int(np.char.str_len(cells).max(initial=0)), 1)
        text = cells.astype(f"S{width}").view(np.uint8).reshape(-1, width)
        digits = text - np.uint8(ord("0"))
        shapes = (text - digits * (digits < 10)).view(f"S{width}").ravel()
        seconds, dates = np.full((2, len(cells)), np.nan)
        changes = np.flatnonzero(shapes[1:] != shapes[:-1]) + 1
        for shape in np.unique(np.concatenate((shapes[:1], shapes[changes]))):
            if match := _match(shape.decode("latin-1")):
                rows = np.flatnonzero(shapes == shape) if len(changes) else slice(None)
                seconds[rows], dates[rows] = _fields(match, digits[rows])
        known = np.flatnonzero(np.isfinite(seconds))
        days = np.zeros(len(cells))
        days[:1] = self._days
        for row in known[np.diff(dates[known], prepend=self._key) != 0]:
            if match := _match(cells[row].decode("latin-1")):
                date = match["before"] + match["after"]
                days[row] += _days_between(self._date, date) if self._date else 0
                self._date, self._key = date, dates[row]
        self._days = int(days.sum())
        total: Floats = seconds + 86400 * np.cumsum(days)
        return total


def parse_times(cells: list[str], clock: Clock) -> Floats:
    """`Clock.parse` for cells of text."""
    encoded = [cell.strip().encode("ascii", "replace") for cell in cells]
    return clock.parse(np.array(encoded, f"S{WIDTH}"))


def _fields(match: re.Match[str], digits: NDArray[np.uint8]) -> tuple[Floats, Floats]:
    """The time of day, and a number that changes with the date."""

    def number(*groups: str) -> Floats:
        places = [i for g in groups for i in range(*match.span(g)) if match.string[i].isdigit()]
        return digits[:, places] @ 10.0 ** np.arange(len(places))[::-1]

    hours = number("hours")
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].lower() == "p")
    zone = (60 * number("zone_hours") + number("zone_minutes")) * (
        -1 if match["sign"] == "-" else 1
    )
    whole = 60 * (60 * hours + number("minutes") - zone) + number("seconds")
    fraction = number("fraction") / 10 ** len(match["fraction"] or "")
    return whole + fraction, number("before", "after")


def _days_between(before: str, after: str) -> int:
    """The shortest way forward that any order of day, month and year allows."""
    pair = [[int(n) for n in re.findall(r"\d+", date)] for date in (before, after)]
    readings = []
    for order in ((0, 1, 2), (2, 1, 0), (2, 0, 1)):
        with contextlib.suppress(ValueError, IndexError, OverflowError):
            first, second = (datetime.date(*(numbers[i] for i in order)) for numbers in pair)
            readings.append((second - first).days)
    return min(readings, key=lambda days: (days < 0, abs(days)), default=1)
