"""From columns of numbers to one channel: which is the ECG, and which tells the time."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .channels import by_sensor, choose, is_doubtful, is_ecg, words
from .source import BLOCK, Collector, Floats, Request, Source
from .timeline import Timeline
from .units import parse_unit

_TIME = re.compile(
    r"\b(t|ts|time|times|timestamps?|stamp|datetime|elapsed|clock|epoch|unix|uptime|millis|micros|"
    r"nanos|zeit\w*|uhrzeit|temps|tiempo|tempo|tijd|tid|czas|cas|aika|время)\b|时间|時間|시간"
)
_SECONDS = {
    "s|secs?|seconds?|sek|sekunden|с": 1.0,  # noqa: RUF001
    "ms|msecs?|millis|milli ?sec(ond)?s?|мс": 1e-3,
    "[uμæ]s|[uμ]secs?|micros|micro ?sec(ond)?s?": 1e-6,
    "ns|nsecs?|nanos|nano ?sec(ond)?s?": 1e-9,
    "min|minutes?": 60.0,
    "hrs|hours?": 3600.0,
}
_NOT_TIME = re.compile(r"\b(dt|delta|diff|duration|rr|rri|ibi|hrv|acc\w*|m s)\b")
_COUNTER = re.compile(r"\b(index|idx|n|no|nr|num\w*|samples?|n?seq\w*|count\w*|packet|row|frame)\b")
_LEADS_OFF = re.compile(r"\b(leads? ?off|loff|lod?( ?(plus|minus|p|n|m))?$)")
_LIKELY_FS = 50, 5000  # so narrow that at most one of s, ms, µs and ns gives a rate in it


class NoNumbersError(ValueError):
    """The chosen column is empty."""


@dataclass(frozen=True)
class Column:
    """A column's heading, and its first values. Clock times come as seconds.

    `sensor` is the kind of signal, if a header says it.
    """

    name: str
    head: Floats
    unit: str = ""
    clock: bool = False
    sensor: str = ""


@dataclass(frozen=True)
class Table:
    """Columns, whose `blocks(indices)` can be read once, and what the file says of them all."""

    columns: Sequence[Column]
    blocks: Callable[[list[int]], Iterator[list[Floats]]]
    fs: float | None = None
    unit: str = ""


def table_of_arrays(
    names: Sequence[str], arrays: Sequence[NDArray[Any]], fs: float | None = None, unit: str = ""
) -> Table:
    """A table of arrays of one length."""

    def blocks(indices: list[int]) -> Iterator[list[Floats]]:
        for start in range(0, len(arrays[0]), BLOCK):
            yield [arrays[i][start : start + BLOCK].astype(np.float64) for i in indices]

    heads = [array[:20_000].astype(np.float64) for array in arrays]
    return Table([Column(*pair) for pair in zip(names, heads, strict=True)], blocks, fs, unit)


def seconds_in(unit: str) -> float | None:
    """The length of a unit of time, from a unit or from a name such as ``time_ms``."""
    text = words(unit.replace("Âµ", "µ"))
    found = (s for forms, s in _SECONDS.items() if re.search(rf"(^|\s|^time)({forms})$", text))
    return next(found, None)


def names_time(name: str) -> bool:
    """Whether a heading holds a word for time."""
    return bool(_TIME.search(words(name)))


def read_table(table: Table, request: Request) -> Source:
    """Read the ECG column, with gaps where rows are missing or the leads are marked as off."""
    columns = table.columns
    named = any(column.name for column in columns)
    timelines = {
        i: line
        for i, column in enumerate(columns)
        if len(columns) > 1 and (line := _timeline(column, i, named))
    }
    index = _ecg_column(columns, set(timelines), request)
    timing = sorted(timelines, key=lambda i: _rank(timelines[i], columns[i]))[:1]
    timeline = timelines[timing[0]] if timing else None
    flags = [i for i, column in enumerate(columns) if i != index and _marks_leads_off(column)]
    request.notes += [f"leads are off where {columns[i].name!r} is 1" for i in flags]

    blocks = table.blocks([index, *timing, *flags])
    if timeline and not timeline.counter:
        blocks = _own_rows(blocks, request)
    samples, unread = Collector(), 0
    for values, *others in blocks:
        for flag in others[len(timing) :]:
            values[flag > 0] = np.nan
        if timeline:  # a row with neither time nor value is no sample
            kept = np.isfinite(values) | np.isfinite(others[0])
            if not len(samples):  # but above the first time, nothing else would keep its place
                unread += int(kept.argmax()) if kept.any() else len(kept)
            values = values[kept]
            timeline.add(others[0][kept])
        samples.add(values)

    column = columns[index]
    if len(columns) > 1 and samples.all_missing and not (flags or request.lead):
        raise NoNumbersError(f"column {index} holds no numbers: give another --channel")
    unit = _voltage_unit(column) or table.unit
    source = samples.source(column.name, unit, table.fs)
    if timeline:
        timeline.apply(source, request)
    if unread:
        source.holes = np.vstack(([0, unread], source.holes))
    return source


def _own_rows(blocks: Iterator[list[Floats]], request: Request) -> Iterator[list[Floats]]:
    """Leave out the rows of other signals, in a table of several rates.

    A block starts with the values and the times. The times then show what is really missing.
    """
    period = 0.0
    for number, block in enumerate(blocks):
        values, times = block[:2]
        own = np.isfinite(values)
        if not period and (period := _period_across_blanks(own, times)):
            request.notes.append("rows with no ECG lie between its samples, and are left out")
            # The first row marks the start, if there is room for a sample before the first value.
            own[0] |= not number and times[own.argmax()] - times[0] > 0.9 * period
        yield [part[own] for part in block] if period else block


def _period_across_blanks(filled: NDArray[np.bool_], times: Floats) -> float:
    """The steady step between the filled rows, if the blank ones among them take no time; or 0."""
    across = np.diff(np.flatnonzero(filled)) > 1
    if len(across) < 100 or not across.any():
        return 0.0
    steps = np.diff(times[filled])
    usual = float(np.median(np.nan_to_num(steps)))
    even = abs(steps - usual) < usual / 2
    return usual if even.mean() > 0.9 and even[across].mean() > 0.8 else 0.0


def _ecg_column(columns: Sequence[Column], timing: set[int], request: Request) -> int:
    numeric = [i for i, c in enumerate(columns) if i not in timing and np.isfinite(c.head).any()]
    if len(timing) == len(columns) or (len(columns) == 1 and _only_rises(columns[0])):
        raise ValueError("it holds times or row numbers, but no signal")
    # A few distinct values are a flag or a digital input, unless nothing else is there.
    varied = [i for i in numeric if len(np.unique(columns[i].head)) > 8]
    # A lead may be off at first. If it stays flat, the file is read again without it.
    named = [i for i, c in enumerate(columns) if is_ecg(c.name) and not is_doubtful(c.name)]
    likely = sorted({*(varied or numeric), *named} - timing)
    sensed = by_sensor([c.sensor for c in columns], [c.unit for c in columns])
    likely = [i for i in likely if i in sensed] or likely
    index = choose([column.name for column in columns], request, likely or None)
    if index in timing or columns[index].clock:
        raise ValueError(
            f"column {index} holds times or row numbers, not an ECG: give another --channel "
            "(columns count from 0)"
        )
    return index


def _timeline(column: Column, position: int, named: bool) -> Timeline | None:
    """How a column tells the time or numbers the rows, if it does."""
    name, head = words(column.name), column.head[np.isfinite(column.head)]
    steps = np.diff(head)
    ups, downs = int((steps > 0).sum()), int((steps < 0).sum())
    if not ups + downs or _NOT_TIME.search(name):
        return None
    label = f"column {column.name!r}" if column.name else f"column {position}"
    if column.clock:
        return Timeline(label, 1.0, clock=True)
    stated = seconds_in(column.unit) or seconds_in(column.name)
    one_way = max(ups, downs) > 10 * min(ups, downs)
    is_time = (stated and one_way) or (names_time(name) and (one_way or not is_ecg(name)))
    counts = bool((head == np.rint(head)).all()) and not is_time
    by_one = (steps == 1).mean() > 0.8 and not 1e12 < head[0] < 4e12
    if counts and (by_one or (ups > 5 * downs and (_COUNTER.search(name) or (named and not name)))):
        top = int(head.max()) + 1
        return Timeline(label, None, counter=True, modulus=top if top.bit_count() == 1 else 0)
    steady = ups + downs > 0.9 * len(steps) or (position == 0 and ups > 8)
    if is_time or (one_way and steady):
        return Timeline(label, stated or _only_unit(column.head, steps), unit_stated=bool(stated))
    return None


def _only_rises(column: Column) -> bool:
    steps = np.diff(column.head[np.isfinite(column.head)])
    return column.clock or (len(steps) > 100 and bool((steps[1:] > 0).all()))


def _only_unit(head: Floats, steps: Floats) -> float | None:
    """The one unit of time in which these steps are an ECG's; None if they may count samples."""
    sizes = abs(steps).clip(max=1e30)
    step = sizes[sizes <= 3 * np.percentile(sizes[sizes > 0], 99, method="lower")].mean()
    step *= np.isfinite(head).mean()  # only the first row of each packet may have a time
    if np.median(sizes) == 1 and not 1e12 < np.nanmax(head) < 4e12:  # unless it is Unix time in ms
        return None
    low, high = _LIKELY_FS
    return next((s for s in (1, 1e-3, 1e-6, 1e-9) if low <= round(1 / (step * s)) <= high), None)


