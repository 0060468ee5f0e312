"""A host for each bus, as the peripheral's cocotb bench uses it."""

import logging
import random
from collections.abc import Callable, Iterator
from typing import Any, Protocol

import cocotb
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer
from cocotbext.apb import ApbBus, ApbHost
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp
from cocotbext.wishbone.driver import WBOp, WishboneMaster

from mamemi.hdl.bus.spi import CODES, FRAME_BITS

from .common import ACTIVE, PERIOD_NS, pauses, reset, reset_pin


class Host(Protocol):
    """Each access asserts that the bus reports an error exactly if `error` is set."""

    async def read(self, offset: int, *, error: bool = False) -> int: ...

    async def write(self, offset: int, word: int, *, lanes: int = 15, error: bool = False) -> None:
        """`lanes` has a bit for each byte to write, with no gap among them."""

    def dawdle(self) -> None:
        """From now on, wait at random wherever the bus allows it."""

    async def reset_during_write(self, offset: int, word: int, *, after: int) -> None:
        """Start a write, and reset host and peripheral this many steps into it."""


class Apb:
    def __init__(self, dut: Any) -> None:
        self._dut, self._most_idle = dut, 0
        self._host = ApbHost(ApbBus.from_entity(dut), dut.clk)
        self._host.log.setLevel(logging.ERROR)
        self._host.return_int = True

    async def read(self, offset: int, *, error: bool = False) -> int:
        self._host.intra_delay = random.randint(0, self._most_idle)
        return int(await self._host.read(offset, error_expected=error))

    async def write(self, offset: int, word: int, *, lanes: int = 15, error: bool = False) -> None:
        await self._host.write(offset, word, strb=lanes, error_expected=error)

    def dawdle(self) -> None:
        self._most_idle = 3

    async def reset_during_write(self, offset: int, word: int, *, after: int) -> None:
        dut = self._dut
        await ClockCycles(dut.clk, 2)
        dut.paddr.value, dut.pwdata.value, dut.pstrb.value = offset, word, 15
        dut.psel.value = dut.pwrite.value = 1
        if after % 2:
            await RisingEdge(dut.clk)
            dut.penable.value = 1
        await reset(dut)
        dut.psel.value = dut.penable.value = dut.pwrite.value = 0


class AxiLite:
    def __init__(self, dut: Any) -> None:
        self._dut = dut
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        bus = AxiLiteBus.from_prefix(dut, "s_axi")
        self._host = AxiLiteMaster(bus, dut.clk, reset_pin(dut), bool(ACTIVE))

    async def read(self, offset: int, *, error: bool = False) -> int:
        answer = await self._host.read(offset, 4)
        assert answer.resp == (AxiResp.SLVERR if error else AxiResp.OKAY)
        return int.from_bytes(answer.data, "little")

    async def write(self, offset: int, word: int, *, lanes: int = 15, error: bool = False) -> None:
        first = (lanes & -lanes).bit_length() - 1
        data = word.to_bytes(4, "little")[first : lanes.bit_length()]
        answer = await self._host.write(offset + first, data)
        assert answer.resp == (AxiResp.SLVERR if error else AxiResp.OKAY)

    def dawdle(self) -> None:
        for channel in self._channels():
            channel.set_pause_generator(pauses(0.6))

    async def reset_during_write(self, offset: int, word: int, *, after: int) -> None:
        self._host.init_write(offset, word.to_bytes(4, "little"))
        self._host.init_read(offset, 4)
        await ClockCycles(self._dut.clk, 1 + after)
        await reset(self._dut)

    def _channels(self) -> Iterator[Any]:
        writer, reader = self._host.write_if, self._host.read_if
        yield from (writer.aw_channel, writer.w_channel, writer.b_channel)
        yield from (reader.ar_channel, reader.r_channel)


