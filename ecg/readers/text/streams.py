"""Tables whose rows belong to several streams, such as ``12:00:01,ECG,512`` and ``12:00:01,HR,72``.

A column of text may just as well describe one signal, as a sleep stage or a beat's label does.
So it counts as naming streams only if its words, its heading, the times or the values show that.
"""

import functools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..channels import choose, find_named, is_doubtful, is_ecg, is_other, words
from ..source import Floats, Request
from ..table import names_time
from .clock import Clock, is_clock, parse_times
from .dialect import SPACES, Dialect, is_value
from .numbers import Style, is_missing

LEFT_OUT = "\x1e"  # a line that stands for another stream's row, so that lines keep their numbers

_MOST_STREAMS = 64
_HEADING = re.compile(
    r"(source|stream|sensor|channel|chan|ch|signal|lead|device|topic|variable|modality|"
    r"measurement|field|subject|patient|record|kanal)( (id|name|type|no|nr|number))?"
)


@dataclass
class Streams:
    """Tells a line's stream by some `columns`, or with none by its labels, as in ``ecg:512``.

    `names` are those in the file's first lines. Its rows begin at line `first`. `counters` are the
    columns that number the rows of all streams together, and so say nothing about one.
    """

    dialect: Dialect
    columns: list[int]
    names: list[str]
    first: int
    headings: list[str]
    counters: list[int] = field(default_factory=list)
    chosen: str | None = None
    _asked: str | None = None
    _left_out: Counter[str] = field(default_factory=Counter)

    def choose(self, request: Request) -> str | int | None:
        """Choose a stream by ``STREAM``, ``STREAM/COLUMN`` or its name. Return the column."""
        asked, column = None, request.channel
        if column is not None:
            text = str(column)
            stream, _, rest = text.rpartition("/")
            if find_named(self.names, text) or (text.isdecimal() and self._is_number(int(text))):
                asked, column = text, None
            elif not (text.isdecimal() or find_named(self.headings, text)):
                asked, column = (stream, rest) if stream and rest else (text, None)
        self._asked = asked
        if asked is None:
            unseen = all(map(is_other, self.names))
        else:
            unseen = not (asked.isdecimal() or find_named(self.names, asked))
        if not unseen:  # or else it may begin further on
            self._settle(self.names, request)
        return column

    def select(self, texts: Iterable[str], request: Request) -> Iterator[str]:
        """Whole lines, with `LEFT_OUT` for each row of another stream."""
        for text in texts:
            lines = text.split("\n")
            for number, name in enumerate(self._names_of(lines)):
                if name == self.chosen or not name or _plain(name) == _plain(self.chosen or ""):
                    continue
                if self.chosen is None and name not in self._left_out and self._is_wanted(name):
                    self._settle([*self._left_out, name], request)
                    continue
                lines[number] = LEFT_OUT
                if name in self._left_out or len(self._left_out) < _MOST_STREAMS:
                    self._left_out[name] += 1
            yield "\n".join(lines)
        if self.chosen is None:
            listed = ", ".join(repr(name[:60]) for name in list(self._left_out)[:24])
            what = "looks like an ECG" if self._asked is None else f"is called {self._asked!r}"
            raise ValueError(f"no stream {what}: give --channel with a name from {listed}")
        if self._left_out:
            counts = [f"{n:,} of {name[:60]!r}" for name, n in self._left_out.most_common(6)]
            request.notes.append(f"rows of other streams are left out: {', '.join(counts)}")

    def _is_number(self, number: int) -> bool:
        return len(self.names) > 1 and number < len(self.names)

    def _is_wanted(self, name: str) -> bool:
        return is_ecg(name) if self._asked is None else bool(find_named([name], self._asked))

    def _settle(self, names: list[str], request: Request) -> None:
        notes = request.notes if len(names) > 1 else []
        self.chosen = names[choose(names, Request(None, self._asked, notes), what="stream")]

    def _names_of(self, lines: list[str]) -> list[str]:
        if not self.columns:
            return [_label_of(line, self.dialect) for line in lines]
        rows = self.dialect.split(map(self.dialect.clean, lines))
        return [_name_in(row, self.columns) for row in rows]


