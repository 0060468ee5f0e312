"""What goes with the Verilog to a team that has no Python: constraints, a core file, a bench."""

import math
from collections.abc import Sequence
from importlib.metadata import version
from importlib.resources import files
from string import Template

from mamemi.hdl.bus import BUSES
from mamemi.hdl.bus.axis import FORMAT_VERSION

from .export import Export

CLOCK_MHZ = 10.0
VECTORS_VERSION = 1
_FIELDS = ("beat", "rr", "amplitude", "trigger", "noisy", "lost")

Vectors = Sequence[Sequence[int]]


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
        f"{name}_tb.v": "" if export.interface in BUSES else _bench(export),
        f"{name}_vectors.txt": _table(vectors),
        f"{name}_readme.txt": _README.format(name=name, lowest=lowest),
    }
    if export.clock_gating:
        texts[f"{name}_readme.txt"] += _GATING_README.format(name=name)
    if export.interface in BUSES:
        from . import peripheral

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


def fail_task(progress: str, *values: str) -> str:
    """How every bench gives up. It says how far it came with a format and its Verilog values."""
    return _FAIL.format(progress=progress, values=", ".join(values))


def _table(vectors: Vectors) -> str:
    heading = f"mamemi vectors version {VECTORS_VERSION}, {len(vectors)} samples: "
    rows = (" ".join(map(str, row)) + "\n" for row in vectors)
    return heading + ",".join(("sample", *_FIELDS)) + "\n" + "".join(rows)


def _bench(export: Export) -> str:
    axis = export.interface == "axis"
    ports = export.port_table()
    own = {"clk": "clk", "rst": "reset", "rst_n": "!reset", "test_enable": "1'b0", **_HANDSHAKES}
    wires = [f"  wire [{width - 1}:0] got_{name};\n" for name, _, width in ports if name not in own]
    pins = ",\n".join(f"    .{name}({own.get(name, f'got_{name}')})" for name, _, _ in ports)
    compares = "".join(f'      compare("{name}", got_result_{name}, {name});\n' for name in _FIELDS)
    code_bits = next(width for name, _, width in ports if own.get(name) == "code")
    return Template(files(__package__).joinpath("testbench.v").read_text("utf-8")).substitute(
        name=export.name,
        channels=export.channels,
        latency=export.config.latency,
        aftermath=2000 + export.clocks_per_sample,
        version=VECTORS_VERSION,
        fail=fail_task("%0d of %0d samples", "checked", "samples"),
        code_bits=code_bits,
        code_msb=code_bits - 1,
        device=f"{''.join(wires)}\n  {export.name} dut (\n{pins}\n  );\n",
        checks=_AXIS_CHECKS if axis else _STREAM_CHECKS.format(compares=compares),
    )


_HANDSHAKES = {
    "sample_data": "code",
    "sample_valid": "in_valid",
    "sample_ready": "in_ready",
    "result_valid": "out_valid",
    "result_ready": "out_ready",
    "s_axis_tdata": "code",
    "s_axis_tvalid": "in_valid",
    "s_axis_tready": "in_ready",
    "m_axis_tvalid": "out_valid",
    "m_axis_tready": "out_ready",
}

_FAIL = """\
  reg over = 1'b0;
  task fail(input [8*56:1] reason);
    if (!over) begin
      over = 1'b1;
      $display("FAIL: %0s, after {progress}", reason, {values});
`ifdef __ICARUS__
      $finish_and_return(1);
`else
      $stop;
`endif
    end
  endtask
"""

_STREAM_CHECKS = """
  task check;
    if (checked == sent) fail("there is a result too many");
    else begin
      read_result;
{compares}    end
  endtask

  task finish;
    if (checked != samples) fail("a result is missing");
  endtask
"""

_AXIS_CHECKS = f"""
  task skip_to_beat;
    begin
      beat = 0;
      while (beat == 0 && checked < samples && !over) read_result;
    end
  endtask

  task check;
    begin
      skip_to_beat;
      if (beat == 0) fail("there is a beat too many");
      compare("time", got_m_axis_tdata[31:0], (checked - 1) / CHANNELS - LATENCY);
      compare("rr", got_m_axis_tdata[63:32], rr);
      compare("amplitude", got_m_axis_tdata[95:64], amplitude);
      compare("noisy", got_m_axis_tdata[103:96], noisy);
      compare("channel", got_m_axis_tdata[111:104], (checked - 1) % CHANNELS);
      compare("version", got_m_axis_tdata[127:112], {FORMAT_VERSION} << 8);
      compare("tlast", got_m_axis_tlast, 1);
    end
  endtask

  integer pulses = 0, alarms = 0;
  reg [CHANNELS-1:0] got_lost_before = 0;
  always @(posedge clk)
    if (!reset) begin
      pulses <= pulses + |got_trigger;
      alarms <= alarms + |(got_lost & ~got_lost_before);
      got_lost_before <= got_lost;
    end

  task finish;
    begin
      skip_to_beat;
      if (beat != 0) fail("a beat is missing");
      compare("triggers", pulses, triggers);
      compare("losses", alarms, losses);
      compare("lost", got_lost[CHANNELS-1], lost);
    end
  endtask
"""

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
