"""What goes onto a board, and the timing of its link that follows from it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from amaranth import Fragment

from mamemi.golden.config import Config
from mamemi.hdl.detector import QRSDetector, choose_arch
from mamemi.hdl.ports import result_layout

from . import mcp3208, uart
from .protocol import BAUD, CHECK_BYTES, SOURCES, Hello, data_bytes, frame_fields, weights_checksum

# What the link allows a core for one sample. A slower core would show as an overrun.
_CORE_CLOCKS = {"parallel": 32, "compact": 192}
_HANDSHAKE_CLOCKS = 16
_SKEW = 1.04  # the most by which the host's baud rate may exceed the board's


@dataclass(frozen=True, kw_only=True)
class Design:
    """A core, where its samples come from, and the speed of its link to the host.

    Without an `arch`, it takes the profile's default.

    Raises
    ------
    ValueError
        If the source cannot feed this core.
    """

    config: Config
    source: str = "serial"
    arch: str = ""
    baud: int = BAUD

    def __post_init__(self) -> None:
        if self.source not in SOURCES:
            raise ValueError(f"unknown source {self.source!r}: choose {', '.join(SOURCES)}")
        object.__setattr__(self, "arch", choose_arch(self.config, self.arch or None))
        if self.source == "adc" and (self.config.bits != mcp3208.BITS or self.config.signed):
            raise ValueError(
                f"the MCP3208 gives unsigned codes of {mcp3208.BITS} bits: "
                "leave out --bits and --signed"
            )

    @cached_property
    def core_clocks(self) -> int:
        """The clocks that the link allows the core for one sample."""
        if not weights_checksum(self.config):
            return _CORE_CLOCKS[self.arch]
        # A network's time depends on its size, and on how many samples share a frame's work.
        core = QRSDetector(self.config, arch=self.arch)
        Fragment.get(core, None)  # or Amaranth warns that it was never used
        return int(core.clocks_per_sample) + _HANDSHAKE_CLOCKS

    def hello(self, clock: int) -> Hello:
        """How the design describes itself at this clock, or `ValueError` if it cannot keep up."""
        byte_clocks = uart.BITS_PER_BYTE * uart.divisor(clock, self.baud)
        word_bytes = -(-result_layout(self.config)["amplitude"].width // 8)
        payload = sum(frame_fields(word_bytes).values())
        # A sample is held while the core works, until the UART's next bit, and while it is sent.
        held = self.core_clocks / byte_clocks + 1 / uart.BITS_PER_BYTE + payload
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
            weights=weights_checksum(self.config),
        )


def source_config(source: str, *, bits: int | None, gain: float | None, **facts: Any) -> Config:
    """A `Config` in which `bits` and `gain` default to those of the source's converter."""
    usual = Config(bits=mcp3208.BITS, gain=mcp3208.GAIN) if source == "adc" else Config()
    bits, gain = usual.bits if bits is None else bits, usual.gain if gain is None else gain
    return Config(bits=bits, gain=gain, **facts)
