"""What goes onto a board, and the timing of its link that follows from it."""

import math
from dataclasses import dataclass

from mamemi.golden.config import Config
from mamemi.hdl.ports import result_layout

from . import mcp3208, uart
from .protocol import ARCHS, BAUD, CHECK_BYTES, SOURCES, Hello, data_bytes, frame_fields

# What the link allows a core for one sample. A slower core would show as an overrun.
CORE_CLOCKS = {"parallel": 32, "compact": 192}
_SKEW = 1.04  # the most by which the host's baud rate may exceed the board's


@dataclass(frozen=True, kw_only=True)
class Design:
    """A core, where its samples come from, and the speed of its link to the host.

    Raises
    ------
    ValueError
        If the source cannot feed this core.
    """

    config: Config
    source: str = "serial"
    arch: str = "parallel"
    baud: int = BAUD

    def __post_init__(self) -> None:
        for what, name, names in (("source", self.source, SOURCES), ("arch", self.arch, ARCHS)):
            if name not in names:
                raise ValueError(f"unknown {what} {name!r}: choose {', '.join(names)}")
        if self.source == "adc" and (self.config.bits != mcp3208.BITS or self.config.signed):
            raise ValueError(
                f"the MCP3208 gives unsigned codes of {mcp3208.BITS} bits: "
                "leave out --bits and --signed"
            )

    def hello(self, clock: int) -> Hello:
        """How the design describes itself at this clock, or `ValueError` if it cannot keep up."""
        byte_clocks = uart.BITS_PER_BYTE * uart.divisor(clock, self.baud)
        word_bytes = -(-result_layout(self.config)["amplitude"].width // 8)
        payload = sum(frame_fields(word_bytes).values())
        # A sample is held while the core works, until the UART's next bit, and while it is sent.
        held = CORE_CLOCKS[self.arch] / byte_clocks + 1 / uart.BITS_PER_BYTE + payload
        period = max(
            math.ceil(held * _SKEW) + data_bytes(self.config),
            math.ceil((payload + CHECK_BYTES) * _SKEW),
        )
        if self.source != "serial":
            converting = mcp3208.conversion_clocks(clock) if self.source == "adc" else 0
            needed = converting + (held + CHECK_BYTES) * byte_clocks
            if needed > clock / self.config.fs:
                raise ValueError(
                    f"{self.baud} baud carries {int(clock / needed)} samples a second, "
                    f"not {self.config.fs:g}: raise --baud or lower --fs"
                )
        return Hello(
            config=self.config,
            source=self.source,
            arch=self.arch,
            word_bytes=word_bytes,
            pads=period - data_bytes(self.config) - 1,
            latency=self.config.latency,
        )
