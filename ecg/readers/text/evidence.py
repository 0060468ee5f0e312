"""Whether a column names streams.

A column of text may just as well describe one signal, as a sleep stage or a beat's label does.
So it counts as naming streams only if its words, its heading, the times or the values show that.
"""

import re

import numpy as np
from numpy.typing import NDArray

from ..channels import is_ecg, is_other
from ..source import Floats
from .clock import Clock, is_clock, parse_times
from .dialect import is_value
from .numbers import Style, is_missing

MOST_STREAMS = 64


def is_word(cell: str) -> bool:
    """Whether a cell is text, and no part of a date or a time."""
    dated = re.fullmatch(r"(?i)[ap]m|\d+\W\w+\W\d+", cell)
    return bool(re.search(r"[^\W\d]", cell)) and not (dated or is_value(cell) or is_missing(cell))


class Evidence:
    """What the other columns do where one column's label changes."""

    def __init__(self, rows: list[list[str]], labels: list[str], column: int) -> None:
        self.names = names = list(dict.fromkeys(labels))
        self._ids = np.array([names.index(label) for label in labels])
        self._column = column
        self._main = self._ids == np.bincount(self._ids).argmax()
        self._changes = np.diff(self._ids) != 0
        self._times: list[Floats] = []
        self._values: list[Floats] = []
        self.counters: list[int] = []
        for other in range(min(len(rows[int(self._main.argmax())]), 32) * (len(names) > 1)):
            values = _numbers([row[other] if other < len(row) else "" for row in rows])
            steps = np.diff(values[self._main])
            if other == column or not np.isfinite(steps).mean() > 0.9:
                continue
            if (np.diff(values)[self._changes] == 1).mean() > 0.9 and (steps >= 1).mean() > 0.9:
                self.counters.append(other)
            elif (steps > 0).sum() > 50 * (steps < 0).sum():
                self._times.append(values)
            else:
                self._values.append(values)

    def names_streams(self, headed: bool, plain: bool) -> bool:
        """`headed`: its heading is a word such as "source". `plain`: no heading names an ECG."""
        names, worded = self.names, all(map(is_word, self.names))
        ecg = plain and any(is_ecg(name) and len(name) > 1 for name in names)
        if len(names) == 1:  # others may follow
            return worded and (headed or ecg)
        shared = [verdict for t in self._times if (verdict := self._shares_time(t)) is not None]
        if any(shared) or self._take_turns() or (ecg and any(map(is_other, names))):
            return True
        # A few rows at a time of another kind: tagged at their start, or far from their neighbours.
        brief = (~self._main).sum() < 2 * self._changes.sum() and self._changes.mean() < 0.1
        tagged = self._column == 0 and plain and not {"True", "False"} & set(map(str.title, names))
        apart = brief and (tagged or any(map(self._leap, self._values)))
        return bool(worded and not shared and (ecg or headed or apart))

    def _shares_time(self, times: Floats) -> bool | None:
        """Whether time stands still or goes back at the changes; None if it cannot show that."""
        own, at_changes = np.diff(times[self._main]), np.diff(times)[self._changes]
        if not np.isfinite(at_changes).any():
            return None
        if (at_changes < 0).mean() > 0.3:
            return True
        half = 0.51 * np.median(own[own > 0])
        return None if (own <= half).mean() > 0.1 else bool((at_changes <= half).mean() > 0.3)

    def _take_turns(self) -> bool:
        ids = self._ids
        periods = range(2, min(2 * MOST_STREAMS, len(ids) // 8))
        often = self._changes.mean() > 0.3
        return bool(often and any((ids[p:] == ids[:-p]).mean() > 0.97 for p in periods))

    def _leap(self, values: Floats) -> bool:
        """Whether the values change far more with the label than they otherwise do."""
        leaps: NDArray[np.float64] = abs(np.diff(values)[self._changes])
        steepest = np.nanpercentile(abs(np.diff(values[self._main])), 99.9)
        return bool(steepest > 0 and (leaps > 3 * steepest).mean() > 0.5)


def _numbers(cells: list[str]) -> Floats:
    if sum(map(is_clock, cells[:50])) > len(cells[:50]) / 2:
        return parse_times(cells, Clock())
    return np.array(list(map(Style().parse, cells)), float)
