"""A table's lines to numbers, block by block."""

import copy
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..source import Floats, Request
from .clock import WIDTH, Clock, is_clock, parse_times
from .dialect import NONE, SPACES, Layout
from .numbers import Style, is_missing
from .streams import LEFT_OUT

_LONGEST_LINE = 1 << 22
# What a sketch prints now and then between its samples, and which stands for none.
_ASIDE = re.compile(r"(hr|bpm|heart ?rate|pulse|rr|ibi|spo2|temp\w*|battery)\W+\d.*", re.IGNORECASE)
# A spreadsheet's #N/A or #VALUE! begins no comment.
_CELL_ERROR = re.compile(r"#(n/?a|[\w/]+[!?])\s*([,;|\t]|$)", re.IGNORECASE)


def whole_lines(chunks: Iterable[str]) -> Iterator[str]:
    """Regroup text so that each piece but the last ends with a line end."""
    rest = ""
    for chunk in chunks:
        lines, end, rest = (rest + chunk).rpartition("\n")
        if len(rest) > _LONGEST_LINE:
            raise ValueError("one of its lines never ends: cut the damaged part off")
        if end:
            yield lines + end
    if rest:
        yield rest


class Rows:
    """Reads chosen columns, in C where a block is regular and cell by cell where it is not."""

    def __init__(self, lines: Sequence[str], layout: Layout, widest: int) -> None:
        """`lines` are the file's first, which show how each column is written."""
        self._dialect, self._width, self._widest = layout.dialect, layout.width, widest
        self._headings = {line.strip() for line in lines[: layout.start]} - {""}
        own = (line for line in lines[layout.start :] if line != LEFT_OUT)
        data = self._dialect.clean("\n".join(itertools.islice(own, 20_000))).split("\n")
        filled = [line for line in data if line.strip()]
        # In a single column an empty line is a missing sample, unless every row has one after it.
        spaced = sum(bool(a.strip() and b.strip()) for a, b in itertools.pairwise(data))
        self._blanks_count = layout.width == 1 and spaced > len(filled) / 2
        rows = self._dialect.split(filled)
        columns = [[row[i].strip() for row in rows if i < len(row)] for i in range(widest)]
        self.clocks = [_mostly_clocks(cells) for cells in columns]
        self._styles = [Style.of(cells) for cells in columns]
        self._line = layout.start
        self._first_odd = self._aside = ""
        self._odd = self._odd_numbers = 0
        self.heads = self._parse_head(columns)

    def _parse_head(self, columns: list[list[str]]) -> list[Floats]:
        return [
            parse_times(cells, Clock())
            if clock
            else np.array([style.parse(c) for c in cells], float)
            for cells, clock, style in zip(columns, self.clocks, self._styles, strict=True)
        ]

    def read(
        self, texts: Iterable[str], indices: list[int], request: Request
    ) -> Iterator[list[Floats]]:
        """Yield these columns, the signal first. Empty rows at the end are not data."""
        clocks = {i: Clock() for i in indices if self.clocks[i]}
        blank, held, total = " \t\n,;|\"'", "", 0
        for text in texts:
            text, complete = held + self._dialect.clean(text), text.endswith("\n")
            filled = len(text.rstrip(blank))
            end = text.find("\n", filled) + 1 or len(text) if filled else 0
            held, lines = text[end:], text[:end].removesuffix("\n").split("\n") if end else []
            if len(held) > _LONGEST_LINE:
                raise ValueError("it runs into millions of empty rows: cut them off")
            if lines and not complete and self._is_cut(lines[-1]):
                request.warnings.append(f"the last line, {lines.pop()[:40]!r}, is cut short")
            own = [line for line in lines if line != LEFT_OUT] if LEFT_OUT in text else lines
            if own:
                yield self._fast(own, indices, clocks) or self._slow(lines, indices, clocks)
            self._line += len(lines)
            total += len(own)
        self._report_odd(total, request)

    def _is_cut(self, line: str) -> bool:
        return len(self._dialect.cells(line)) < self._width and line[:1].isdigit()

    def _fast(self, lines: list[str], indices: list[int], clocks: dict[int, Clock]) -> list[Floats]:
        separator, text = self._dialect.separator, "\n".join(lines)
        if any(self._styles[i].group for i in indices) or not lines[0].strip():
            return []
        if separator in (SPACES, NONE):
            regular = separator == NONE or len(text.split()) == len(lines) * self._width
        else:
            each = lines[0].count(separator)
            regular = each <= self._widest and text.count(separator) == len(lines) * each
        if not regular:
            return []
        if (plain := _plain(text, separator)) != text:
            lines = plain.split("\n")
        try:
            table = np.loadtxt(
                lines,
                [(str(i), f"S{WIDTH}" if i in clocks else "f8") for i in indices],
                comments=None,
                delimiter=None if separator == SPACES else separator,
                quotechar=self._dialect.quote,
                usecols=indices,
                ndmin=1,
            )
        except ValueError:
            return []
        if len(table) != len(lines):
            return []
        trial = {i: copy.copy(clock) for i, clock in clocks.items()}
        columns = [trial[i].parse(table[str(i)]) if i in trial else table[str(i)] for i in indices]
        for i, column in zip(indices, columns, strict=True):
            if i in trial and not np.isin(table[str(i)][np.isnan(column)], (b"", b"nan")).all():
                return []  # such as a row of totals
        clocks.update(trial)
        return columns

    def _slow(self, lines: list[str], indices: list[int], clocks: dict[int, Clock]) -> list[Floats]:
        signal, needed = indices[0], max(indices) + 1
        if self._dialect.separator == SPACES:  # a missing cell would shift the others
            needed = max(needed, self._width)
        parse, values, rows, numbers = self._styles[signal].parse, [], [], []
        for number, row in enumerate(self._dialect.split(lines)):
            fits = len(row) >= needed and not (len(row) > self._widest and self._spills(row))
            value = parse(row[signal]) if fits else math.nan
            if value != value:
                line = lines[number].strip()
                empty = not line and (lines[number] == LEFT_OUT or not self._blanks_count)
                if empty or line in self._headings:
                    continue
                if line.startswith(("#", "%", "//", "```")) and not _CELL_ERROR.match(line):
                    continue
                if _ASIDE.fullmatch(line):
                    self._aside = self._aside or line
                    continue
                if not is_missing(cell := (row[signal] if fits else line).strip(" '\"")):
                    self._note_odd(number, line, cell)
            values.append(value)
            rows.append(row if fits else None)
            numbers.append(number)
        columns = [np.array(values, float)]
        for i in indices[1:]:
            cells = [row[i] if row else "" for row in rows]
            if i in clocks:
                columns.append(parse_times(cells, clocks[i]))
            else:
                columns.append(np.array(list(map(self._styles[i].parse, cells)), float))
            for at in np.flatnonzero(np.isnan(columns[-1]) & ~np.isnan(columns[0])):
                if not is_missing(cells[at].strip(" '\"")):  # such as a row of totals
                    columns[0][at] = math.nan
                    self._note_odd(numbers[at], lines[numbers[at]], cells[at])
        return columns

    def _note_odd(self, number: int, line: str, cell: str) -> None:
        self._odd += 1
        self._odd_numbers += any(map(str.isdigit, cell))
        self._first_odd = self._first_odd or f"line {self._line + number + 1}, {line[:60]!r}"

    def _spills(self, row: list[str]) -> bool:
        """Whether a row has numbers beyond the table, as when two lines ran together."""
        return not math.isnan(Style().parse(row[self._widest]))

    def _report_odd(self, total: int, request: Request) -> None:
        if self._aside:
            request.notes.append(
                f"lines such as {self._aside[:40]!r} are no samples, and are left out"
            )
        if not self._odd:
            return
        more = f" and {self._odd - 1:,} more" if self._odd > 1 else ""
        found = f"no sample can be read from {self._first_odd}{more}"
        if self._odd > total / 2 or self._odd_numbers > 10 + total / 20:
            raise ValueError(f"{found}; check --channel, or remove what is not the table")
        request.warnings.append(f"{found}: taken as missing")


def _plain(text: str, separator: str) -> str:
    """With decimal points, and with NaN for the commonest ways to leave a sample out."""
    text = f"\n{text}\n" if separator == "," else f"\n{text}\n".replace(",", ".")
    if separator == NONE:
        return text.replace("\n!", "\nnan")[1:-1]
    if separator != SPACES:
        for before, after in ((separator, "\n"), ("\n", separator), (separator, separator)):
            text = text.replace(before + after, f"{before}nan{after}")
    return text[1:-1]


def _mostly_clocks(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell][:50]
    return sum(map(is_clock, filled)) > len(filled) / 2
