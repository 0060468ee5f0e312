"""Text files, as devices, apps, serial monitors and spreadsheets write them."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from ..channels import is_ecg
from ..source import MAX_SAMPLES, Floats, Request, Source, check_length
from ..table import Column, Table, read_table
from .decode import check_size, read_chunks
from .dialect import Layout, find_dialect, find_layout, is_value
from .numbers import is_missing
from .opening import first_row
from .preamble import Preamble, read_preamble
from .rows import Rows, whole_lines
from .streams import LEFT_OUT, Streams, find_streams
from .wide import is_wide, read_wide

HEAD_BYTES = 1 << 20  # the form of a file is judged by this much of it


def read_text(
    head: bytes, file: BinaryIO, size: int, request: Request, stated: Preamble | None = None
) -> Source:
    """Read one channel from a file whose `head` has been read. `size` is 0 for a pipe.

    A format that has `stated` the columns elsewhere gives the rows alone.
    """
    check_size(size)
    chunks = read_chunks(head, file)
    opening = next(chunks)
    if not opening.strip():
        raise ValueError("it is empty: it holds no samples")
    lines = opening.split("\n")
    if is_wide(lines):
        return read_wide(itertools.chain([opening], chunks), request)
    if opening.lstrip().startswith(("{\n", '{"', "<?xml")) and lines[0][-1:] != "}":
        raise ValueError("it is JSON or XML: save the samples as a table, one on each line")
    if len(lines) * size > 2 * MAX_SAMPLES * len(head):  # lines may get longer further on
        check_length(len(lines) * size / len(head))

    whole = lines if len(head) < HEAD_BYTES else lines[:-1]
    if stated:
        return _read_rows(whole, lines[len(whole) :], chunks, _bare(whole, stated), request, stated)
    if streams := find_streams(whole, find_dialect(whole)):
        return _read_stream(lines, chunks, streams, request)
    layout = find_layout(whole)
    layout = replace(layout, start=first_row(whole, layout))
    _warn_of_numbers_in_titles(whole, layout, request)
    preamble = read_preamble(whole, layout)
    return _read_rows(whole, lines[len(whole) :], chunks, layout, request, preamble)


def _bare(lines: list[str], stated: Preamble) -> Layout:
    """The layout of rows whose columns are known. Rows at the top may lack every value."""
    layout = find_layout(lines)
    if layout.width != len(stated.names):
        raise ValueError(
            f"its rows have {layout.width} cells, but {len(stated.names)} columns are named: "
            "export it again"
        )
    start = layout.start
    while start and (cells := layout.dialect.cells(lines[start - 1])):
        if not all(is_value(cell) or is_missing(cell) for cell in cells):
            break
        start -= 1
    return replace(layout, start=start)


def _read_stream(
    lines: list[str], chunks: Iterator[str], streams: Streams, request: Request
) -> Source:
    """Read the rows of one stream as if they were alone. Its own first rows show their form."""
    request = request.asking(streams.choose(request))
    titles, rows = lines[: streams.first], "\n".join(lines[streams.first :])
    texts = streams.select(whole_lines(itertools.chain([rows], chunks)), request)
    opening, size = [], 0
    while size < HEAD_BYTES / 2 and (text := next(texts, None)) is not None:
        opening.append(text)
        size += len(text) - 2 * text.count(LEFT_OUT)
    *whole, last = "".join(opening).split("\n")
    layout = find_layout([*[""] * len(titles), *whole])
    # Its first row is a row, whether or not it can be read.
    own = next(number for number, line in enumerate(whole, len(titles)) if line.strip())
    layout = replace(layout, start=own)
    whole = [*titles, *whole]
    preamble = read_preamble(whole, layout)
    source = _read_rows(whole, [last], texts, layout, request, preamble, streams.counters)
    if streams.chosen and streams.columns and not is_ecg(source.channel):
        source.channel = streams.chosen
    return source


def _read_rows(
    whole: list[str],
    rest: list[str],
    chunks: Iterator[str],
    layout: Layout,
    request: Request,
    preamble: Preamble,
    ignored: Sequence[int] = (),
) -> Source:
    """Read the table that begins in the `whole` lines, and goes on in `rest` and `chunks`."""
    layout = replace(layout, start=layout.start + preamble.skip)
    widest = max(layout.width, len(preamble.names))
    rows = Rows(whole, layout, widest)

    def blocks(indices: list[int]) -> Iterator[list[Floats]]:
        data = itertools.chain(["\n".join([*whole[layout.start :], *rest])], chunks)
        return rows.read(whole_lines(data), indices, request)

    facts = preamble.names, preamble.units, preamble.sensors
    names, units, sensors = ([*cells, *[""] * widest] for cells in facts)
    heads = [np.full_like(h, np.nan) if i in ignored else h for i, h in enumerate(rows.heads)]
    columns = [
        Column(names[i], heads[i], units[i], rows.clocks[i], sensors[i]) for i in range(widest)
    ]
    source = read_table(Table(columns, blocks, preamble.fs, preamble.unit), request)
    if layout.width == 1:
        _mend_first_value(source, request)
    return source


def _warn_of_numbers_in_titles(lines: list[str], layout: Layout, request: Request) -> None:
    """Numbers above the table that fit none of its columns are not counted as samples."""
    if layout.start < 2:
        return
    cells = layout.dialect.cells(layout.dialect.clean(lines[layout.start - 2]))
    if len(cells) == layout.width and all(map(is_value, cells)):
        request.warnings.append(
            f"line {layout.start} is no row of numbers, so the lines above it are read as titles: "
            f"samples count from line {layout.start + 1}"
        )


def _mend_first_value(source: Source, request: Request) -> None:
    """A serial capture starts in mid-line, so that 461 arrives as 61 or 1: a spike, if kept."""
    opening = source.values[:2000].astype(np.float64) + source.offset
    first, rest = opening[:1], opening[1:]
    rest = rest[np.isfinite(rest)]
    if len(rest) < 100 or not 0 <= first[0] < rest.min() or (rest != np.rint(rest)).any():
        return
    if len(f"{first[0]:.0f}") < len(f"{rest[0]:.0f}") and rest[0] - first[0] > rest[0] / 2:
        source.values[0] = source.values[1]
        request.notes.append(f"the first value, {first[0]:g}, is cut short: the second stands in")
