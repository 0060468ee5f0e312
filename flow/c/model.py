"""A core's source and header, around the functions of its microprogram."""

import re
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

from amaranth.utils import ceil_log2

from mamemi.golden.config import Config, NeuralConstants
from mamemi.golden.config.fields import ALL_FIELDS, result_fields
from mamemi.golden.config.rhythm import RHYTHM_FIELDS
from mamemi.hdl.compact.core import microprogram
from mamemi.hdl.compact.language import Bit
from mamemi.hdl.compact.program import Program
from mamemi.hdl.fusion.neural import neural_fusion
from mamemi.hdl.fusion.robust import robust_fusion
from mamemi.hdl.neural.microprogram import neural

from ..header import command_lines, file_name
from ..top import Top
from .expressions import identifier, line_name
from .functions import Functions
from .network import network_source, network_state
from .rhythm import (
    RHYTHM_RESET,
    limits_declaration,
    limits_definition,
    rhythm_source,
    rhythm_state,
    rhythm_step,
)
from .text import comment, fill, indented, wrapped

_SOURCES, _HEADERS = (".c", ".cc", ".cpp", ".cxx"), (".h", ".hh", ".hpp", ".hxx")
_TITLE = "the MaMeMi QRS detector."
_HEADROOM = 3  # bits, which is enough for a sum of eight values in any order

_TAKES_LEADS = "the next ADC code of each lead, or {}_CODE_MIN for one that is off"
_RING = """\
/* The delay lines share a ring, which turns by one place in each sample. */
{lines}
#define RING(place) {own}->ring[({own}->now + (place)) & {mask}]
#define PUSH(line, value) (RING(line) = ({stored})(value))
#define PAST(line, age) ((word)RING((line) + (age)))"""


def is_c(path: Path) -> bool:
    """Whether a file's name asks for C or C++. A header's raises `ValueError`."""
    if path.suffix.lower() in _HEADERS:
        source = path.with_suffix(".c" if path.suffix.lower() == ".h" else ".cpp")
        raise ValueError(
            f"a header is written with its source: give -o {source}, "
            f"which writes {path.with_suffix('.h')} too"
        )
    return path.suffix.lower() in _SOURCES


def check_header(path: Path) -> None:
    """Raise `ValueError` if the header of this source would replace a file that is no export's."""
    header = path.with_suffix(".h")
    if header.is_file() and f"_core: {_TITLE}".encode() not in header.read_bytes():
        raise ValueError(
            f"{path} comes with {header}, which exists and is not an exported core's: "
            "choose another name, or remove that file"
        )


def c_files(top: Top, stem: str, suffix: str = ".c") -> dict[str, str]:
    """The source and the header, by their names. Leads that are not fused each take a core.

    Raises
    ------
    ValueError
        If the header's name cannot stand in an ``#include``.
    """
    if not re.fullmatch(r"[\w .,+=@()-]+", stem):
        raise ValueError(
            f"C cannot include a header called {stem + '.h'!r}: choose a name of letters, digits, "
            "spaces, dots and dashes"
        )
    if stem in ("stdint", "stdbool"):
        raise ValueError(f"{stem}.h would hide the standard header: choose another name")
    return Model(top).files(stem, suffix)


