"""The compiled C driver, with callbacks that drive the pins of a simulated SPI peripheral."""

import ctypes as c
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from amaranth.sim import Simulator

from mamemi.flow.peripheral.maps import driver_files
from mamemi.golden import Config, Model
from mamemi.hdl import QRSDetector
from mamemi.hdl.bus import SpiPeripheral
from tests.hdl.bus.test_options import Fuser, Rhythmic, labelled
from tests.support import ROOT, real_codes, require

pytestmark = pytest.mark.slow

OK, EMPTY, BUSY, OUT_OF_RANGE, BUS_ERROR, NOT_FOUND, WRONG_VERSION, NOT_BUILT = range(8)
BYTES = c.POINTER(c.c_uint8)
TRANSFER = c.CFUNCTYPE(c.c_int, c.c_void_p, BYTES, BYTES, c.c_size_t)
READ = c.CFUNCTYPE(c.c_int, c.c_void_p, c.c_uint32, c.POINTER(c.c_uint32))


def structure(**kinds):
    fields = [(name, getattr(c, f"c_{kind}")) for kind in kinds for name in kinds[kind].split()]
    return type("Structure", (c.Structure,), {"_fields_": fields})


Device = structure(
    void_p="read write context",
    uint32="millihertz decimate latency fifo_depth leads gain",
    int32="code_min code_max",
)
Beat = structure(uint32="time rr amplitude lead", bool="noisy", char="label")
Status = structure(uint32="level lost", bool="lead_off ready")
Leads = structure(uint32="used off")
Rhythm = structure(uint32="rate episodes")
Spi = structure(void_p="transfer context", uint32="tries")


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    require(shutil.which("gcc"), "gcc")
    folder = tmp_path_factory.mktemp("driver")
    for name, text in driver_files().items():
        (folder / name).write_text(text)
    flags = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -O1 -shared -fPIC -nostdlib"
    command = ["gcc", *flags.split(), "-Wl,--no-undefined", "-fno-stack-protector"]
    subprocess.run([*command, "-o", "driver.so", "mamemi_driver.c"], cwd=folder, check=True)
    return c.CDLL(str(folder / "driver.so"))


def test_the_manuals_example_compiles(library):
    (example,) = re.findall(
        r"```c\n(.*?)```", (ROOT / "docs/peripheral.md").read_text("utf-8"), re.S
    )
    command = ["gcc", "-std=c99", "-Wall", "-Werror", "-fsyntax-only", "-I.", "-xc", "-"]
    subprocess.run(command, cwd=Path(library._name).parent, input=example, text=True, check=True)


class Rig:
    """`rig.reset()` calls `mamemi_reset` on the device, and so on. A frame lasts two clocks."""

    def __init__(self, library, core, first_clock=20e-6, **options):
        self._library, self._dut = library, SpiPeripheral(core, **options)
        self._frames, self._answers, self.received = [], [], []
        self._simulator = Simulator(self._dut)
        self._simulator.add_clock(40e-6, phase=first_clock)
        self._simulator.add_testbench(self._host)
        self._callback = TRANSFER(self._transfer)
        self.spi, self.device = Spi(c.cast(self._callback, c.c_void_p), None, 3), Device()
        assert self.init(library.mamemi_spi_read, library.mamemi_spi_write, c.byref(self.spi)) == OK

    def __getattr__(self, name):
        function = getattr(self._library, f"mamemi_{name}")
        return lambda *arguments: function(c.byref(self.device), *arguments)

    def fetch(self, name, kind):
        value = kind()
        assert getattr(self, name)(c.byref(value)) == OK
        return value

    def _transfer(self, context, out, into, length):
        self._frames.append(out[:length])
        while not self._answers:
            self._simulator.advance()
        self.received.append(self._answers[-1])
        c.memmove(into, self._answers.pop(), length)
        return 0

    async def _host(self, ctx):
        dut = self._dut
        while True:
            await ctx.delay(80e-6)
            bits = []
            ctx.set(dut.spi_cs_n, 0)
            for bit in np.unpackbits(np.uint8(self._frames.pop())).tolist():
                ctx.set(dut.spi_mosi, bit)
                bits.append(ctx.get(dut.spi_miso))
                ctx.set(dut.spi_sck, 1)
                ctx.set(dut.spi_sck, 0)
            ctx.set(dut.spi_cs_n, 1)
            self._answers.append(np.packbits(bits).tobytes())


