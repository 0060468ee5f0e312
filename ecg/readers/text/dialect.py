"""How a table separates its cells, and where its rows begin."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .clock import is_clock
from .numbers import is_missing, is_number

SPACES, NONE = " ", "\x1f"  # as separators: any run of blanks, and one cell to a line

NO_NUMBERS = "it holds no table of numbers: give a text file with a sample on each line"

_LABEL = re.compile(r">?(?<![\w.])([^\W\d][\w+-]*(?: [^\W\d]\w*)?) ?[:=] *(?=[-+]?\.?\d|nan)")
_SUFFIX = re.compile(r"(?<=\d) ?([muµμ]?[Vs])(?!\w)")
_REPEATS = 5
_LOOK_AHEAD = 4  # rows that must follow the first, or it is a number in a title


@dataclass(frozen=True)
class Dialect:
    """A separator and a quote; and whether lines come from a serial monitor.

    That puts a time and an `arrow` before each line, and plots values with `labels`: ``ecg:512``.
    Numbers may have units as `suffixes`.
    """

    separator: str
    quote: str = '"'
    arrow: bool = False
    labels: bool = False
    suffixes: bool = False

    def clean(self, text: str) -> str:
        """Lines of data as plain rows."""
        if self.arrow:
            text = text.replace(" -> ", self.separator)
        if self.suffixes:
            text = _SUFFIX.sub("", text)
        return _LABEL.sub("", text) if self.labels else text

    def split(self, lines: Iterable[str]) -> list[list[str]]:
        """The cells of each line. A stray quote never joins lines."""
        separator = None if self.separator == SPACES else self.separator
        return [
            self._unquote(line) if self.quote in line else line.split(separator) for line in lines
        ]

    def cells(self, line: str) -> list[str]:
        """A line's cells, trimmed, without the empty ones at its end."""
        cells = [cell.strip().strip("'\"") for cell in self.split([line])[0]]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def label_names(self, line: str) -> list[str]:
        """The label of each cell in a line of data."""
        marked = _LABEL.sub(lambda m: m[1].replace(" ", "_") + "\0", _SUFFIX.sub("", line))
        cells = self.cells(marked.replace(" -> ", self.separator))
        return [cell.partition("\0")[0] if "\0" in cell else "" for cell in cells]

    def main_label(self, line: str, rank: Callable[[str], Any]) -> str:
        """The label in a line of data that ranks first, or ""."""
        return min(_LABEL.findall(_SUFFIX.sub("", line)), key=rank, default="")

    def suffix_units(self, line: str) -> list[str]:
        """The unit after each cell in a line of data."""
        cells = self.cells(self.clean(_SUFFIX.sub("\0\\1", line)))
        return [cell.partition("\0")[2] for cell in cells]

    def _unquote(self, line: str) -> list[str]:
        if self.separator == SPACES:
            line = " ".join(line.split())
        options = {"delimiter": self.separator, "quotechar": self.quote}
        try:
            return next(csv.reader([line], skipinitialspace=True, **options))  # type: ignore[arg-type]
        except csv.Error:
            return [line]


@dataclass(frozen=True)
class Layout:
    """A table's dialect, its usual number of cells, and the first line of its data."""

    dialect: Dialect
    width: int
    start: int


def find_dialect(lines: Sequence[str]) -> Dialect:
    """Work the dialect out from the first lines of a file."""
    return _dialect(_sample(lines))


