"""The peripheral on APB."""

from typing import Any, ClassVar

from amaranth import Module
from amaranth.lib.wiring import In, Out

from .peripheral import Peripheral
from .registers import ADDRESS_BITS


class ApbPeripheral(Peripheral):
    """The `Peripheral` as an APB4 completer with no wait states. For APB3, tie `pstrb` high."""

    BUS_PORTS: ClassVar = {
        "psel": In(1),
        "penable": In(1),
        "pwrite": In(1),
        "paddr": In(ADDRESS_BITS),
        "pwdata": In(32),
        "pstrb": In(4),
        "prdata": Out(32),
        "pready": Out(1),
        "pslverr": Out(1),
    }

    def adapt(self, m: Module, bus: Any) -> None:
        access = self.psel & self.penable
        m.d.comb += [
            bus.index.eq(self.paddr[2:]),
            bus.write.eq(access & self.pwrite),
            bus.w_data.eq(self.pwdata),
            bus.w_lanes.eq(self.pstrb),
            self.prdata.eq(bus.r_data),
            self.pready.eq(1),
            self.pslverr.eq(access & bus.error),
        ]
