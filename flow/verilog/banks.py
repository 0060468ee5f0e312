"""A RAM that is made of registers, for standard cells where there is no macro."""

from .expressions import literal, vector
from .gating import gate_instance

WORDS, INDEX = "stored_words", "word_index"
BANK_BITS, BANK_SUFFIX = 4, "_word_bank"
IDENTIFIERS = ("bank", "bank_index", "bank_words", "each_bank", "each_word", "word")

_BANK = """\
// {size} words of a RAM. Its inputs are held still unless it is the bank that is written or read.
module {name} (
  input  wire clk,{test}
  input  wire write,
  input  wire [{top}:0] write_address,
  input  wire {word}write_data,
  input  wire read,
  input  wire [{top}:0] read_address,
  output wire {word}read_word
);
  wire {word}new_word = write ? write_data : {zero};
  wire [{top}:0] written = write ? write_address : {first};
{registers}

  assign read_word = {words}[read ? read_address : {first}];
endmodule
"""


def registers(
    depth: int, width: int, port: tuple[str, str, str], *, gates: str | None, initial: bool
) -> list[str]:
    """`WORDS` as a register each. `port` has the code for a write's enable, address and data.

    `gates` is the top module's name if each word is to have a clock gate.
    """
    enable, address, data = port
    chosen = f"{address} == {INDEX}[{max((depth - 1).bit_length(), 1) - 1}:0]"
    word = [f"reg {vector(width)}word{f' = {literal(0, width)}' * initial};"]
    if gates:
        word += [
            *gate(gates, "word", "write_clk", chosen),
            f"always @(posedge word_clk) word <= {data};",
        ]
    else:
        word += [f"always @(posedge clk) if ({enable} && {chosen}) word <= {data};"]
    return [
        f"wire {vector(width)}{WORDS} [0:{depth - 1}];",
        *(gate(gates, "write", "clk", enable) if gates else ()),
        *_loop(INDEX, depth, "each_word", [*word, f"assign {WORDS}[{INDEX}] = word;"]),
    ]


def bank_module(name: str, width: int, *, gates: str | None, initial: bool) -> str:
    """The module that `banks` places."""
    port = "write", "written", "new_word"
    lines = registers(1 << BANK_BITS, width, port, gates=gates, initial=initial)
    return _BANK.format(
        name=name,
        size=1 << BANK_BITS,
        top=BANK_BITS - 1,
        test="\n  input  wire test_enable," * bool(gates),
        word=vector(width),
        words=WORDS,
        zero=literal(0, width),
        first=literal(0, BANK_BITS),
        registers="\n".join(f"  {line}".rstrip() for line in lines),
    )


def banks(name: str, depth: int, width: int, *, gates: str | None) -> tuple[list[str], str]:
    """The storage of a module with the ports of `Words`, and the code for the word that is read."""
    top = (depth - 1).bit_length() - 1
    high, low, this = f"[{top}:{BANK_BITS}]", f"[{BANK_BITS - 1}:0]", f"[{top - BANK_BITS}:0]"
    pins = {
        "clk": "write_clk" if gates else "clk",
        **({"test_enable": "test_enable"} if gates else {}),
        "write": f"write && write_address{high} == bank_index{this}",
        "write_address": f"write_address{low}",
        "write_data": "write_data",
        "read": f"read_address{high} == bank_index{this}",
        "read_address": f"read_address{low}",
    }
    bank = [f"{name} bank (", *(f"  .{pin}({net})," for pin, net in pins.items())]
    bank += ["  .read_word(bank_words[bank_index])", ");"]
    lines = [
        f"wire {vector(width)}bank_words [0:{(depth >> BANK_BITS) - 1}];",
        *(gate(gates, "write", "clk", "write") if gates else ()),
        *_loop("bank_index", depth >> BANK_BITS, "each_bank", bank),
    ]
    return lines, f"bank_words[read_address{high}]"


def gate(top: str, stem: str, clock: str, enable: str) -> list[str]:
    """A clock gate, and the wire `stem`_clk that it drives."""
    pins = clock, enable, "test_enable", f"{stem}_clk"
    return [f"wire {stem}_clk;", *gate_instance(top, f"{stem}_gate", *pins)]


def _loop(index: str, count: int, label: str, body: list[str]) -> list[str]:
    return [
        "",
        f"genvar {index};",
        "generate",
        f"  for ({index} = 0; {index} < {count}; {index} = {index} + 1) begin : {label}",
        *(f"    {line}" for line in body),
        "  end",
        "endgenerate",
    ]
