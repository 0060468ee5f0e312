"""The body of a memory's module. Each memory has its own, so that a macro can take its place."""

import json
from collections.abc import Callable
from typing import Any

from .expressions import Binds, Expressions, literal, vector
from .gating import gate_instance

WORDS, INDEX = "stored_words", "word_index"
_FIRST, _BANK_BITS = "first_word", 4
_LONGEST_CASE_BITS = 8
IDENTIFIERS = (  # those that the body declares
    *(WORDS, INDEX, _FIRST, "each_bank", "each_word", "word"),
    *(f"{stem}_{kind}" for stem in ("read", "write", "bank", "word") for kind in ("clk", "gate")),
)


def memory_body(
    memory: Any,
    expressions: Expressions,
    target: Callable[[Any], str],
    *,
    initial: bool,
    gated: tuple[str, Any] | None = None,
) -> list[str]:
    """Declare the storage and its ports. `target` names the wires that a read port drives.

    With `gated`, which is the top module's name and the test enable, a RAM is made of registers
    that have a clock gate each.
    """
    contents, writers = list(memory._data._init._raw), memory._write_ports
    width = len((memory._read_ports + writers)[0]._data)
    as_logic = not initial and not writers

    def gate(stem: str, clock: str, enable: str) -> list[str]:
        assert gated
        pins = clock, enable, expressions.whole(gated[1]).code, f"{stem}_clk"
        return [f"wire {stem}_clk;", *gate_instance(gated[0], f"{stem}_gate", *pins)]

    if as_logic:
        lines = _table(contents, width, max(len(memory._read_ports[0]._addr), 1))
    elif gated and [len(port._en) for port in writers] == [1] and not any(contents):
        lines = _gated_words(len(contents), writers[0], expressions, gate, initial=initial)
    else:
        lines = _array(contents, width, memory._attrs, initial=initial)
        for port in writers:
            word = f"{WORDS}[{_address(port, expressions)}]"
            writes = [
                f"  if ({on}) {word}{at} <= {new};" for on, at, new in _lanes(port, expressions)
            ]
            lines += ["", "always @(posedge clk) begin", *writes, "end"]
    for index, port in enumerate(memory._read_ports):
        address = _address(port, expressions)
        word = f"{WORDS}({address})" if as_logic else f"{WORDS}[{address}]"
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
        if enable == literal(1, 1):
            lines += ["", f"always @(posedge clk) {load}"]
        elif gated:
            stem = f"read{index or ''}"
            lines += ["", *gate(stem, "clk", enable), f"always @(posedge {stem}_clk) {load}"]
        else:
            lines += ["", "always @(posedge clk)", f"  if ({enable}) {load}"]
    return lines


def _gated_words(
    depth: int,
    port: Any,
    expressions: Expressions,
    gate: Callable[[str, str, str], list[str]],
    *,
    initial: bool,
) -> list[str]:
    ((enable, _, data),) = _lanes(port, expressions)
    width, address_bits = len(port._data), max(len(port._addr), 1)
    low = min(address_bits, _BANK_BITS)

    def addressed(start: int, stop: int, number: str) -> str:
        part = expressions.bits(port._addr, start, stop).within(Binds.SUM)
        return f"{part} == {number}[{stop - 1}:{start}]"

    # A write's clock goes through a gate for its bank, so that it reaches few of the words' gates.
    banked = address_bits > low
    word = [
        f"reg {vector(width)}word{f' = {literal(0, width)}' * initial};",
        *gate("word", "bank_clk" if banked else "write_clk", addressed(0, low, INDEX)),
        f"always @(posedge word_clk) word <= {data};",
        f"assign {WORDS}[{INDEX}] = word;",
    ]
    if banked:
        within = f"{INDEX} < {_FIRST} + {1 << low} && {INDEX} < {depth}"
        bank = gate("bank", "write_clk", addressed(low, address_bits, _FIRST))
        bank += _loop(INDEX, _FIRST, within, 1, "each_word", word)
        loops = _loop(_FIRST, "0", f"{_FIRST} < {depth}", 1 << low, "each_bank", bank)
    else:
        loops = _loop(INDEX, "0", f"{INDEX} < {depth}", 1, "each_word", word)
    return [
        f"wire {vector(width)}{WORDS} [0:{depth - 1}];",
        *gate("write", "clk", enable),
        "",
        f"genvar {f'{_FIRST}, ' * banked}{INDEX};",
        "generate",
        *(f"  {line}" for line in loops),
        "endgenerate",
    ]


def _loop(index: str, first: str, going: str, step: int, label: str, body: list[str]) -> list[str]:
    opening = f"for ({index} = {first}; {going};\n{index} = {index} + {step}) begin : {label}"
    return [opening, *(f"  {line}" for line in body), "end"]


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


def _hex(word: int, width: int) -> str:
    return f"{width}'h{word & (1 << width) - 1:0{(width + 3) // 4}x}"
