"""A core's source and header, around the functions of its microprogram."""

import re
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import PurePath

from amaranth.utils import ceil_log2

from mamemi.golden.config import Config, NeuralConstants
from mamemi.golden.config.fields import ALL_FIELDS, result_fields
from mamemi.hdl.compact.core import microprogram
from mamemi.hdl.compact.language import Bit
from mamemi.hdl.compact.program import Program
from mamemi.hdl.neural.microprogram import neural

from ..header import command_lines, file_name
from ..top import Top
from .expressions import identifier, line_name
from .functions import Functions
from .network import network_source, network_state
from .text import comment, fill, indented, wrapped

_SOURCES, _HEADERS = (".c", ".cc", ".cpp", ".cxx"), (".h", ".hh", ".hpp", ".hxx")
_HEADROOM = 3  # bits, which is enough for a sum of eight values in any order

_RING = """\
/* The delay lines share a ring, which turns by one place in each sample. */
{lines}
#define RING(place) s->ring[(s->now + (place)) & {mask}]
#define PUSH(line, value) (RING(line) = ({stored})(value))
#define PAST(line, age) ((word)RING((line) + (age)))"""


def is_c(path: PurePath) -> bool:
    """Whether a file's name asks for C or C++. A header's raises `ValueError`."""
    if path.suffix.lower() in _HEADERS:
        source = path.with_suffix(".c" if path.suffix.lower() == ".h" else ".cpp")
        raise ValueError(
            f"a header is written with its source: give -o {source}, "
            f"which writes {path.with_suffix('.h')} too"
        )
    return path.suffix.lower() in _SOURCES


def c_files(top: Top, stem: str, suffix: str = ".c") -> dict[str, str]:
    """The source and the header, by their names. They hold one lead's detector.

    Raises
    ------
    ValueError
        If the header's name cannot stand in an ``#include``, or C does not cover this core.
    """
    if not re.fullmatch(r"[\w .,+=@()-]+", stem):
        raise ValueError(
            f"C cannot include a header called {stem + '.h'!r}: choose a name of letters, digits, "
            "spaces, dots and dashes"
        )
    if stem in ("stdint", "stdbool"):
        raise ValueError(f"{stem}.h would hide the standard header: choose another name")
    if top.rhythm:
        raise ValueError("the C has no rhythm unit: leave out --rhythm, or write Verilog")
    if top.fuse:
        raise ValueError("the C cannot fuse leads: leave out --fuse, or write Verilog")
    return Model(top).files(stem, suffix)


class Model:
    """The C for the detector of a top module, whatever is around that."""

    def __init__(self, top: Top) -> None:
        self._top, self._config = top, top.config
        self._core = f"{top.name}_core"
        self._prefix = self._core.upper()
        constants = top.config.constants
        self._network = constants if isinstance(constants, NeuralConstants) else None
        self._program = neural(top.config, 1) if self._network else microprogram(top.config)
        self._functions = Functions(self._program, self._core, constants.height_shift)
        self._word = _integer(max(self._program.width + _HEADROOM, 32))
        self.fields = list(result_fields(top.config))

    def files(self, stem: str, suffix: str) -> dict[str, str]:
        config, program = self._config, self._program
        common = {
            "banner": self._banner(stem + suffix),
            "core": self._core,
            "prefix": self._prefix,
            "parameters": "int32_t code",
        }
        header = fill(
            "core.h",
            **common,
            fs=config.fs,
            gain=config.gain,
            latency=config.latency,
            code_min=_number(config.code_min),
            code_max=config.code_max,
            more="",
            takes="the next ADC code",
            fields="\n".join(self._fields()),
            parts=network_state(self._network, self._core) if self._network else "",
            members="\n".join(indented(self._members())),
        )
        resets = [
            f"    s->{identifier(each.name)} = {self._functions.expressions(each.reset, {})};\n"
            for each in self._functions.state
            if each.reset
        ]
        constants = self._functions.expressions.constants
        source = fill(
            "core.c",
            **common,
            header=f"{stem}.h",
            width=program.width,
            word=self._word,
            constants="\n".join(f"#define {name} {_number(n)}" for name, n in constants.items()),
            sections="\n\n".join(self._sections()),
            resets="".join(resets),
            step=wrapped("\n".join(indented(self._step()))),
        )
        return {stem + suffix: source, f"{stem}.h": header}

    def _banner(self, source: str) -> str:
        config, name = self._config, self._top.name
        flags = [*config.flags(file_name(config.weights)), f"--name {name}"]
        command = f"mamemi export -o {file_name(source)} {' '.join(flags)}"
        lines = [
            f"/* {self._core}: the MaMeMi QRS detector. Not a medical device.",
            " * SPDX-License-Identifier: BSD-2-Clause",
            " *",
            f" * Written by mamemi {version('mamemi')}. The same file comes from:",
            *(f" * {line}" for line in command_lines(command.replace(" --", "\t--"))),
            " */",
        ]
        return "\n".join(lines)

    def _fields(self) -> Iterator[str]:
        """The numbers come first, which leaves no gaps."""
        for name in sorted(self.fields, key=lambda name: not ALL_FIELDS[name].bits):
            field = ALL_FIELDS[name]
            yield from comment(field.meaning, "    ")
            yield f"    {'int32_t' if field.bits else 'bool'} {name};"

    def _members(self) -> Iterator[str]:
        """The small ones come first, where a processor's shortest instructions reach them."""
        for each in sorted(self._functions.state, key=lambda each: not isinstance(each, Bit)):
            yield f"{'bool' if isinstance(each, Bit) else self._word} {identifier(each.name)};"
        if self._program.ring_size:
            yield "unsigned now;"
            yield f"{_integer(self._program.width)} ring[{_ring_size(self._program)}];"
        if self._network:
            yield f"{self._core}_network network;"

    def _sections(self) -> Iterator[str]:
        program = self._program
        if program.ring_size:
            starts = {line_name(name): taps[0] for name, taps in program.delay_lines.items()}
            lines = "\n".join(f"#define {name} {tap.position}" for name, tap in starts.items())
            stored = _integer(program.width)
            yield _RING.format(lines=lines, mask=_ring_size(program) - 1, stored=stored)
        if self._network:
            yield network_source(self._network, self._core).rstrip()
        yield from map(wrapped, self._functions.definitions.values())

    def _step(self) -> Iterator[str]:
        lowest, highest = f"{self._prefix}_CODE_MIN", f"{self._prefix}_CODE_MAX"
        for name in self.fields:
            yield f"result.{name} = 0;"
        yield f"code = MAX(MIN(code, {highest}), {lowest});"
        yield f"const word sample = {_units(self._config, lowest)};"
        yield self._functions.call.replace("result", "&result")
        if self._program.ring_size:
            yield "s->now--;"


def _units(config: Config, lowest: str) -> str:
    shift = config.constants.shift
    offset = f"(word)code - {lowest}"
    return f"({offset}) {'<<' if shift > 0 else '>>'} {abs(shift)}" if shift else offset


def _ring_size(program: Program) -> int:
    return 1 << int(ceil_log2(program.ring_size))


def _integer(bits: int) -> str:
    return next(f"int{size}_t" for size in (16, 32, 64) if bits <= size)


def _number(value: int) -> str:
    return f"({value})" if value < 0 else str(value)
