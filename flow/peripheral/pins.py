"""What the Verilog's header says of a peripheral's ports."""

from collections.abc import Iterator

from ..top import Top

MEANINGS = {
    "clk": "the clock of the core and its registers",
    "sample_clk": "the clock of the sample port; it must keep running",
    "sample_data": "an ADC code",
    "sample_valid": "sample_data holds a sample; one that is withdrawn counts as dropped",
    "sample_ready": "the peripheral can take a sample",
    "lead_off": "an electrode is off; it may change at any time; tie it low if unused",
    "irq": "high while an enabled event is set",
    "beat": "a one-clock pulse when a beat is reported",
    "trigger": "a one-clock pulse where a candidate first appears",
    "psel": "APB select",
    "penable": "APB access phase",
    "pwrite": "the access is a write",
    "paddr": "a byte address; the two low bits are ignored",
    "pwdata": "the word to write",
    "pstrb": "the bytes to write; tie them high for APB3",
    "prdata": "the word that is read",
    "pready": "always 1: there are no wait states",
    "pslverr": "no register has this address",
    "s_axi_awaddr": "AXI4-Lite byte address to write; the two low bits are ignored",
    "s_axi_awvalid": "s_axi_awaddr is offered",
    "s_axi_awready": "it is taken, together with the data",
    "s_axi_wdata": "the word to write",
    "s_axi_wstrb": "the bytes to write",
    "s_axi_wvalid": "s_axi_wdata is offered",
    "s_axi_wready": "it is taken, together with the address",
    "s_axi_bresp": "OKAY, or SLVERR if no register has the address",
    "s_axi_bvalid": "s_axi_bresp is offered",
    "s_axi_bready": "it can be taken",
    "s_axi_araddr": "the byte address to read; the two low bits are ignored",
    "s_axi_arvalid": "s_axi_araddr is offered",
    "s_axi_arready": "it is taken",
    "s_axi_rdata": "the word that is read",
    "s_axi_rresp": "OKAY, or SLVERR if no register has the address",
    "s_axi_rvalid": "s_axi_rdata and s_axi_rresp are offered",
    "s_axi_rready": "they can be taken",
    "wb_cyc": "Wishbone B4 classic cycle",
    "wb_stb": "an access is requested",
    "wb_we": "it is a write",
    "wb_adr": "the address of a 32-bit word: a register's offset divided by 4",
    "wb_dat_w": "the word to write",
    "wb_sel": "the bytes to write",
    "wb_dat_r": "the word that is read",
    "wb_ack": "the access is made, in its second clock",
    "wb_err": "in place of wb_ack: no register has this address; if your host ignores errors, OR "
    "this into its acknowledge, or it will wait for ever",
    "spi_cs_n": "SPI chip select, active low; raise it between frames",
    "spi_sck": "the SPI clock, mode 0; it is independent of clk",
    "spi_mosi": "a command byte and a 32-bit word, most significant bit first",
    "spi_miso": "a status byte, and the word that the frame before read",
    "spi_miso_oe": "high while selected: enables a tristate driver for spi_miso",
}


def header_lines(export: Top) -> Iterator[str]:
    """The end of the header."""
    yield f"The FIFO holds {export.fifo_depth} beat{'s' * (export.fifo_depth > 1)}."
    if export.decimate > 1:
        rate = export.config.fs * export.decimate
        yield f"The ADC runs at {rate:g} Hz: the core takes the mean of {export.decimate} samples."
    if export.fuse:
        yield "lead_off has a bit for each lead. The core does without a lead whose bit is set."
    if export.rhythm:
        yield "A beat enters the FIFO when it has its label, which is usually at the next beat."
    clock = "sample_clk" if export.sample_clock else "clk"
    yield f"A sample is taken at each rising edge of {clock} where valid and ready are high."
    yield "`mamemi export --handover DIR` also writes the register map and a C driver."
