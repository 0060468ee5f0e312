"""Telling damaged rows at the top of a table from its titles, so that no sample loses its place."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..channels import is_ecg, words
from ..source import Floats
from ..table import names_time, seconds_in
from ..units import is_other_unit, parse_unit
from .clock import is_clock
from .dialect import Layout, are_column_numbers, is_value
from .numbers import Style, is_missing, is_number
from .preamble import read_facts

_REACH = 50  # lines above the first sound rows that may be rows too
_FAULT = re.compile(
    r"\W*(err(or)?|invalid|over(flow|load)?|bad|garb(age|led)|corrupt(ed)?|timeout|fail(ed)?|x{2,})"
    r"\W*|.*\ufffd.*",
    re.IGNORECASE,
)
# A row of units that gives none: empty cells, or dashes and no number.
_NO_UNITS = re.compile(r"\s*[,;\t][\W_]*|\D*(?:(?<!\w)[-–—](?!\w)\D*){2}")
# A short number just after a letter is part of a name, as in V5.
_EMBEDDED = re.compile(r"(?:(?<![^\W\d])|(?=[\d.]{3}))(?<![\d.])[-+]?\d+([.,]\d+)?")
_HEADING_WORDS = re.compile(
    r"\b(values?|data|amplitude|signal|samples?|voltage|filtered|cal|ch|channel|patient|subject|"
    r"record\w*|begin|start)\b"
)


@dataclass(frozen=True)
class _Column:
    """The first sound cells of a column, and their values."""

    cells: list[str]
    values: Floats

    @property
    def step(self) -> float:
        """Of a column of times or row numbers; 0 for any other."""
        steps = np.diff(self.values)
        return float(np.median(steps)) if len(steps) and (steps > 0).mean() > 0.9 else 0.0

    def fits(self, text: str, above: int) -> bool:
        """Whether this number could stand so many rows above the first."""
        value, first = Style().parse(text), self.values[0]
        if self.step:
            return bool(abs(first - above * self.step - value) <= self.step / 2)
        return bool(abs(value - first) <= np.ptp(self.values))

    def holds(self, cell: str, above: int, *, headed: bool) -> bool:
        """Whether a cell is a number of this column with something stuck to it."""
        numbers = list(_EMBEDDED.finditer(cell))
        if not 0 < len(numbers) < 3:
            return False
        # "Record 100" is a title, unless it is written just like the samples or follows headings.
        decimals = len(numbers[0][1] or "")
        alike = decimals > 2 and any(
            len(c) - c.rfind(numbers[0][1][0]) == decimals for c in self.cells
        )
        worded = re.search(r"[^\W\d]{2}", cell)
        return self.fits(numbers[0][0], above) and (headed or alike or not worded)


def first_row(lines: Sequence[str], layout: Layout) -> int:
    """The first line of the table, which is above `layout.start` if its top rows are damaged."""
    dialect, start = layout.dialect, layout.start
    if layout.width > 1 and _NO_UNITS.fullmatch(lines[start]):
        return start + 1
    doubtful, headed = [], False
    for number in range(start - 1, max(start - _REACH, 0) - 1, -1):
        cells = dialect.cells(dialect.clean(lines[number]))
        if (not cells and layout.width == 1) or are_column_numbers(cells):
            break
        if _is_title(lines[number], cells):
            headed = len(cells) == layout.width and not any(map(is_value, cells))
            headed = headed and any(is_ecg(c) or names_time(c) or parse_unit(c) for c in cells)
            break
        if cells and not _NO_UNITS.fullmatch(lines[number]):
            doubtful.append((number, cells))
    if not doubtful:
        return start
    rows = [dialect.cells(dialect.clean(line)) for line in lines[start : start + 2000]]
    columns = [_column([row[i] for row in rows if i < len(row)]) for i in range(layout.width)]
    clocks = [i for i, cell in enumerate(rows[0] if rows else ()) if is_clock(cell)]
    for above, (number, cells) in enumerate(doubtful, 1):
        # A serial monitor stamps its greeting too, so a time alone shows nothing.
        stamped = not dialect.arrow and any(i < len(cells) and is_clock(cells[i]) for i in clocks)
        if (stamped and headed) or _is_row(cells, columns, above, headed):
            start = number
    # Rows of mere words are rows if the times, which count from 0, leave just their room.
    timed = [c for c in columns if c and c.step not in (0, 1) and c.fits("0", len(doubtful))]
    return (
        doubtful[-1][0] if headed and timed and re.search(r"\w", lines[doubtful[-1][0]]) else start
    )


def _column(cells: list[str]) -> _Column | None:
    numbers = [cell for cell in cells if is_number(cell)]
    values = np.array([Style().parse(cell) for cell in numbers])
    return _Column(numbers, values) if len(numbers) > len(cells) / 2 else None


def _is_title(line: str, cells: list[str]) -> bool:
    """Whether a line is a comment, or names a signal, a time, a unit or a rate."""
    if line.lstrip().startswith(("#", "%", "//")) and not is_missing(line):
        return True
    texts = [cell for cell in cells if not is_value(cell)]
    units = [re.sub(r"^[\d.,]+ ?", "", cell) for cell in texts]
    named = any(is_ecg(cell) or names_time(cell) for cell in texts)
    measured = any(parse_unit(unit) or is_other_unit(unit) or seconds_in(unit) for unit in units)
    return named or measured or bool(read_facts([line]).fs)


def _is_row(cells: list[str], columns: list[_Column | None], above: int, headed: bool) -> bool:
    pairs = [(cell, column) for cell, column in zip(cells, columns, strict=False) if column]
    sound = [is_number(cell) and column.fits(cell, above) for cell, column in pairs]
    if any(good and column.step for good, (_, column) in zip(sound, pairs, strict=True)):
        return headed or len(cells) == len(columns)
    if headed and any(cell[:1].isdigit() and not is_number(cell) for cell, _ in pairs):
        return True
    if headed and len(columns) == len(cells) == 1 and re.fullmatch(r"\S*\w\S*", cells[0]):
        return not _HEADING_WORDS.search(words(cells[0]))
    if len(cells) != len(columns) or not pairs:
        return len(cells) == 1 and headed and bool(_FAULT.fullmatch(cells[0]))
    # After headings one sound cell is enough. Without them, "Gain,1" could be one.
    return (headed and any(sound)) or all(
        good
        or _FAULT.fullmatch(cell)
        or is_missing(cell)
        or column.holds(cell, above, headed=headed)
        for good, (cell, column) in zip(sound, pairs, strict=True)
    )
