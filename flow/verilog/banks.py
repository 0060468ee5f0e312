"""A RAM that is made of standard cells, where there is no macro.

A small one is a register for each word. A larger one is a grid: a bank is a row of `COLUMNS` words,
and only the chosen bank sees its inputs change. With clock gating a word is a latch, which is
smaller than a flip-flop. One register then holds what is written, and the word is open for the
high half of the clock that follows, in which both its row's gate and its column's gate are.
"""

from .expressions import literal, vector
from .gating import gate_instance

WORDS, INDEX = "stored_words", "word_index"
BANK_BITS, BANK_SUFFIX = 4, "_word_bank"
COLUMNS = 1 << BANK_BITS
IDENTIFIERS = (
    *("bank", "bank_index", "bank_words", "each_bank", "last_bank", "each_word", "word"),
    *("each_column", "write_columns", "read_columns", "held_data", "held_row", "found_word"),
)

_BANK = """\
// {size} words of a RAM. Its inputs are held still unless it is the bank that is written or read.
module {name} (
  input  wire clk,{test}
  input  wire write,
  input  wire [{top}:0] write_columns,
  input  wire {word}write_data,
  input  wire read,
  input  wire [{top}:0] read_columns,
  output wire {word}read_word  // all ones unless it is read
);
{body}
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
    word = [_declared("word", width, initial)]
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
        *loop(INDEX, depth, "each_word", [*word, f"assign {WORDS}[{INDEX}] = word;"]),
    ]


def banks(
    name: str, depth: int, width: int, *, gates: str | None, initial: bool
) -> tuple[list[str], list[str], str]:
    """The storage of a module with the ports of `Words`.

    Returns its lines, the modules that they place, and the code for the word that is read.
    """
    bits = (depth - 1).bit_length()
    row, row_bits = f"[{bits - 1}:{BANK_BITS}]", bits - BANK_BITS
    whole, rest = divmod(depth, COLUMNS)

    def bank(module: str, instance: str, number: str, place: str, size: int) -> list[str]:
        pins = {
            "clk": "write_clk" if gates else "clk",
            **({"test_enable": "test_enable", "holds": f"held_row == {number}"} if gates else {}),
            "write": f"{'write && ' * (not gates)}write_address{row} == {number}",
            "write_columns": f"write_columns[{size - 1}:0]",
            "write_data": "held_data" if gates else "write_data",
            "read": f"read_address{row} == {number}",
            "read_columns": f"read_columns[{size - 1}:0]",
        }
        lines = [f"{module} {instance} (", *(f"  .{pin}({net})," for pin, net in pins.items())]
        return [*lines, f"  .read_word(bank_words[{place}])", ");"]

    count = whole + bool(rest)
    lines = [
        f"wire {vector(width)}bank_words [0:{count - 1}];",
        f"wire {vector(COLUMNS)}write_columns, read_columns;",
    ]
    in_column = f"_address[{BANK_BITS - 1}:0] == {INDEX}[{BANK_BITS - 1}:0]"
    column = [f"assign read_columns[{INDEX}] = read{in_column};"]
    if gates:
        lines += [_declared("held_data", width, initial), _declared("held_row", row_bits, initial)]
        lines += gate(gates, "write", "clk", "write")
        lines += [
            f"always @(posedge write_clk) {{held_row, held_data}} <= "
            f"{{write_address{row}, write_data}};"
        ]
        pins = "write_clk", f"write{in_column}", "test_enable", f"write_columns[{INDEX}]"
        column += gate_instance(gates, "word_gate", *pins)
    else:
        column += [f"assign write_columns[{INDEX}] = write{in_column};"]
    lines += loop(INDEX, COLUMNS, "each_column", column)

    module, this = name + BANK_SUFFIX, f"bank_index[{row_bits - 1}:0]"
    modules = [_bank(module, COLUMNS, width, gates, initial)]
    each = bank(module, "bank", this, "bank_index", COLUMNS)
    lines += loop("bank_index", whole, "each_bank", each)
    if rest:
        module = f"{name}_last{BANK_SUFFIX}"
        modules.append(_bank(module, rest, width, gates, initial))
        lines += ["", *bank(module, "last_bank", literal(whole, row_bits), str(whole), rest)]
    found = _all_of([f"bank_words[{at}]" for at in range(count)])
    return [*lines, "", f"wire {vector(width)}found_word = {found};"], modules, "found_word"


def _bank(name: str, size: int, width: int, gates: str | None, initial: bool) -> str:
    """With `gates`, each of `write_columns` is a gated clock."""
    word = [_declared("word", width, initial)]
    if gates:
        lines = gate(gates, "row", "clk", "write")
        word += [
            f"wire open = row_clk && write_columns[{INDEX}];",
            "/* verilator lint_off LATCH */",
            "always @* if (open) word = new_word;",
            "/* verilator lint_on LATCH */",
        ]
    else:
        lines = []
        word += [f"always @(posedge clk) if (write && write_columns[{INDEX}]) word <= new_word;"]
    word += [f"assign {WORDS}[{INDEX}] = word | {{{width}{{!(read && read_columns[{INDEX}])}}}};"]
    listens = "holds" if gates else "write"
    lines += [
        f"wire {vector(width)}new_word = write_data & {{{width}{{{listens}}}}};",
        f"wire {vector(width)}{WORDS} [0:{size - 1}];",
        *loop(INDEX, size, "each_word", word),
        "",
        f"assign read_word = {_all_of([f'{WORDS}[{at}]' for at in range(size)])};",
    ]
    return _BANK.format(
        name=name,
        size=size,
        top=size - 1,
        test="\n  input  wire test_enable,\n  input  wire holds,  // it was the last to be written"
        * bool(gates),
        word=vector(width),
        body="\n".join(f"  {line}".replace("\n", "\n    ").rstrip() for line in lines),
    )


def gate(top: str, stem: str, clock: str, enable: str) -> list[str]:
    """A clock gate, and the wire `stem`_clk that it drives."""
    pins = clock, enable, "test_enable", f"{stem}_clk"
    return [f"wire {stem}_clk;", *gate_instance(top, f"{stem}_gate", *pins)]


def _declared(name: str, width: int, initial: bool) -> str:
    return f"reg {vector(width)}{name}{f' = {literal(0, width)}' * initial};"


def _all_of(terms: list[str]) -> str:
    """Their AND, as a tree: in a chain, each change would pass through half of the gates."""
    if len(terms) <= 4:
        return " & ".join(terms)
    size = 4 ** (((len(terms) - 1).bit_length() - 1) // 2)
    parts = (_all_of(terms[at : at + size]) for at in range(0, len(terms), size))
    return " &\n".join(f"({part})" for part in parts)


def loop(index: str, count: int, label: str, body: list[str]) -> list[str]:
    """A generate loop."""
    return [
        "",
        f"genvar {index};",
        "generate",
        f"  for ({index} = 0; {index} < {count}; {index} = {index} + 1) begin : {label}",
        *(f"    {line}" for line in body),
        "  end",
        "endgenerate",
    ]
