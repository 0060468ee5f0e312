"""What the core costs in standard cells: the `--asic` export, synthesised for area."""

from .mapping import area_of, cell_area, mapped_netlist, synthesise
from .report import asic_resources

__all__ = ["area_of", "asic_resources", "cell_area", "mapped_netlist", "synthesise"]
