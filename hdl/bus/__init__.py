"""The core behind a bus: AXI4-Stream, and a peripheral with registers and an interrupt."""

from .apb import ApbPeripheral
from .axi_lite import AxiLitePeripheral
from .peripheral import Peripheral
from .spi import SpiPeripheral
from .wishbone import WishbonePeripheral

BUSES: dict[str, type[Peripheral]] = {
    "apb": ApbPeripheral,
    "axi-lite": AxiLitePeripheral,
    "wishbone": WishbonePeripheral,
    "spi": SpiPeripheral,
}

__all__ = [
    "ApbPeripheral",
    "AxiLitePeripheral",
    "Peripheral",
    "SpiPeripheral",
    "WishbonePeripheral",
]