def test_the_driver_gets_the_models_beats(library):
    config = Config(profile="paper-lite", fs=100.5, bits=12, signed=True, gain=300)
    rig = Rig(library, QRSDetector(config), fifo_depth=4)
    facts = [getattr(rig.device, name) for name, _ in Device._fields_[3:]]
    assert facts == [100_500, 1, config.latency, 4, 1, 300, -2048, 2047]

    codes = real_codes(config, 1.5)
    results = Model(config).process(codes)
    places = np.flatnonzero(results.beat)
    assert len(places) == 2
    assert rig.set_watermark(1) == rig.set_software_samples(True) == OK
    assert all(rig.write_sample(0, code) == OK for code in codes.tolist())
    assert rig.fetch("take_events", c.c_uint32).value == 0b11
    assert rig.fetch("read_status", Status).level == 2
    for place in places:
        beat = rig.fetch("read_beat", Beat)
        wanted = place - config.latency, results.rr[place], results.amplitude[place]
        assert (beat.time, beat.rr, beat.amplitude, beat.label) == (*wanted, b"\0")
    assert rig.read_beat(c.byref(Beat())) == EMPTY

    assert rig.set_lead_off(True) == OK
    assert [rig.fetch("take_events", c.c_uint32).value for _ in range(2)] == [0b1000, 0]
    assert rig.fetch("read_status", Status).lead_off
    assert rig.reset() == OK
    assert not rig.fetch("read_status", Status).lead_off
    assert [rig.heart_rate(rr) for rr in (0, 67, 83, 1004, 1005)] == [0, 900, 727, 60, 0]


def test_the_driver_marks_fused_leads_as_off(library):
    rig = Rig(library, Fuser())
    assert [rig.set_leads_off(mask) for mask in (8, 2)] == [OUT_OF_RANGE, OK]
    assert rig.set_software_samples(True) == OK
    assert all(rig.write_sample(lead, 5) == OK for lead in range(3))
    leads = rig.fetch("read_leads", Leads)
    assert (leads.used, leads.off, rig.fetch("read_beat", Beat).amplitude) == (5, 2, 10)
    assert rig.read_rhythm(c.byref(Rhythm())) == rig.set_rate_limits(40, 100) == NOT_BUILT


def test_the_driver_reads_labels_and_the_rhythm(library):
    rig = Rig(library, Rhythmic())
    assert rig.set_rate_limits(61, 60) == rig.set_rate_limits(0, 1024) == OUT_OF_RANGE
    assert rig.set_rate_limits(23, 1023) == rig.set_software_samples(True) == OK
    assert all(rig.write_sample(0, code) == OK for code in (1, labelled("V") | 0x100))
    rhythm = rig.fetch("read_rhythm", Rhythm)
    assert (rhythm.rate, rhythm.episodes) == (1000, 0x1000)
    assert rig.fetch("take_events", c.c_uint32).value == 0x1003
    assert rig.fetch("read_beat", Beat).label == b"V"
    assert rig.read_leads(c.byref(Leads())) == rig.set_leads_off(0) == NOT_BUILT


def test_the_first_frame_after_a_reset_is_refused_and_sent_again(library):
    rig = Rig(library, QRSDetector(Config(profile="paper-lite")), first_clock=100e-6)
    assert [status for status, *_ in rig.received[:2]] == [0x50, 0x51]


def test_the_driver_refuses_what_would_be_lost(library):
    rig = Rig(library, QRSDetector(arch="compact", channels=2))
    assert rig.set_software_samples(True) == OK
    assert {rig.write_sample(*sample) for sample in ((2, 0), (0, -1), (0, 2048))} == {OUT_OF_RANGE}
    assert rig.set_watermark(16) == OUT_OF_RANGE
    answers = [rig.write_sample(lead % 2, 0) for lead in range(4)]
    assert (answers[0], answers[-1]) == (OK, BUSY)  # it is clearing its RAM, and the queue fills
    for offset in (0x3C, 0x40):
        assert library.mamemi_spi_read(c.byref(rig.spi), offset, c.byref(c.c_uint32())) != 0
    rig.spi.tries = 1
    assert rig.read_status(c.byref(Status())) == BUS_ERROR


@pytest.mark.parametrize(("word", "result"), [(0, NOT_FOUND), (0x4D4D0002, WRONG_VERSION)])
def test_init_tells_what_else_answers(library, word, result):
    read = READ(lambda context, offset, value: value.__setitem__(0, word) or 0)
    assert library.mamemi_init(c.byref(Device()), read, None, None) == result


@pytest.mark.parametrize("level", [0x00, 0xFF])
def test_a_stuck_miso_is_a_bus_error(library, level):
    transfer = TRANSFER(lambda context, out, into, length: c.memset(into, level, length) and 0)
    spi = Spi(c.cast(transfer, c.c_void_p), None, 3)
    read = library.mamemi_spi_read
    assert library.mamemi_init(c.byref(Device()), read, None, c.byref(spi)) == BUS_ERROR
