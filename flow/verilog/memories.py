"""The body of a memory's module. Each memory has its own, so that a macro can take its place."""

import json
from collections.abc import Callable
from typing import Any

from amaranth.hdl import Const

from mamemi.hdl.words import Words

from . import banks
from .banks import BANK_BITS, BANK_SUFFIX, COLUMNS, INDEX, WORDS
from .expressions import Binds, Expressions, literal, vector
from .scopes import Scope
from .style import Style

_LONGEST_CASE_BITS = 8
_PAGES = """\
// The contents of a ROM, a page at a time. It saves power only if synthesis keeps it a module.
module {name} (
  input  wire {page}page,
  output wire {words}words
);
{table}

  assign words = {function}(page);
endmodule
"""
IDENTIFIERS = (  # those that the body declares
    *(WORDS, INDEX, *banks.IDENTIFIERS, "page_words", "word_address"),
    *(f"{stem}_{kind}" for stem in ("read", "write", "word") for kind in ("clk", "gate")),
)


def memory_body(
    scope: Scope,
    expressions: Expressions,
    target: Callable[[Any], str],
    *,
    names: tuple[str, str],
    style: Style,
) -> tuple[list[str], list[str]]:
    """Declare the storage and its ports. Returns those lines, and any module that they place.

    `target` names the wires that a read port drives, and `names` the top module and this one.
    """
    memory, initial = scope.fragment, style.initial
    contents, writers = list(memory._data._init._raw), memory._write_ports
    depth, width = len(contents), len((memory._read_ports + writers)[0]._data)
    gates = names[0] if style.clock_gating else None
    as_logic = not initial and not writers
    as_registers = (gates or style.registers) and isinstance(scope.origin, Words)
    modules: list[str] = []
    banked_word = None

    address_bits = max(len(memory._read_ports[0]._addr), 1) if as_logic else 0
    if gates and address_bits > _LONGEST_CASE_BITS and len(memory._read_ports) == 1:
        address = _address(memory._read_ports[0], expressions)
        lines, modules, banked_word = _paged(names[1], contents, width, address, address_bits)
    elif as_logic:
        lines = _table(contents, width, address_bits)
    elif as_registers and depth > COLUMNS * (1 if gates else 2):
        lines, modules, banked_word = banks.banks(
            names[1], depth, width, gates=gates, initial=initial
        )
        for value in scope.operands():
            expressions.whole(value)  # so that it is not listed as unused
    elif as_registers:
        ((enable, _, data),) = _lanes(writers[0], expressions)
        write = enable, _address(writers[0], expressions), data
        lines = banks.registers(depth, width, write, gates=gates, initial=initial)
    else:
        lines = _array(contents, width, memory._attrs, initial=initial)
        for port in writers:
            word, lanes = f"{WORDS}[{_address(port, expressions)}]", _lanes(port, expressions)
            writes = [f"  if ({on}) {word}{bits} <= {new};" for on, bits, new in lanes]
            lines += ["", "always @(posedge clk) begin", *writes, "end"]
    if gates and (as_registers or any(map(_has_enable, memory._read_ports))):
        expressions.whole(scope.test_enable)  # so that it is not listed as unused
    for index, port in enumerate(memory._read_ports):
        address = _address(port, expressions)
        word = banked_word or (f"{WORDS}({address})" if as_logic else f"{WORDS}[{address}]")
        if port._domain == "comb":
            lines += ["", f"assign {target(port._data)} = {word};"]
            continue
        for writer in (memory._write_ports[index] for index in port._transparent_for):
            if len(writer._en) > 1:
                raise TypeError("cannot export a transparent memory with several write enables")
            ((enable, _, data),) = _lanes(writer, expressions)
            same = f"({_address(writer, expressions)}) == ({address})"
            word = f"({enable}) && {same} ? ({data}) : {word}"
        enable, load = expressions.whole(port._en).code, f"{target(port._data)} <= {word};"
        if not _has_enable(port):
            lines += ["", f"always @(posedge clk) {load}"]
        elif gates:
            stem = f"read{index or ''}"
            lines += ["", *banks.gate(gates, stem, "clk", enable)]
            lines += [f"always @(posedge {stem}_clk) {load}"]
        else:
            lines += ["", "always @(posedge clk)", f"  if ({enable}) {load}"]
    return lines, modules


def _has_enable(port: Any) -> bool:
    return not isinstance(port._en, Const)


