"""LabChart's text and MATLAB exports, which have a block for each start of recording."""

import itertools
import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .arrays import Arrays
from .channels import by_sensor, choose
from .holes import join_blocks
from .source import Collector, Request, Source
from .table import NoNumbersError
from .text import HEAD_BYTES, read_text
from .text.decode import read_chunks
from .text.numbers import Style
from .text.preamble import Preamble, read_facts
from .text.rows import whole_lines

_DAY = 86_400  # seconds; the clock times count days
_BLOCK_START = re.compile(r"^(?=\"?Interval=\"?[\t,;])", re.MULTILINE)
_FACT = re.compile(r"\"?(\w+)=\"?([\t,;]|$)(.*)")
_VARIABLES = "data", "datastart", "dataend", "samplerate", "titles"

_Block = tuple[float | None, Source]


def is_labchart(opening: str) -> bool:
    """Whether a text that starts like this is LabChart's."""
    titled = re.search(r"^\"?(ChannelTitle|ExcelDateTime|Range)=", opening, re.MULTILINE)
    return bool(titled and _BLOCK_START.search(opening))


def read_labchart_text(head: bytes, file: BinaryIO, request: Request) -> Source:
    """Read one channel. Each block is a table under a header of its own."""
    return join_blocks(_text_blocks(whole_lines(read_chunks(head, file)), request), request)


def _text_blocks(texts: Iterator[str], request: Request) -> Iterator[_Block]:
    names: list[str] | None = None
    for number, table in enumerate(_split(texts), 1):
        start, stated = _header(table)
        if not (head := table.read(HEAD_BYTES)).strip():
            continue
        asked = request
        if names is not None:  # later blocks give the channel that the first did
            index = request.choice.index
            if stated.names != names and names[index] not in stated.names:
                request.warnings.append(f"block {number} has no channel {names[index][:60]!r}")
                continue
            index = index if stated.names == names else stated.names.index(names[index])
            asked = Request(request.fs, index, [], request.warnings)
        try:
            yield start, read_text(head, table, 0, asked, stated)  # type: ignore[arg-type]
        except NoNumbersError:  # the channel was switched off
            pass
        except ValueError as error:
            raise ValueError(f"in block {number}, {error}" if number > 1 else error) from None
        names = stated.names if names is None else names


def _split(texts: Iterator[str]) -> Iterator[IO[bytes]]:
    """Each block as a file of its own, in UTF-8."""

    def numbered() -> Iterator[tuple[int, str]]:
        number = 0
        for text in texts:
            for later, part in enumerate(_BLOCK_START.split(text)):
                number += bool(later)
                yield number, part

    for number, parts in itertools.groupby(numbered(), lambda pair: pair[0]):
        if number:
            with tempfile.TemporaryFile() as table:
                table.writelines(part.encode() for _, part in parts)
                table.seek(0)
                yield table


def _header(table: IO[bytes]) -> tuple[float | None, Preamble]:
    """When a block's first row was recorded, and what its columns are. Stops at that row."""
    facts: dict[str, list[str]] = {}
    separator = ""
    while line := table.readline():
        text = line.decode().rstrip("\n")
        if match := _FACT.match(text):
            separator = separator or match[2]
            facts[match[1]] = [cell.strip(' "') for cell in match[3].split(separator)]
        elif text.strip("\t,; "):
            table.seek(-len(line), 1)
            break
    row = text.partition("#")[0].rstrip("\t,; ").split(separator)
    ranges = [cell.rpartition(" ")[2] for cell in facts.get("Range", [])]
    # A channel that is converted to another unit names it, and the others have a star.
    own = itertools.zip_longest(facts.get("UnitName", []), ranges, fillvalue="")
    units = [unit.strip("*") or usual for unit, usual in own]
    titles = list(facts.get("ChannelTitle") or [""] * (len(units) or len(row) - 1 or 1))
    while len(titles) > 1 and not titles[-1] and "ChannelTitle" in facts:
        titles.pop()
    times = ["date", "time"][2 - min(max(len(row) - len(titles), 0), 2) :]
    stated = replace(
        read_facts([f"interval {facts['Interval'][0]}"]),
        names=times + titles,
        units=[""] * len(times) + units,
    )
    start = _DAY * Style().parse(facts.get("ExcelDateTime", [""])[0])
    if times and facts.get("TimeFormat", [""])[0] == "StartOfBlock":  # a selection starts later
        start += np.nan_to_num(Style().parse(row[len(times) - 1].strip(' "')))
    return (start if np.isfinite(start) else None), stated


def read_labchart_matlab(arrays: Arrays, request: Request) -> Source:
    """Read one channel. `data` holds all channels and blocks end to end."""
    if missing := [name for name in _VARIABLES if name not in arrays]:
        raise ValueError(f"it is LabChart's export, but lacks {missing[0]}: export it again")
    titles, texts = (
        [str(text).strip() for text in np.ravel(arrays.get(name, []))]
        for name in ("titles", "unittext")
    )
    damaged = ValueError("it is LabChart's export, but its variables disagree: export it again")

    def table(name: str, default: float = 0) -> NDArray[Any]:
        """A row for each channel, and a column for each block."""
        values = arrays.get(name, np.full(arrays["datastart"].shape, default))
        if values.size != arrays["datastart"].size or values.size % max(len(titles), 1):
            raise damaged
        return values.reshape(len(titles), -1)

    starts, ends = table("datastart").astype(int), table("dataend").astype(int)
    units = [[dict(enumerate(texts, 1)).get(n, "") for n in row] for row in table("unittextmap")]
    likely = by_sensor([""] * len(titles), [max(row) for row in units])
    channel = choose(titles, request, [i for i in likely if starts[i].max() > 0])
    data, clocks = arrays["data"].ravel(), np.ravel(arrays.get("blocktimes", []))
    if ends.max() > len(data):
        raise damaged

    def block(number: int) -> _Block:
        at, samples = (channel, number), Collector()
        codes = data[starts[at] - 1 : ends[at]]
        samples.add((codes + table("scaleoffset")[at].item() * 1.0) * table("scaleunits", 1)[at])
        source = samples.source(
            titles[channel], units[channel][number], float(table("samplerate")[at])
        )
        return (_DAY * float(clocks[number]) if number < len(clocks) else None), source

    return join_blocks(map(block, np.flatnonzero(starts[channel] > 0).tolist()), request)
