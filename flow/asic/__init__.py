"""What the core costs in standard cells: the `--asic` export, synthesised for area."""

from .mapping import cell_area, mapped_netlist, synthesise
from .report import asic_resources

__all__ = ["asic_resources", "cell_area", "mapped_netlist", "synthesise"]
