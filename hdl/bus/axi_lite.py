"""The peripheral on AXI4-Lite."""

from typing import Any, ClassVar

from amaranth import Cat, Const, Module, Mux, ResetSignal, Signal
from amaranth.lib.wiring import In, Out

from .peripheral import Peripheral
from .registers import ADDRESS_BITS


class AxiLitePeripheral(Peripheral):
    """The `Peripheral` as an AXI4-Lite subordinate that makes one access at a time.

    It takes a write's address and data together, once both are offered. When a read and a write
    both wait, they take turns. No output depends combinationally on an input but the reset.
    """

    BUS_PORTS: ClassVar = {
        "s_axi_awaddr": In(ADDRESS_BITS),
        "s_axi_awvalid": In(1),
        "s_axi_awready": Out(1),
        "s_axi_wdata": In(32),
        "s_axi_wstrb": In(4),
        "s_axi_wvalid": In(1),
        "s_axi_wready": Out(1),
        "s_axi_bresp": Out(2),
        "s_axi_bvalid": Out(1),
        "s_axi_bready": In(1),
        "s_axi_araddr": In(ADDRESS_BITS),
        "s_axi_arvalid": In(1),
        "s_axi_arready": Out(1),
        "s_axi_rdata": Out(32),
        "s_axi_rresp": Out(2),
        "s_axi_rvalid": Out(1),
        "s_axi_rready": In(1),
    }

    def adapt(self, m: Module, bus: Any) -> None:
        writing = Signal()  # a write takes place in this clock
        reading = Signal()
        b_waits = Signal()  # a write's response has not been taken
        r_waits = Signal()
        b_error = Signal(reset_less=True)
        r_error = Signal(reset_less=True)
        r_data = Signal(32, reset_less=True)

        # In the clock after a write its response still waits, so a read cannot be starved.
        idle = ~writing & ~reading
        can_write = self.s_axi_awvalid & self.s_axi_wvalid & ~b_waits
        m.d.sync += [
            writing.eq(idle & can_write),
            reading.eq(idle & ~can_write & self.s_axi_arvalid & ~r_waits),
            b_waits.eq(writing | b_waits & ~self.s_axi_bready),
            r_waits.eq(reading | r_waits & ~self.s_axi_rready),
        ]
        with m.If(writing):
            m.d.sync += b_error.eq(bus.error)
        with m.If(reading):
            m.d.sync += [r_data.eq(bus.r_data), r_error.eq(bus.error)]

        running = ~ResetSignal(allow_reset_less=True)
        m.d.comb += [
            bus.index.eq(Mux(writing, self.s_axi_awaddr[2:], self.s_axi_araddr[2:])),
            bus.write.eq(writing),
            bus.w_data.eq(self.s_axi_wdata),
            bus.w_lanes.eq(self.s_axi_wstrb),
            self.s_axi_awready.eq(writing),
            self.s_axi_wready.eq(writing),
            self.s_axi_bvalid.eq(b_waits & running),
            self.s_axi_bresp.eq(Cat(Const(0, 1), b_error)),  # OKAY or SLVERR
            self.s_axi_arready.eq(reading),
            self.s_axi_rvalid.eq(r_waits & running),
            self.s_axi_rdata.eq(r_data),
            self.s_axi_rresp.eq(Cat(Const(0, 1), r_error)),
        ]
