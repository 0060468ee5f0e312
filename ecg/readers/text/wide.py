"""Files with a whole signal on one line: bare, after a label, or as a [list] in a cell."""

import csv
import re
from collections.abc import Iterable

import numpy as np

from ..channels import choose
from ..source import BLOCK, Floats, Request, Source, check_length
from ..table import read_table, table_of_arrays
from .numbers import Style, is_missing
from .preamble import read_facts

MAX_WIDE_CHARACTERS = 1 << 29  # such a file is held in memory whole

_FEWEST = 100  # numbers that make a line a signal
_LIST = re.compile(r"(?:\"([^\"\n]{1,80})\" ?: ?\[?)?\[([^\[\]{}]{200,})\]")


def is_wide(lines: list[str]) -> bool:
    """Whether the first lines of a file hold more numbers across than down."""
    longest = max(lines, key=len)[:BLOCK]
    across = len(re.findall(r"\d[,;|\s]", longest))
    digits = sum(map(str.isdigit, longest[:5000])) / len(longest[:5000] or " ")
    return across >= max(_FEWEST, len(lines)) and digits > 0.2


def read_wide(chunks: Iterable[str], request: Request) -> Source:
    """Read one of the signals."""
    names: list[str] = []
    signals: list[str] = []
    rates: list[float | None] = []
    others: list[str] = []
    for line in _lines(chunks):
        lists = list(_LIST.finditer(line))
        rest = _LIST.sub("0", line)
        if lists:
            names += [match[1] or "" for match in lists]
            signals += [match[2] for match in lists]
            rates += [_rate_in_row(others, rest)] * len(lists)
        elif is_wide([line]) and not line.lstrip().startswith(("{", "[")):
            label = re.match(r"\"?([^\W\d][^,;\t\"]*?)\"?\s*(?:[,;\t:=]\s*| (?=-?\d))", line)
            label = label if label and not is_missing(label[1]) else None
            names.append(label[1] if label else "")
            signals.append(line[label.end() :] if label else line)
            rates.append(None)
        elif line.strip():
            others.append(line)
    if not signals:
        raise ValueError("its layout is not known: save it as a table with a sample on each line")
    facts = read_facts(others)
    arrays = [_values(signal) for signal in signals]
    if len(set(map(len, arrays))) == 1 and len(set(rates)) == 1:
        return read_table(table_of_arrays(names, arrays, rates[0] or facts.fs, facts.unit), request)
    i = choose(names, request)  # each is a recording of its own
    table = table_of_arrays([names[i]], [arrays[i]], rates[i] or facts.fs, facts.unit)
    return read_table(table, Request(request.fs, 0, [], request.warnings))


def _lines(chunks: Iterable[str]) -> list[str]:
    kept, size = [], 0
    for chunk in chunks:
        if (size := size + len(chunk)) > MAX_WIDE_CHARACTERS:
            raise ValueError(
                f"too large: the limit for signals on one line is {MAX_WIDE_CHARACTERS >> 20} MiB; "
                "save it with a sample on each line"
            )
        kept.append(chunk)
    return "".join(kept).split("\n")


def _rate_in_row(above: list[str], row: str) -> float | None:
    """A rate beside the list: after its own key, or under a heading such as ``frequency``."""
    facts = [row]
    if above and max(len(row), len(above[0])) < 10_000:
        headings, cells = (next(csv.reader([line])) for line in (above[0], row))
        facts += [f"{key}: {cell}" for key, cell in zip(headings, cells, strict=False)]
    return read_facts(facts).fs


def _values(text: str) -> Floats:
    text = text.strip().rstrip(",;|").replace('"', "")
    marks = [mark for mark in ";\t|" if mark in text]
    spaced = re.search(r"\d +[-+]?\d", text[:BLOCK])  # then any commas are decimal
    separator = marks[0] if marks else " " if spaced or "," not in text else ","
    style, parts, start = None, [], 0
    while start < len(text):
        end = text.find(separator, start + BLOCK) % (len(text) + 1)
        cells = text[start:end].split(None if separator == " " else separator)
        style = style or Style.of(cells)
        values = np.array(list(map(style.parse, cells)), float)
        for i in np.flatnonzero(np.isnan(values)):
            if not is_missing(cells[i].strip()):
                raise ValueError(f"{cells[i][:40]!r} stands among its samples: remove it")
        parts.append(values)
        start = end + 1
    check_length(sum(map(len, parts)))
    return np.concatenate(parts or [np.zeros(0)])
