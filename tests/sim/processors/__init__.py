"""Running a detector in C on this machine, an emulated Cortex-M0+ and an emulated AVR."""

from .avr import AVR_TOOLS, on_avr
from .cortex import CORTEX_TOOLS, on_cortex_m0
from .firmware import Firmware, Run, on_host

__all__ = ["AVR_TOOLS", "CORTEX_TOOLS", "Firmware", "Run", "on_avr", "on_cortex_m0", "on_host"]
