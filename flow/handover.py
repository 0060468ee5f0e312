"""What goes with the Verilog to a team that has no Python: constraints, a core file, a bench."""

import math
from importlib.metadata import version

from . import c, peripheral
from .bench import Vectors, bench, vectors_file
from .export import Export

CLOCK_MHZ = 10.0


def handover_files(
    export: Export, vectors: Vectors, *, clock_mhz: float = CLOCK_MHZ
) -> dict[str, str]:
    """The folder's files by name. A row of `vectors` is a code and the fields of its result."""
    name = export.name
    lowest = math.ceil(export.lowest_clock_hz)
    texts = {
        f"{name}.v": export.verilog(),
        f"{name}.sdc": constraints(export, clock_mhz),
        f"{name}.core": _CORE.format(name=name, version=version("mamemi")),
        f"{name}_tb.v": "" if export.is_peripheral else bench(export),
        f"{name}_vectors.txt": vectors_file(export, vectors),
        f"{name}_readme.txt": _README.format(name=name, lowest=lowest) + c.handover_readme(export),
        **c.handover_files(export),
    }
    if export.clock_gating:
        texts[f"{name}_readme.txt"] += _GATING_README.format(name=name)
    if export.is_peripheral:
        return peripheral.amend_handover(export, texts, clock_mhz)
    return texts


def constraints(export: Export, clock_mhz: float) -> str:
    """SDC for one clock, to which every port is synchronous."""
    export.check_clock(clock_mhz)
    ports = export.port_table()[1:]
    inputs, outputs = (
        " ".join(name + "[*]" * (width > 1) for name, way, width in ports if way == direction)
        for direction in ("input", "output")
    )
    times = {"period": 1000 / clock_mhz, "lowest": math.ceil(export.lowest_clock_hz)}
    return _SDC.format(name=export.name, **times, inputs=inputs, outputs=outputs)


_SDC = """\
# Timing constraints for {name}, in ns. There is one clock, and there are no false or multicycle
# paths. The reset is timed like any input: even an asynchronous one must end in step with clk.
# The clock must run at {lowest} Hz or more to keep up with the samples.
set period {period:.9g}
create_clock -name clk -period $period [get_ports clk]

# Change these to suit what surrounds the core. They leave a fifth of the period on each side.
set_input_delay -clock clk [expr {{0.2 * $period}}] [get_ports {{{inputs}}}]
set_output_delay -clock clk [expr {{0.2 * $period}}] [get_ports {{{outputs}}}]
"""

_CORE = """\
CAPI=2:
name: "mamemi:qrs:{name}:{version}"
description: The MaMeMi QRS detector

filesets:
  rtl:
    files: ["{name}.v"]
    file_type: verilogSource-2005
  constraints:
    files: ["{name}.sdc"]
    file_type: SDC
  bench:
    files:
      - "{name}_tb.v": {{file_type: verilogSource-2005}}
      - "{name}_vectors.txt": {{file_type: user, copyto: "{name}_vectors.txt"}}

targets:
  default:
    filesets: [rtl]
    toplevel: "{name}"
  synth:
    filesets: [rtl, constraints]
    toplevel: "{name}"
  sim:
    filesets: [rtl, bench]
    toplevel: "{name}_tb"
    flow: sim
    flow_options: {{tool: icarus, iverilog_options: [-g2005]}}
  lint:
    filesets: [rtl]
    toplevel: "{name}"
    flow: lint
    flow_options: {{tool: verilator, verilator_options: [-Wall]}}
"""

_README = """\
{name}: the MaMeMi QRS detector

{name}.v: the core. Its header gives the configuration, the latency and the ports.
{name}.sdc: timing constraints.
{name}.core: for FuseSoC, with the targets default, synth, sim and lint.
{name}_tb.v: a self-checking test bench. It also drives a gate-level netlist.
{name}_vectors.txt: samples, and the golden model's result for each.

The clock must run at {lowest} Hz or more to keep up with the samples.

In this folder, any of these runs the bench, which prints PASS or FAIL:

  iverilog -g2005 -o bench {name}_tb.v {name}.v && vvp bench
  verilator --binary --top-module {name}_tb -o bench {name}_tb.v {name}.v && obj_dir/bench
  fusesoc --cores-root . run --target sim mamemi:qrs:{name}
"""

_GATING_README = """
The clocks are gated. Before synthesis, replace the body of the module {name}_clock_gate with your
library's clock-gating cell. Connect test_enable to the scan enable, or tie it low.
"""
