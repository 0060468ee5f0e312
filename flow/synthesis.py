"""Synthesis, placement and routing of a component on its own, to measure its size and speed."""

import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from amaranth import Cat, ClockSignal, Instance, Module, Signal, Value
from amaranth.back import rtlil
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from . import tools
from .cache import cached


@dataclass(frozen=True)
class Target:
    """A device, and the names that the tools give its resources."""

    device: str
    synthesis: str
    nextpnr: str
    options: tuple[str, ...]
    logic_cell: str
    luts: dict[str, int]  # the LUTs that each kind of cell takes
    ff: str
    bram: str
    dsp: str

    def count(self, module: dict[str, Any]) -> dict[str, int]:
        """The LUTs, flip-flops, block RAMs and DSP blocks in a module of Yosys's JSON."""
        kinds = Counter(cell["type"] for cell in module["cells"].values())
        counts = {"lut": sum(kinds[kind] * luts for kind, luts in self.luts.items())}
        for name, prefix in (("ff", self.ff), ("bram", self.bram), ("dsp", self.dsp)):
            counts[name] = sum(n for kind, n in kinds.items() if kind.startswith(prefix))
        return counts


TARGETS = {
    "ice40": Target(
        device="iCE40 UP5K",
        synthesis="synth_ice40",
        nextpnr="nextpnr-ice40",
        options=("--up5k", "--package", "sg48"),
        logic_cell="ICESTORM_LC",
        luts={"SB_LUT4": 1},
        ff="SB_DFF",
        bram="SB_RAM40",
        dsp="SB_MAC16",
    ),
    "ecp5": Target(
        device="ECP5 LFE5U-25F-6",
        synthesis="synth_ecp5",
        nextpnr="nextpnr-ecp5",
        options=("--25k", "--package", "CABGA381", "--speed", "6"),
        logic_cell="TRELLIS_COMB",
        luts={"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6},
        ff="TRELLIS_FF",
        bram="DP16KD",
        dsp="MULT18X18D",
    ),
}


@dataclass(frozen=True)
class Placed:
    """What a component takes of a device.

    Attributes
    ----------
    lc
        Logic cells after packing: ICESTORM_LC on iCE40, TRELLIS_COMB on ECP5.
    lut, ff, bram, dsp
        Cells after synthesis.
    fmax_mhz
        After routing, with a register on every port.
    folder
        The netlist (``netlist.json``, module ``core``) and the logs; ``route.log`` has the
        critical path.
    """

    lc: int
    lut: int
    ff: int
    bram: int
    dsp: int
    fmax_mhz: float
    folder: Path


def find_target(name: str) -> Target:
    """The FPGA target of this name, or `ValueError`."""
    if name not in TARGETS:
        raise ValueError(f"unknown FPGA target {name!r}: choose {', '.join(TARGETS)}")
    return TARGETS[name]


def to_rtlil(component: wiring.Component, name: str = "core") -> str:
    """A component as Yosys reads it. Without source paths, the text serves as a cache key."""
    return str(rtlil.convert(component, name=name, emit_src=False))


def place_and_route(component: wiring.Component, *, target: str = "ice40", seed: int = 1) -> Placed:
    """Measure a component that has one clock domain, `sync`, with all its ports in use.

    A core has more ports than a small package has pins, and paths from and to pins would escape
    timing analysis. So it is routed inside a harness of registers. It is synthesised and packed
    apart from the harness, which can neither add to its size nor simplify it.
    """
    sources = {"core.il": to_rtlil(component), "top.il": to_rtlil(_Harness(component), "top")}
    device = find_target(target)
    script = f"""
        read_rtlil core.il
        read_rtlil top.il
        setattr -mod -unset top core
        setattr -mod -set keep_hierarchy 1 core
        {device.synthesis} -top top -json netlist.json
    """
    common = [*device.options, "--json", "netlist.json", "--quiet"]
    runs = {
        "pack": [*common, "--top", "core", "--pack-only"],
        "route": [*common, "--top", "top", "--seed", str(seed), "--timing-allow-fail"],
    }

    def build(folder: Path) -> None:
        for name, text in sources.items():
            (folder / name).write_text(text, encoding="utf-8")
        tools.yosys(script, cwd=folder)
        for name, options in runs.items():
            reports = ["--report", f"{name}.json", "--log", f"{name}.log"]
            tools.run(device.nextpnr, [*options, *reports], cwd=folder)

    versions = [tools.version("yosys"), tools.version(device.nextpnr)]
    folder = cached(target, [*sources.values(), script, repr(runs), *versions], build)
    netlist, pack, route = (
        json.loads((folder / f"{name}.json").read_bytes()) for name in ("netlist", *runs)
    )
    return Placed(
        lc=pack["utilization"][device.logic_cell]["used"],
        **device.count(netlist["modules"]["core"]),
        fmax_mhz=round(min(clock["achieved"] for clock in route["fmax"].values()), 2),
        folder=folder,
    )


class _Harness(wiring.Component):  # type: ignore[misc]
    """Shifts every input of module ``core`` in from one pin, and folds every output into one."""

    def __init__(self, core: wiring.Component) -> None:
        self._ports = list(core.signature.flatten(core))
        super().__init__({"i": In(1), "o": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ports: dict[str, Value] = {"i_rst": Signal(reset_less=True)}
        for path, member, value in self._ports:
            name = f"{'i' if member.flow is In else 'o'}_{'__'.join(map(str, path))}"
            ports[name] = Signal(len(Value.cast(value)), name=name, reset_less=True)
        inputs, outputs = (
            Cat(signal for name, signal in ports.items() if name[0] == flow) for flow in "io"
        )
        seen = Signal(len(outputs), reset_less=True)
        m.submodules.core = Instance("core", i_clk=ClockSignal(), **ports)
        m.d.sync += [inputs.eq(Cat(self.i, inputs)), seen.eq(outputs)]
        m.d.comb += self.o.eq(seen.xor())
        return m
