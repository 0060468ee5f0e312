"""Legal, distinct Verilog identifiers."""

import linecache
import re
from collections.abc import Callable
from typing import Any

from amaranth.hdl import _ast as ast

# SystemVerilog's too, since many tools read every file as that, and its built-in classes.
_RESERVED = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before
begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker
class clocking cmos config const constraint context continue cover covergroup coverpoint cross
deassign default defparam design disable dist do edge else end endcase endchecker endclass
endclocking endconfig endfunction endgenerate endgroup endinterface endmodule endpackage
endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event eventually
expect export extends extern final first_match for force foreach forever fork forkjoin function
generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies
import incdir include initial inout input inside instance int integer interconnect interface
intersect join join_any join_none large let liblist library local localparam logic longint
macromodule mailbox matches medium modport module nand negedge nettype new nexttime nmos nor
noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge primitive
priority process program property protected pull0 pull1 pulldown pullup pulsestyle_ondetect
pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime ref reg reject_on
release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime
s_until s_until_with scalared semaphore sequence shortint shortreal showcancelled signed small soft
solve specify specparam static std string strong strong0 strong1 struct super supply0 supply1
sync_accept_on sync_reject_on table tagged task this throughout time timeprecision timeunit tran
tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned until
until_with untyped use uwire var vectored virtual void wait wait_order wand weak weak0 weak1 while
wildcard wire with within wone wor wreal xnor xor
"""
KEYWORDS = frozenset(_RESERVED.split())
_WORDS = {"+": "plus", "-": "minus", "*": "times", "&": "and", "|": "or", "^": "xor"}
_LONGEST = 64  # Verilator shortens names past 127 characters, and submodules add to this one


def check_identifier(name: str) -> None:
    """Raise `ValueError` unless a module can have this name."""
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) or len(name) > _LONGEST:
        raise ValueError(
            f"{name!r} cannot name a Verilog module: use up to {_LONGEST} letters, digits and "
            "underscores, and no digit first"
        )
    if name in KEYWORDS:
        raise ValueError(f"{name!r} is a reserved word in Verilog: choose another module name")


def suggest(value: Any, label: Callable[[Any], str], *, shared: bool) -> str:
    """A name for the wire that holds an expression. `label` names a wire that an operand reads.

    One that is used twice was put in a Python variable, usually on the line that made it.
    """
    path, line = value.src_loc
    variable = re.match(r"\s*(?:self\.)?(\w+) = ", linecache.getline(path, line))
    if shared and variable and path != ast.__file__:
        return variable[1]
    if isinstance(value, ast.SwitchValue):
        word, sides = "by", [label(value.cases[-1][1]) or "choice", label(value.test)]
    else:
        word = _WORDS.get(getattr(value, "operator", ""), "against")
        sides = [label(operand) for operand in getattr(value, "operands", [value])]
    sides = [side if len(side) < 20 else side.split("_")[0] for side in sides if side]
    return f"_{word}_".join(sides) if len(sides) > 1 else "_".join([*sides, "term"])


class Names:
    """The identifiers of one module."""

    def __init__(self, *taken: str) -> None:
        self._taken = set(taken)

    def add(self, wanted: str) -> str:
        """Take the free identifier that is nearest to `wanted`."""
        stem = re.sub(r"[^A-Za-z0-9]+", "_", wanted).strip("_") or "signal"
        if stem in KEYWORDS or stem[0].isdigit():
            stem = f"the_{stem}"
        name, count = stem, 1
        while name in self._taken:
            count += 1
            name = f"{stem}_{count}"
        self._taken.add(name)
        return name