def find_layout(lines: Sequence[str]) -> Layout:
    """Work the layout out from the first lines of a file."""
    sample = _sample(lines)
    dialect = _dialect(sample)
    rows = [dialect.cells(dialect.clean(line)) for line in sample]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    tally = Counter(i for row in rows for i, cell in enumerate(row) if is_value(cell))
    numeric = [i for i, count in tally.items() if count > len(rows) / 2]
    if not numeric or (len(rows) == 1 and len(numeric) < width):
        raise ValueError(NO_NUMBERS)
    return Layout(dialect, width, _first_row(lines, dialect, numeric))


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a time."""
    return is_number(cell) or is_clock(cell)


def are_column_numbers(cells: list[str]) -> bool:
    """Whether a row is 0, 1, 2 and so on: the headings that pandas gives to unnamed columns."""
    numbered = cells[1:] if cells[:1] == [""] else cells
    return len(cells) > 1 and numbered == [str(i) for i in range(len(numbered))]


def _sample(lines: Sequence[str]) -> list[str]:
    """Some lines from well below any titles."""
    with_digits = [line for line in lines if re.search(r"\d", line)]
    later = with_digits[len(with_digits) // 2 :]
    if not later:
        raise ValueError(NO_NUMBERS)
    return later[:: len(later) // 300 + 1]


def _dialect(sample: list[str]) -> Dialect:
    def mostly(test: Iterable[object]) -> bool:
        return sum(map(bool, test)) > len(sample) / 2

    quote = "'" if mostly(line.lstrip().startswith("'") for line in sample) else '"'
    arrow = mostly(" -> " in line for line in sample)
    labels = mostly(_LABEL.search(line) and not re.search(r"\dT\d", line) for line in sample)

    plain = Dialect(
        "\t" if arrow else NONE, quote, arrow, labels, mostly(map(_SUFFIX.search, sample))
    )

    def share_of_values(dialect: Dialect) -> float:
        cells = [cell for line in sample for cell in dialect.cells(dialect.clean(line)) if cell]
        # "12 345" is likelier two numbers than one.
        values = sum((is_number(c) and " " not in c) or is_clock(c) or is_missing(c) for c in cells)
        return round(values / max(len(cells), 1), 1)

    options = [
        replace(plain, separator=separator)
        for separator in ("\t", ";", "|", ",", SPACES)
        if mostly(separator in line.replace(" -> ", "").strip(" ") for line in sample)
        and not (separator == "," and _decimal_commas(sample))
    ]
    return max([*options, plain], key=share_of_values)


def _decimal_commas(sample: list[str]) -> bool:
    """Whether lines such as 28,019 are one number each, and not two."""
    matches = [re.fullmatch(r"\s*(-?\d+),(\d+)([eE][-+]?\d+)?\s*", line) for line in sample]
    pairs = [match for match in matches if match]
    if len(pairs) < 0.9 * sum("," in line for line in sample):
        return False
    wholes, fractions = [m[1] for m in pairs], [m[2] for m in pairs]
    if any(re.match(r"0\d", whole) for whole in wholes):
        return False
    if "-0" in wholes or any(re.match(r"0\d", fraction) for fraction in fractions):
        return True
    rising = sorted(wholes, key=int) == wholes and len(set(wholes)) > 1
    # Tenths take every digit, as a flag or a second signal would not.
    return not rising and len(set(fractions)) > 4 and all(len(f) == 1 for f in fractions)


def _first_row(lines: Sequence[str], dialect: Dialect, numeric: list[int]) -> int:
    start, run = None, 0
    for number, line in enumerate(lines):
        if not (cells := dialect.cells(dialect.clean(line))):
            continue
        short = len(cells) <= max(numeric) and len(dialect.split([line])[0]) <= max(numeric)
        judged = cells[-1:] if short else [cells[i] for i in numeric if i < len(cells)]
        if all(is_missing(cell) or (is_value(cell) and not short) for cell in judged):
            start, run = number if start is None else start, run + 1
            if run > _LOOK_AHEAD:
                break
        else:
            start, run = None, 0
    if start is None:
        raise ValueError(NO_NUMBERS)
    # A line that comes again and again is no title, but stands for samples that are missing.
    if start >= _REPEATS and len(marks := set(lines[start - _REPEATS : start])) == 1:
        while start and lines[start - 1] in marks and lines[start - 1].strip(" \t,;|"):
            start -= 1
    return start + are_column_numbers(dialect.cells(lines[start]))
