import functools

import pytest

from mamemi.hdl.bus import BUSES, fifo, spi
from tests.formal import prover
from tests.hdl.bus import monitors
from tests.support import require

pytestmark = pytest.mark.slow

PROVED = {
    **{f"fifo-{n}": functools.partial(monitors.fifo_monitor, n) for n in (1, 2, 5)},
    "fifo-16": functools.partial(monitors.fifo_monitor, 16, width=1),
    "apb": monitors.apb_monitor,
    "axi-lite": monitors.axi_lite_monitor,
    "wishbone": monitors.wishbone_monitor,
    "spi": monitors.spi_monitor,
    "crossing": monitors.crossing_monitor,
}


@pytest.fixture
def folder(tmp_path):
    require(prover.available(), "Yosys and Yices")
    return tmp_path


@pytest.mark.parametrize("part", PROVED)
def test_every_claim_holds_for_ever(part, folder, monkeypatch):
    if part == "axi-lite":  # one claim looks four clocks back
        monkeypatch.setattr(prover, "DEPTH", 5)
    assert prover.unproved(PROVED[part](), folder) == set()


# Each fault overrides one of the adapter's own assignments.
FAULTS = {
    "apb": ("each write is made once", lambda dut, bus: bus.write.eq(dut.psel & dut.pwrite)),
    "axi-lite": ("r waits until taken", lambda dut, bus: dut.s_axi_rdata.eq(bus.r_data)),
    "wishbone": ("only a request is answered", lambda dut, bus: dut.wb_ack.eq(dut.wb_stb)),
}


def refuted(monitor, claim, folder, clocks=8):
    monitor.claims = {claim: monitor.claims[claim]}
    return prover.refuted(monitor, folder, clocks=clocks) == {claim}


@pytest.mark.parametrize("name", FAULTS)
def test_a_broken_adapter_is_refuted(name, folder, monkeypatch):
    (claim, fault), adapt = FAULTS[name], BUSES[name].adapt

    def broken(dut, m, bus):
        adapt(dut, m, bus)
        m.d.comb += fault(dut, bus)

    monkeypatch.setattr(BUSES[name], "adapt", broken)
    assert refuted(PROVED[name](), claim, folder)


def test_a_fifo_whose_pointers_wrap_early_is_refuted(folder, monkeypatch):
    cycle = fifo.cycle
    monkeypatch.setattr(fifo, "cycle", lambda m, n, step, name: cycle(m, n - 2, step, name=name))
    assert refuted(monitors.fifo_monitor(4), "entries come out in order", folder)


def test_an_spi_target_that_listens_while_it_is_busy_is_refuted(folder, monkeypatch):
    receive = spi.SpiTarget._receive
    monkeypatch.setattr(
        spi.SpiTarget, "_receive", lambda dut, m, count, _, sent: receive(dut, m, count, 1, sent)
    )
    assert refuted(monitors.spi_monitor(), "a request stands still while it crosses", folder, 46)