def _address(port: Any, expressions: Expressions) -> str:
    return expressions.bits(port._addr, 0, max(len(port._addr), 1)).within(Binds.OR)


def _lanes(port: Any, expressions: Expressions) -> list[tuple[str, str, str]]:
    """For each write enable: its condition, the bits that it covers, and their new value."""
    size = len(port._data) // len(port._en)
    return [
        (
            expressions.bits(port._en, lane, lane + 1).code,
            f"[{(lane + 1) * size - 1}:{lane * size}]" if len(port._en) > 1 else "",
            expressions.bits(port._data, lane * size, (lane + 1) * size).code,
        )
        for lane in range(len(port._en))
    ]


def _array(contents: list[int], width: int, attrs: dict[str, Any], *, initial: bool) -> list[str]:
    lines = [f"(* {key} = {json.dumps(value)} *)" for key, value in attrs.items()]
    lines.append(f"reg {vector(width)}{WORDS} [0:{len(contents) - 1}];")
    if not initial:
        if any(contents):
            raise TypeError("a RAM cannot have contents without initial values")
        return lines
    if any(contents):
        words = [f"  {WORDS}[{i}] = {_hex(word, width)};" for i, word in enumerate(contents)]
        return [*lines, "initial begin", *words, "end"]
    return [
        *lines,
        f"integer {INDEX};",
        f"initial for ({INDEX} = 0; {INDEX} < {len(contents)}; {INDEX} = {INDEX} + 1)",
        f"  {WORDS}[{INDEX}] = {literal(0, width)};",
    ]


def _table(contents: list[int], width: int, address_bits: int) -> list[str]:
    """A function that looks a word up. A simulator tries cases in turn, so a long one has pages."""

    def case(on: str, bits: int, branches: dict[int, list[str]]) -> list[str]:
        lines = []
        for number, (first, *rest) in branches.items():
            lines += [f"{literal(number, bits)}: {first}", *rest]
        default = f"default: {WORDS} = {literal(0, width)};"
        return [f"case ({on})", *(f"  {line}" for line in (*lines, default)), "endcase"]

    def page(on: str, bits: int, start: int) -> list[str]:
        words = enumerate(contents[start : start + (1 << bits)])
        return case(
            on, bits, {at: [f"{WORDS} = {_hex(word, width)};"] for at, word in words if word}
        )

    if address_bits <= _LONGEST_CASE_BITS:
        body = page(INDEX, address_bits, 0)
    else:
        low = address_bits // 2
        starts = range(0, len(contents), 1 << low)
        pages = {start >> low: page(f"{INDEX}[{low - 1}:0]", low, start) for start in starts}
        body = case(f"{INDEX}[{address_bits - 1}:{low}]", address_bits - low, pages)
    opening = f"function {vector(width)}{WORDS}(input {vector(address_bits)}{INDEX});"
    return [opening, *(f"  {line}" for line in body), "endfunction"]


def _paged(
    name: str, contents: list[int], width: int, address: str, address_bits: int
) -> tuple[list[str], list[str], str]:
    """A large table that is mostly read in order, as `banks.banks` gives a RAM.

    The logic that holds the contents gives a page of words, so it is still until the page turns.
    """
    pages = [
        sum((word % (1 << width)) << at * width for at, word in enumerate(contents[n:][:COLUMNS]))
        for n in range(0, len(contents), COLUMNS)
    ]
    page_bits = address_bits - BANK_BITS
    module = _PAGES.format(
        name=name + BANK_SUFFIX,
        page=vector(page_bits),
        words=vector(COLUMNS * width),
        table="\n".join(f"  {line}" for line in _table(pages, COLUMNS * width, page_bits)),
        function=WORDS,
    )
    split = f"assign {WORDS}[{INDEX}] = page_words[{INDEX} * {width} +: {width}];"
    lines = [
        f"wire {vector(address_bits)}word_address = {address};",
        f"wire {vector(COLUMNS * width)}page_words;",
        f"{name}{BANK_SUFFIX} bank (.page(word_address[{address_bits - 1}:{BANK_BITS}]), "
        ".words(page_words));",
        f"wire {vector(width)}{WORDS} [0:{COLUMNS - 1}];",
        *banks.loop(INDEX, COLUMNS, "each_word", [split]),
    ]
    return lines, [module], f"{WORDS}[word_address[{BANK_BITS - 1}:0]]"


def _hex(word: int, width: int) -> str:
    return f"{width}'h{word & (1 << width) - 1:0{(width + 3) // 4}x}"
