"""Text files, as devices, apps, serial monitors and spreadsheets write them."""

import itertools
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from ..source import MAX_SAMPLES, Floats, Request, Source, check_length
from ..table import Column, Table, read_table
from .decode import check_size, read_chunks
from .dialect import Layout, find_layout, is_value
from .preamble import read_preamble
from .rows import Rows, whole_lines
from .wide import is_wide, read_wide

HEAD_BYTES = 1 << 20  # the form of a file is judged by this much of it


def read_text(head: bytes, file: BinaryIO, size: int, request: Request) -> Source:
    """Read one channel from a file whose `head` has been read. `size` is 0 for a pipe."""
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
    layout = find_layout(whole)
    preamble = read_preamble(whole, layout)
    _warn_of_numbers_in_titles(whole, layout, request)
    layout = Layout(layout.dialect, layout.width, layout.start + preamble.skip)
    widest = max(layout.width, len(preamble.names))
    rows = Rows(whole, layout, widest)

    def blocks(indices: list[int]) -> Iterator[list[Floats]]:
        data = itertools.chain(["\n".join(lines[layout.start :])], chunks)
        return rows.read(whole_lines(data), indices, request)

    names, units = ([*cells, *[""] * widest] for cells in (preamble.names, preamble.units))
    columns = [Column(names[i], rows.heads[i], units[i], rows.clocks[i]) for i in range(widest)]
    source = read_table(Table(columns, blocks, preamble.fs, preamble.unit), request)
    if layout.width == 1:
        _mend_first_value(source, request)
    return source


def _warn_of_numbers_in_titles(lines: list[str], layout: Layout, request: Request) -> None:
    """A bad cell in the first few rows makes those above it look like titles."""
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