def _rank(timeline: Timeline, column: Column) -> tuple[bool, float]:
    """Prefer a column that gives a rate, then the steadiest: a sensor's clock to a phone's."""
    steps = np.diff(column.head[np.isfinite(column.head)])
    typical = np.median(steps)
    spread = abs(steps - typical).clip(max=abs(typical)).mean() / abs(typical) if typical else 1
    return timeline.seconds is None, float(spread)


def _marks_leads_off(column: Column) -> bool:
    known = column.head[np.isfinite(column.head)]
    return bool(_LEADS_OFF.search(words(column.name)) and np.isin(known, (0, 1)).all())


def _voltage_unit(column: Column) -> str:
    """From a row of units, or from a name such as ``ECG (mV)``, ``ecg_uV`` or ``millivolts``."""
    name = re.sub(r"(?i)\b([muµμ]) v\b", r"\1V", column.name)
    *_, bracketed = re.split(r"[(\[]", name)
    parts = [*re.split(r"[\s_/,()\[\]-]+", name.strip(" )]")), bracketed]
    # "V" alone is also a chest lead, and "raw" only means unfiltered.
    in_name = (
        [] if words(column.name) in ("v", "lead v", "ecg v") and "(" not in column.name else parts
    )
    units = [column.unit, *(part for part in reversed(in_name) if part.lower() != "raw")]
    return next((unit for unit in units if parse_unit(unit)), "")