class Model:
    """The C for the detector of a top module, whatever interface is around that."""

    def __init__(self, top: Top) -> None:
        self._top, self._config = top, top.config
        self._core = f"{top.name}_core"
        self._prefix = self._core.upper()
        constants = top.config.constants
        self._network = constants if isinstance(constants, NeuralConstants) else None
        self._program = _program(top)
        self._functions = Functions(
            self._program, self._core, constants.height_shift, fuse=top.fuse
        )
        self._own = self._functions.expressions.own
        self._word = _integer(max(self._program.width + _HEADROOM, 32))

    def files(self, stem: str, suffix: str) -> dict[str, str]:
        top, leads = self._top, f"{self._prefix}_LEADS"
        common = {
            "banner": self._banner(stem + suffix),
            "core": self._core,
            "prefix": self._prefix,
            "parameters": f"const int32_t codes[{leads}]" if top.fuse else "int32_t code",
        }
        return {stem + suffix: self._source(stem, common), f"{stem}.h": self._header(common)}

    def _banner(self, source: str) -> str:
        config, top = self._config, self._top
        flags = [*config.flags(file_name(config.weights)), f"--name {top.name}"]
        flags += [f"--channels {top.channels} --fuse"] * top.fuse + ["--rhythm"] * top.rhythm
        command = f"mamemi export -o {file_name(source)} {' '.join(flags)}"
        lines = [
            f"/* {self._core}: {_TITLE} Not a medical device.",
            " * SPDX-License-Identifier: BSD-2-Clause",
            " *",
            f" * Written by mamemi {version('mamemi')}. The same file comes from:",
            *(f" * {line}" for line in command_lines(command.replace(" --", "\t--"))),
            " */",
        ]
        return "\n".join(lines)

    def _header(self, common: dict[str, str]) -> str:
        config, top, core = self._config, self._top, self._core
        parts = network_state(self._network, core) if self._network else ""
        members = [*self._variables(shared=False), *self._memories()]
        if top.fuse:
            own = "\n".join(indented(members))
            parts += f"typedef struct {{\n{own}\n}} {core}_lead;\n\n"
            members = [*self._variables(shared=True), f"{core}_lead lead[{self._prefix}_LEADS];"]
        if top.rhythm:
            parts += rhythm_state(core)
            members.append(f"{core}_rhythm rhythm;")
        return fill(
            "core.h",
            **common,
            fs=config.fs,
            gain=config.gain,
            latency=config.latency,
            code_min=_number(config.code_min),
            code_max=config.code_max,
            more=f"#define {self._prefix}_LEADS {top.leads}\n" * top.fuse,
            takes=_TAKES_LEADS.format(self._prefix) if top.fuse else "the next ADC code",
            fields="\n".join(self._fields()),
            parts=parts,
            members="\n".join(indented(members)),
            functions=limits_declaration(core) * top.rhythm,
        )

    def _fields(self) -> Iterator[str]:
        """The numbers come first, which leaves no gaps."""
        fields = [
            (not ALL_FIELDS[name].bits, name, ALL_FIELDS[name].meaning)
            for name in result_fields(self._config, self._top.leads)
        ]
        if self._top.rhythm:
            fields += [(each.bits == 1, name, each.meaning) for name, each in RHYTHM_FIELDS.items()]
        for is_flag, name, meaning in sorted(fields, key=lambda field: field[0]):
            yield from comment(meaning, "    ")
            yield f"    {'bool' if is_flag else 'int32_t'} {name};"

    def _variables(self, *, shared: bool) -> Iterator[str]:
        """The small ones come first, where a processor's shortest instructions reach them."""
        for each in sorted(self._functions.state, key=lambda each: not isinstance(each, Bit)):
            if each.shared == shared:
                yield f"{'bool' if isinstance(each, Bit) else self._word} {identifier(each.name)};"

    def _memories(self) -> Iterator[str]:
        if self._program.ring_size:
            yield "unsigned now;"
            yield f"{_integer(self._program.width)} ring[{_ring_size(self._program)}];"
        if self._network:
            yield f"{self._core}_network network;"

    def _source(self, stem: str, common: dict[str, str]) -> str:
        resets = "".join(f"{line}\n" for line in indented(self._resets()))  # it names constants
        constants = self._functions.expressions.constants
        return fill(
            "core.c",
            **common,
            header=f"{stem}.h",
            width=self._program.width,
            word=self._word,
            constants="\n".join(f"#define {name} {_number(n)}" for name, n in constants.items()),
            sections="\n\n".join(self._sections()),
            resets=resets,
            step=wrapped("\n".join(indented(self._step()))),
            functions=limits_definition(self._core) * self._top.rhythm,
        )

    def _sections(self) -> Iterator[str]:
        program = self._program
        if program.ring_size:
            starts = {line_name(name): taps[0] for name, taps in program.delay_lines.items()}
            lines = "\n".join(f"#define {name} {tap.position}" for name, tap in starts.items())
            mask, stored = _ring_size(program) - 1, _integer(program.width)
            yield _RING.format(lines=lines, own=self._own, mask=mask, stored=stored)
        if self._network:
            yield network_source(self._network, self._core).rstrip()
        yield from map(wrapped, self._functions.definitions.values())
        if self._top.rhythm:
            yield rhythm_source(self._config, self._core).rstrip()

    def _resets(self) -> Iterator[str]:
        write = self._functions.expressions
        own, shared = (
            [
                f"{write(each, {})} = {write(each.reset, {})};"
                for each in self._functions.state
                if each.reset and each.shared == shared
            ]
            for shared in (False, True)
        )
        yield from shared
        yield from self._for_each_lead(own)
        if self._top.rhythm:
            yield from RHYTHM_RESET

    def _step(self) -> Iterator[str]:
        top, lowest = self._top, f"{self._prefix}_CODE_MIN"

        def in_range(code: str) -> str:
            return f"MAX(MIN({code}, {self._prefix}_CODE_MAX), {lowest})"

        turn = [f"result.{name} = 0;" for name in result_fields(self._config, top.leads)]
        turn += [
            f"const int32_t code = {in_range('codes[at]')};"
            if top.fuse
            else f"code = {in_range('code')};",
            f"const word sample = {_units(self._config, lowest)};",
            self._functions.call.replace("result", "&result"),
            *[f"{self._own}->now--;"] * bool(self._program.ring_size),
        ]
        if top.fuse:
            yield "int32_t in_use = 0; /* of the rest of the result, the last lead's counts */"
            yield from self._for_each_lead([*turn, "in_use |= result.leads << at;"])
            yield "result.leads = in_use;"
        else:
            yield from turn
        if top.rhythm:
            yield from rhythm_step(self._config, in_range("codes[0]") if top.fuse else "code")

    def _for_each_lead(self, lines: list[str]) -> list[str]:
        if not self._top.fuse:
            return lines
        first = f"{self._core}_lead *const lead = &s->lead[at];"
        return [
            f"for (int at = 0; at < {self._prefix}_LEADS; at++) {{",
            *indented([first, *lines]),
            "}",
        ]


def _program(top: Top) -> Program:
    """With one call of the network in each sample, since `network.c` shares its work out itself."""
    config = top.config
    if not isinstance(config.constants, NeuralConstants):
        return robust_fusion(config, top.leads) if top.fuse else microprogram(config)
    calls = config.constants.frame_samples
    return neural_fusion(config, top.leads, 1, calls) if top.fuse else neural(config, 1)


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
