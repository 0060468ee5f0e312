"""FPGA boards: the design around the core, its bitstream, its simulation, and the host's link.

The public interface is the commands `build`, `stream` and `sim-board`, and the serial protocol.
"""

__all__: list[str] = []
