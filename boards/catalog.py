"""The boards that can be built for, and how the board top meets their pins."""

import pkgutil
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Elaboratable, Module
from amaranth.build import Attrs, Pins, Resource, Subsignal
from amaranth.lib import io
from amaranth.vendor import SiliconBluePlatform

from .design import Design
from .top import BoardTop


@dataclass(frozen=True, kw_only=True)
class Board:
    """What must be known of a board beyond its platform's clock, `uart` and `led` resources.

    Attributes
    ----------
    platform
        An iCE40 or ECP5 platform class, as ``module:name``.
    programmer
        The program that the platform loads a bitstream with.
    connector, adc
        The connector, and its pins for the MCP3208's CS, DIN, DOUT and CLK.
    led
        The number of the `led` resource that flashes.
    spare_uart
        Pins of `connector` that receive and transmit along with the `uart` resource.
    held_high, pulled_up
        FPGA pins that other chips on the board must see high: driven, or only pulled up.
    note
        What its owner must know after a build.
    """

    platform: str
    programmer: str
    connector: tuple[str, int]
    adc: str = "1 2 3 4"  # a Pmod's SPI pins
    led: int = 0
    spare_uart: str = ""
    held_high: str = ""
    pulled_up: str = ""
    note: str = ""

    def load(self) -> Any:
        """A new instance of the platform, which serves for one build."""
        try:
            return pkgutil.resolve_name(self.platform)()
        except ModuleNotFoundError as error:
            if not (error.name or "").startswith("amaranth_boards"):
                raise
            raise OSError('amaranth-boards is missing: pip install "mamemi[fpga]"') from None


BOARDS = {
    "icebreaker": Board(
        platform="amaranth_boards.icebreaker:ICEBreakerPlatform",
        programmer="iceprog",
        connector=("pmod", 0),
    ),
    "icestick": Board(
        platform="amaranth_boards.icestick:ICEStickPlatform",
        programmer="iceprog",
        connector=("pmod", 0),
        led=4,
    ),
    **{
        f"ulx3s-{size}f": Board(
            platform=f"amaranth_boards.ulx3s:ULX3S_{size}F_Platform",
            programmer="openFPGALoader",
            connector=("gpio", 0),
            adc="0+ 1+ 2+ 3+",
            # An unused pin is pulled down, and while its GPIO0 is low the ESP32 loads a bitstream
            # of its own. GPIO0 is on L2 up to v3.0 and on F1 from v3.1. Before that F1 is the
            # ESP32's enable, which jumper J3 can hold low, so it must not be driven.
            held_high="L2",
            pulled_up="F1",
        )
        for size in (12, 85)
    },
    "ecp5-evn": Board(
        platform="amaranth_boards.ecp5_5g_evn:ECP55GEVNPlatform",
        programmer="openocd",
        connector=("J", 31),
        spare_uart="9 8",
        note="as sold, this board's USB port has no UART: wire a 3.3 V USB serial adapter to J31 "
        "(its RX to pin 8, TX to pin 9, ground to pin 11), or modify the board (docs/boards.md)",
    ),
}


def find_board(name: str) -> Board:
    """The board of this name, or `ValueError`."""
    if name not in BOARDS:
        raise ValueError(f"unknown board {name!r}: choose {', '.join(BOARDS)}")
    return BOARDS[name]


class OnBoard(Elaboratable):  # type: ignore[misc]
    """A design's `BoardTop`, with the board's pins.

    The platform makes the clock domain. On iCE40 that holds reset for 15 µs after configuration,
    which matters: block RAM reads as zeros for the first 3 µs.
    """

    def __init__(self, board: Board, design: Design) -> None:
        self._board, self._design = board, design

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        board = self._board
        m.submodules.top = top = BoardTop(self._design, clock=round(platform.default_clk_frequency))

        def pin(direction: str, port: Any) -> Any:
            buffer = io.Buffer(direction, port)
            m.submodules += buffer
            return getattr(buffer, direction)

        uarts = [platform.request("uart", 0, dir="-")]
        if board.spare_uart:
            uarts.append(self._request(platform, "spare_uart", board.spare_uart, rx="i", tx="o"))
        # A receive pin with nothing on it is pulled up to the line's resting level.
        m.d.comb += top.rx.eq(Cat(pin("i", uart.rx) for uart in uarts).all())
        m.d.comb += [pin("o", uart.tx).eq(top.tx) for uart in uarts]
        m.d.comb += pin("o", platform.request("led", board.led, dir="-")).eq(top.led)
        if board.held_high:
            m.d.comb += pin("o", _request_pins(platform, "held_high", board.held_high, "o")).eq(-1)
        if board.pulled_up:
            pin("i", _request_pins(platform, "pulled_up", board.pulled_up, "i"))
        if self._design.source == "adc":
            adc = self._request(platform, "mcp3208", board.adc, cs="o", din="o", dout="i", clk="o")
            m.d.comb += [
                pin("o", adc.cs).eq(top.adc.cs_n),
                pin("o", adc.din).eq(top.adc.din),
                pin("o", adc.clk).eq(top.adc.clk),
                top.adc.dout.eq(pin("i", adc.dout)),
            ]
        return m

    def _request(self, platform: Any, name: str, pins: str, **directions: str) -> Any:
        """Pins of the connector."""
        signals = (
            Subsignal(signal, Pins(pin, dir=direction, conn=self._board.connector))
            for pin, (signal, direction) in zip(pins.split(), directions.items(), strict=True)
        )
        platform.add_resources([Resource(name, 0, *signals, _attrs(platform))])
        return platform.request(name, 0, dir="-")


def _request_pins(platform: Any, name: str, pins: str, direction: str) -> Any:
    """Pins of the FPGA's package."""
    platform.add_resources([Resource(name, 0, Pins(pins, dir=direction), _attrs(platform))])
    return platform.request(name, 0, dir="-")


def _attrs(platform: Any) -> Attrs:
    """At 3.3 V, and pulled up."""
    if isinstance(platform, SiliconBluePlatform):
        return Attrs(IO_STANDARD="SB_LVCMOS", PULLUP=1)
    return Attrs(IO_TYPE="LVCMOS33", PULLMODE="UP")