def find_streams(lines: Sequence[str], dialect: Dialect) -> Streams | None:
    """The streams that a file's first lines show, if they show any."""
    if dialect.labels:
        labels = _respelt([_label_of(line, dialect) for line in lines])
        if not (names := _frequent(labels)):
            return None
        first = min(map(labels.index, names))
        return Streams(dialect, [], names, first, dialect.label_names(lines[first]))
    if not _may_have_streams(lines, dialect):
        return None
    rows = [dialect.cells(dialect.clean(line)) for line in lines]
    numbers = [n for n, row in enumerate(rows) if any(map(is_value, row))]
    data = [rows[n] for n in numbers]
    found: list[tuple[int, list[str], _Evidence]] = []
    for column in range(Counter(map(len, data)).most_common(1)[0][0] if data else 0):
        labels = _respelt([_name_in(row, [column]) for row in data])
        names = _frequent(labels)
        if not names or sum(label in names for label in labels) < 0.9 * len(labels):
            continue
        first = numbers[min(map(labels.index, names))]
        headings = next((r for r in rows[:first][::-1] if r and not any(map(is_value, r))), [])
        headed = any(_HEADING.fullmatch(words(h)) for h in headings[column : column + 1])
        if headed or all(map(_is_word, names)):
            kept = [at for at, label in enumerate(labels) if label in names]
            evidence = _Evidence([data[at] for at in kept], [labels[at] for at in kept], column)
            # Beside a column that is called ECG, a word such as "Normal ECG" is a diagnosis.
            plain = not any(is_ecg(h) and not is_doubtful(h) for h in headings)
            if evidence.names_streams(headed, plain):
                found.append((column, headings, evidence))
    if not found:
        return None
    # A second column counts if it tells apart what the first does not, as two devices' ECGs.
    found.sort(key=lambda each: not any(map(is_ecg, each[2].names)))
    columns: list[int] = []
    names, labels = [], []
    for column, _, _ in found:
        finer = _respelt([_name_in(row, [*columns, column]) for row in data])
        if len(_frequent(finer)) > len(names):
            columns, names, labels = [*columns, column], _frequent(finer), finer
    _, headings, evidence = found[0]
    first = numbers[min(map(labels.index, names))]
    return Streams(dialect, columns, names, first, headings, evidence.counters)


def _may_have_streams(lines: Sequence[str], dialect: Dialect) -> bool:
    """A quick look, which spares most tables the long one."""
    later = [dialect.cells(dialect.clean(line)) for line in lines[:: len(lines) // 50 + 1]]
    most = 2 if dialect.separator == SPACES else 8  # words in a row that is not prose
    worded = sum(0 < sum(map(_is_word, row)) <= most and any(map(is_value, row)) for row in later)
    headings = (cell for line in lines[:100] for cell in dialect.cells(line)[:100])
    return worded > len(later) / 4 or any(_HEADING.fullmatch(words(cell)) for cell in headings)


def _is_word(cell: str) -> bool:
    """Whether a cell is text, and no part of a date or a time."""
    dated = re.fullmatch(r"(?i)[ap]m|\d+\W\w+\W\d+", cell)
    return bool(re.search(r"[^\W\d]", cell)) and not (dated or is_value(cell) or is_missing(cell))


def _name_in(row: list[str], columns: list[int]) -> str:
    """A row's stream, or "" for a comment or a mark of no sample, which belongs to any."""
    if len(row) <= max(*columns, 1) or row[0].startswith(("#", "%")):
        return ""
    return " ".join(row[column].strip(" \t'\"") for column in columns)


def _label_of(line: str, dialect: Dialect) -> str:
    return dialect.main_label(line, _rank)


@functools.lru_cache(256)
def _rank(label: str) -> tuple[bool, bool]:
    return not is_ecg(label), names_time(label)


def _frequent(labels: list[str]) -> list[str]:
    """The labels that are no title's, in their order. None, if there are too many for streams."""
    names = [name for name, count in Counter(labels).items() if name and count >= 3]
    return names if len(names) <= _MOST_STREAMS else []


@functools.lru_cache(1024)
def _plain(name: str) -> str:
    """A name apart from its case and from stray marks."""
    return unicodedata.normalize("NFKC", name).casefold().strip(" .:\0")


def _respelt(labels: list[str]) -> list[str]:
    """With the commonest spelling of each."""
    usual = {_plain(label): label for label, _ in Counter(labels).most_common()[::-1]}
    return [usual[_plain(label)] for label in labels]


class _Evidence:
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
        names, worded = self.names, all(map(_is_word, self.names))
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
        periods = range(2, min(2 * _MOST_STREAMS, len(ids) // 8))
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
