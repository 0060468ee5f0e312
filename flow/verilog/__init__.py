"""Prints an Amaranth design as Verilog-2005 that people can read and linters accept.

Amaranth's own route, through Yosys, gives numbered wires, implicit width changes and an initial
value even in designs that have none. This one keeps names and `if` statements, and spells out
every width. The tests prove that both routes give the same circuit. It reads Amaranth's syntax
tree, which is not a public interface: that is one reason why the dependency is held at 0.5.
"""

from .modules import convert
from .names import check_identifier
from .style import RESETS, Style

__all__ = ["RESETS", "Style", "check_identifier", "convert"]
