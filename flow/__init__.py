"""From the RTL to Verilog, netlists and their costs."""

from .export import export_verilog

__all__ = ["export_verilog"]
