# amaranth: UnusedElaboratable=no
"""The top module of an export: its options, its clock and its ports."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from amaranth import Fragment, Value

from mamemi.golden.config import Config
from mamemi.golden.config.facts import flag
from mamemi.golden.config.profiles import fused_leads
from mamemi.hdl import QRSDetector
from mamemi.hdl.bus import BUSES
from mamemi.hdl.bus.axis import AxisDetector
from mamemi.hdl.bus.peripheral import FIFO_DEPTH
from mamemi.hdl.bus.port import CROSSING_CLOCKS
from mamemi.hdl.detector import choose_arch
from mamemi.hdl.rhythm import RhythmCore

from .verilog import Style, check_identifier

INTERFACES = ("stream", "axis", *BUSES)
_PERIPHERAL_DEFAULTS = {"fifo_depth": FIFO_DEPTH, "decimate": 1, "sample_clock": False}


class Port(NamedTuple):
    """A port of the top module, other than the clock and the reset."""

    name: str
    is_input: bool
    value: Value


@dataclass(frozen=True, kw_only=True)
class Top:
    """Everything that decides the exported file. The parameters are those of `export_verilog`."""

    config: Config = field(default_factory=Config)
    arch: str | None = None
    channels: int = 1
    fuse: bool = False
    rhythm: bool = False
    delay_line: str | None = None
    name: str = "mamemi"
    reset: str = "sync-high"
    asic: bool = False
    interface: str = "stream"
    clock_gating: bool = False
    pipelined: bool | None = True  # None means False for a gated parallel core, else True
    fifo_depth: int = FIFO_DEPTH
    decimate: int = 1
    sample_clock: bool = False

    def __post_init__(self) -> None:
        if self.interface not in INTERFACES:
            raise ValueError(
                f"unknown interface {self.interface!r}: choose {', '.join(INTERFACES)}"
            )
        for option, default in _PERIPHERAL_DEFAULTS.items():
            if getattr(self, option) != default and not self.is_peripheral:
                raise ValueError(
                    f"{flag(option)} is for a bus peripheral: leave it out, or "
                    f"choose --interface {', '.join(BUSES)}"
                )
        if self.rhythm and self.interface == "axis":
            raise ValueError(
                "the AXI4-Stream word has no room for --rhythm: choose --interface stream, "
                + ", ".join(BUSES)
            )
        check_identifier(self.name)
        fused_leads(self.config, self.channels, self.fuse)
        object.__setattr__(self, "arch", choose_arch(self.config, self.arch, fuse=self.fuse))
        if self.arch == "compact" and self.pipelined is False:
            raise ValueError("--no-pipeline is a choice for --arch parallel: leave it out")
        # Behind one gate, a shift register is smaller than a RAM that is made of flip-flops.
        smallest = self.clock_gating and self.arch == "parallel"
        if self.delay_line is None:
            object.__setattr__(self, "delay_line", "ff" if smallest else "bram")
        if self.pipelined is None:
            object.__setattr__(self, "pipelined", not smallest)

    @property
    def style(self) -> Style:
        return Style(reset=self.reset, initial=not self.asic, clock_gating=self.clock_gating)

    @property
    def leads(self) -> int:
        """How many samples make one result."""
        return self.channels if self.fuse else 1

    @cached_property
    def clocks_per_sample(self) -> int:
        """The most clocks that the core takes for one sample of one channel."""
        return int(self.core().clocks_per_sample)

    @property
    def lowest_clock_hz(self) -> float:
        """The slowest clock that keeps up with the samples, if nothing stalls."""
        port_clocks = self.decimate * (CROSSING_CLOCKS if self.sample_clock else 1)
        # The decimator finishes all the leads in one round of the ADC. The core holds one of those
        # samples and a register the next, so for any more the core must work at the ADC's pace.
        core_clocks = self.clocks_per_sample * (self.decimate if self.channels > 2 else 1)
        return self.config.fs * self.channels * max(core_clocks, port_clocks)

    def check_clock(self, clock_mhz: float) -> None:
        """Raise `ValueError` unless the design can work from this clock."""
        if not 0 < clock_mhz <= 10_000:
            raise ValueError(f"the clock must be above 0 and at most 10000 MHz, not {clock_mhz:g}")
        if round(clock_mhz * 1e6, 3) < round(self.lowest_clock_hz, 3):
            lowest = math.ceil(self.lowest_clock_hz)
            raise ValueError(
                f"a clock of {clock_mhz:g} MHz is too slow for this core, which needs {lowest:,} "
                f"clocks a second: give --clock-mhz {lowest / 1e6:.9g} or more"
            )

    def build(self) -> tuple[Fragment, list[Port]]:
        """The elaborated design, and its ports."""
        core = self.core()
        if self.interface == "stream":
            return Fragment.get(core, None), list(_stream_ports(core))
        if self.is_peripheral:
            options = {option: getattr(self, option) for option in _PERIPHERAL_DEFAULTS}
            top = BUSES[self.interface](core, **options)
            return Fragment.get(top, None), [Port(*pin) for pin in top.pins()]
        wrapper = AxisDetector(core, channels=self.channels)
        members = wrapper.signature.members.items()
        ports = [Port(name, m.flow.name == "In", getattr(wrapper, name)) for name, m in members]
        return Fragment.get(wrapper, None), ports

    def port_table(self) -> list[tuple[str, str, int]]:
        """The name, direction and width of each port."""
        return self.rows(self.build()[1])

    @property
    def is_peripheral(self) -> bool:
        return self.interface in BUSES

    def core(self) -> QRSDetector | RhythmCore:
        """A new detector, with the rhythm unit if it has one, and without its interface."""
        detector = QRSDetector(
            self.config,
            arch=self.arch,
            channels=self.channels,
            fuse=self.fuse,
            delay_line=str(self.delay_line),
            pipelined=bool(self.pipelined),
        )
        return RhythmCore(detector) if self.rhythm else detector

    def rows(self, ports: list[Port]) -> list[tuple[str, str, int]]:
        """`port_table`, for the ports that `build` gave."""
        rows = [(p.name, "input" if p.is_input else "output", len(p.value)) for p in ports]
        controls = ["clk", self.style.reset_port, *["test_enable"] * self.clock_gating]
        return [*((name, "input", 1) for name in controls), *rows]


def _stream_ports(core: Any) -> Iterator[Port]:
    yield Port("sample_data", True, core.sample.payload)
    yield Port("sample_valid", True, core.sample.valid)
    yield Port("sample_ready", False, core.sample.ready)
    yield from _output_stream("result", core.result)
    if isinstance(core, RhythmCore):
        yield from _output_stream("rhythm", core.rhythm)
        yield Port("limit_brady", True, core.brady)
        yield Port("limit_tachy", True, core.tachy)


def _output_stream(name: str, stream: Any) -> Iterator[Port]:
    yield Port(f"{name}_valid", False, stream.valid)
    yield Port(f"{name}_ready", True, stream.ready)
    for member, _ in stream.payload.shape():
        yield Port(f"{name}_{member}", False, stream.payload[member])
