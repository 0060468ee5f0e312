"""The peripheral on Wishbone."""

from typing import Any, ClassVar

from amaranth import Module, Signal
from amaranth.lib.wiring import In, Out

from .peripheral import Peripheral
from .registers import ADDRESS_BITS


class WishbonePeripheral(Peripheral):
    """The `Peripheral` as a Wishbone B4 classic target with one wait state.

    `wb_adr` counts 32-bit words. An access that is given up before its answer has no effect.
    """

    BUS_PORTS: ClassVar = {
        "wb_cyc": In(1),
        "wb_stb": In(1),
        "wb_we": In(1),
        "wb_adr": In(ADDRESS_BITS - 2),
        "wb_dat_w": In(32),
        "wb_sel": In(4),
        "wb_dat_r": Out(32),
        "wb_ack": Out(1),
        "wb_err": Out(1),
    }

    def adapt(self, m: Module, bus: Any) -> None:
        waited = Signal()
        answer = Signal()
        request = self.wb_cyc & self.wb_stb
        m.d.sync += waited.eq(request & ~waited)
        m.d.comb += [
            answer.eq(request & waited),
            bus.index.eq(self.wb_adr),
            bus.write.eq(answer & self.wb_we),
            bus.w_data.eq(self.wb_dat_w),
            bus.w_lanes.eq(self.wb_sel),
            self.wb_dat_r.eq(bus.r_data),
            self.wb_ack.eq(answer & ~bus.error),
            self.wb_err.eq(answer & bus.error),
        ]
