"""Put the peripheral in a LiteX SoC on Wishbone, and simulate that with the firmware of run.py.

    python examples/riscv/litex_soc.py

It needs what run.py needs, and the packages litex and migen. For a board, keep `Mamemi` and
`add_mamemi`, and call that from the board's target.
"""

import contextlib
import logging
import tempfile
from pathlib import Path
from types import SimpleNamespace

from litex.build.generic_platform import GenericPlatform, Pins
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCCore
from litex.soc.interconnect import wishbone
from migen import ClockDomain, ClockSignal, Instance, Module, ResetSignal, Signal
from run import CONFIG, compile_firmware, export, simulate

ECG_BASE, CONSOLE = 0x8000_0000, 0x9000_0000


class Mamemi(Module):
    """The module that `mamemi export --interface wishbone` writes."""

    def __init__(self, sample_data, sample_valid, lead_off):
        self.bus = bus = wishbone.Interface(data_width=32, address_width=32, addressing="word")
        self.irq = Signal()
        self.ev = SimpleNamespace(irq=self.irq)  # where LiteX looks for a module's interrupt
        # LiteX ends a transfer only on `ack`. With `err` alone, its PicoRV32 would stand still
        # until the bus times out, a million clocks later.
        ack = Signal()
        self.comb += bus.ack.eq(ack | bus.err)
        self.specials += Instance(
            "mamemi",
            i_clk=ClockSignal(),
            i_rst=ResetSignal(),
            i_wb_cyc=bus.cyc,
            i_wb_stb=bus.stb,
            i_wb_we=bus.we,
            i_wb_adr=bus.adr[:4],
            i_wb_dat_w=bus.dat_w,
            i_wb_sel=bus.sel,
            o_wb_dat_r=bus.dat_r,
            o_wb_ack=ack,
            o_wb_err=bus.err,
            i_sample_data=sample_data,
            i_sample_valid=sample_valid,
            i_lead_off=lead_off,
            o_irq=self.irq,
        )


def add_mamemi(soc, verilog, origin, **pins):
    soc.platform.add_source(str(verilog))
    soc.submodules.ecg = Mamemi(**pins)
    soc.bus.add_slave("ecg", soc.ecg.bus, SoCRegion(origin=origin, size=64, cached=False))
    soc.irq.add("ecg")


class Soc(SoCCore):
    """It has the ports that bench.v expects."""

    def __init__(self, verilog):
        widths = {"clk": 1, "rst": 1, "sample_data": CONFIG.bits, "sample_valid": 1}
        widths |= {"lead_off": 1, "console_data": 8, "console_valid": 1}
        platform = GenericPlatform(
            "", [(name, 0, Pins(n)) for name, n in widths.items()], name="soc"
        )
        pin = {name: platform.request(name) for name in widths}
        self.mem_map = {"rom": 0, "sram": 0x1000_0000, "csr": 0xF000_0000}
        super().__init__(
            platform,
            clk_freq=10_000_000,
            cpu_type="picorv32",
            integrated_rom_size=8192,
            integrated_sram_size=4096,
            with_uart=False,
            with_timer=False,
        )
        self.clock_domains.cd_sys = ClockDomain("sys")
        self.comb += [self.cd_sys.clk.eq(pin["clk"]), self.cd_sys.rst.eq(pin["rst"])]

        adc = {name: pin[name] for name in ("sample_data", "sample_valid", "lead_off")}
        add_mamemi(self, verilog, ECG_BASE, **adc)

        console = wishbone.Interface(data_width=32, address_width=32, addressing="word")
        self.bus.add_slave("console", console, SoCRegion(origin=CONSOLE, size=4, cached=False))
        self.sync += console.ack.eq(console.cyc & console.stb & ~console.ack)
        self.comb += [pin["console_data"].eq(console.dat_w), pin["console_valid"].eq(console.ack)]


def main(base=ECG_BASE):
    """Run the firmware, which looks for the peripheral at `base`."""
    logging.disable(logging.INFO)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        folder = Path(scratch)
        export(folder, "wishbone")
        soc = Soc(folder / "mamemi.v")
        places = {"ECG_BASE": base, "ECG_IRQ": soc.irq.locs["ecg"], "CONSOLE": CONSOLE}
        soc.init_rom("rom", compile_firmware(folder, **places))
        fragment = soc.get_fragment()
        soc.platform.finalize(fragment)
        soc.platform.get_verilog(fragment, name="soc", regular_comb=False).write("litex_soc.v")
        simulate(folder, "litex_soc.v")


if __name__ == "__main__":
    main()