class Wishbone:
    def __init__(self, dut: Any) -> None:
        self._dut, self._most_idle = dut, 0
        names = {name: name for name in ("cyc", "stb", "we", "adr", "ack")}
        names |= {"datwr": "dat_w", "datrd": "dat_r"}
        self._host = WishboneMaster(dut, "wb", dut.clk, signals_dict=names)

    async def read(self, offset: int, *, error: bool = False) -> int:
        return int(await self._access(offset, None, 15, error))

    async def write(self, offset: int, word: int, *, lanes: int = 15, error: bool = False) -> None:
        await self._access(offset, word, lanes, error)

    def dawdle(self) -> None:
        self._most_idle = 3

    async def reset_during_write(self, offset: int, word: int, *, after: int) -> None:
        dut = self._dut
        await RisingEdge(dut.clk)
        dut.wb_adr.value, dut.wb_dat_w.value, dut.wb_sel.value = offset // 4, word, 15
        dut.wb_cyc.value = dut.wb_stb.value = dut.wb_we.value = 1
        if after % 2:
            await RisingEdge(dut.clk)
        await reset(dut)
        dut.wb_cyc.value = dut.wb_stb.value = dut.wb_we.value = 0

    async def _access(self, offset: int, word: int | None, lanes: int, error: bool) -> Any:
        idle = random.randint(0, self._most_idle)
        request = WBOp(offset // 4, word, idle=idle, sel=lanes, acktimeout=10)
        (answer,) = await self._host.send_cycle([request])
        assert answer.ack == (2 if error else 1)
        return answer.datrd


class Spi:
    """Written here, because cocotbext-spi does not import under cocotb 2."""

    def __init__(self, dut: Any) -> None:
        self._dut = dut
        self._half_periods_ns = [20]  # 25 MHz
        dut.spi_cs_n.value, dut.spi_sck.value, dut.spi_mosi.value = 1, 0, 0

    async def read(self, offset: int, *, error: bool = False) -> int:
        await self._send(CODES["read"] | offset, random.getrandbits(32))
        status, word = await self._send(0, random.getrandbits(32))
        assert bool(status & CODES["error"]) == error
        return word

    async def write(self, offset: int, word: int, *, lanes: int = 15, error: bool = False) -> None:
        assert lanes == 15, "SPI writes whole words"
        await self._send(CODES["write"] | offset, word)
        status, _ = await self._send(0, 0, bits=8)
        assert bool(status & CODES["error"]) == error

    def dawdle(self) -> None:
        self._half_periods_ns += [PERIOD_NS // 7, PERIOD_NS // 2 + 1, 2 * PERIOD_NS]

    async def reset_during_write(self, offset: int, word: int, *, after: int) -> None:
        """The host knows nothing of the reset, and finishes its frame."""
        await FallingEdge(self._dut.clk)
        frame = self.frame(CODES["write"] | offset, word, half_ns=PERIOD_NS // 2 - 1)
        sending = cocotb.start_soon(frame)
        await ClockCycles(self._dut.clk, 1 + 8 * after)
        await reset(self._dut)
        await sending
        await ClockCycles(self._dut.clk, 2)

    async def frame(
        self, command: int, word: int, *, bits: int = FRAME_BITS, half_ns: int = 20
    ) -> tuple[int, int]:
        """One frame of this many bits. It stops after a status byte that says it is refused."""
        dut, half, received = self._dut, Timer(half_ns, "ns"), 0
        dut.spi_cs_n.value = 0
        for place in range(FRAME_BITS - 1, FRAME_BITS - 1 - bits, -1):
            dut.spi_mosi.value = (command << 32 | word) >> place % FRAME_BITS & 1
            await half
            assert dut.spi_miso_oe.value
            received |= int(dut.spi_miso.value) << place % FRAME_BITS
            dut.spi_sck.value = 1
            await half
            dut.spi_sck.value = 0
            if place == 32 and not received >> 32 & CODES["accepted"]:
                break
        await half
        dut.spi_cs_n.value = 1
        await half
        assert not dut.spi_miso_oe.value
        return divmod(received, 1 << 32)

    async def _send(self, command: int, word: int, *, bits: int = FRAME_BITS) -> tuple[int, int]:
        for _ in range(3):  # two waits of two clocks: all that an access may take
            half_ns = random.choice(self._half_periods_ns)
            status, reply = await self.frame(command, word, bits=bits, half_ns=half_ns)
            assert status & ~(CODES["error"] | CODES["accepted"]) == CODES["signature"]
            if status & CODES["accepted"]:
                return status, reply
            await Timer(2 * PERIOD_NS, "ns")
        raise AssertionError("the SPI target stays busy")


HOSTS: dict[str, Callable[[Any], Host]] = {
    "apb": Apb,
    "axi-lite": AxiLite,
    "wishbone": Wishbone,
    "spi": Spi,
}
