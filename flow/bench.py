"""The self-checking Verilog bench of a core, and its file of vectors."""

from collections.abc import Sequence
from importlib.resources import files
from string import Template

from mamemi.golden.config.fields import result_fields
from mamemi.golden.config.rhythm import BRADY, RATE_BITS, RHYTHM_FIELDS, TACHY
from mamemi.hdl.bus.axis import FORMAT_VERSION

from .top import Top

VECTORS_VERSION = 1

Vectors = Sequence[Sequence[int]]  # a row for each sample, with the `columns`


def columns(top: Top) -> list[str]:
    """The names in a row of vectors: a code, the fields of its result, and of its rhythm word."""
    return ["sample", *compared(top)]


def compared(top: Top) -> dict[str, str]:
    """The port that each column but the first is for."""
    ports = {name: f"result_{name}" for name in result_fields(top.config, top.leads)}
    return ports | {name: f"rhythm_{name}" for name in RHYTHM_FIELDS if top.rhythm}


def fail_task(progress: str, *values: str) -> str:
    """How every bench gives up. It says how far it came with a format and its Verilog values."""
    return _FAIL.format(progress=progress, values=", ".join(values))


def vectors_file(top: Top, vectors: Vectors) -> str:
    """A heading, and a line for each row."""
    heading = f"mamemi vectors version {VECTORS_VERSION}, {len(vectors)} samples: "
    rows = (" ".join(map(str, row)) + "\n" for row in vectors)
    return heading + ",".join(columns(top)) + "\n" + "".join(rows)


def device(top: Top) -> dict[str, object]:
    """For a bench's template: the core with a wire `got_PORT` on each output, and `code`'s size."""
    ports = top.port_table()
    own = {"clk": "clk", "rst": "reset", "rst_n": "!reset", "test_enable": "1'b0", **_DRIVEN}
    wires = [f"  wire [{width - 1}:0] got_{name};\n" for name, _, width in ports if name not in own]
    pins = ",\n".join(f"    .{name}({own.get(name, f'got_{name}')})" for name, _, _ in ports)
    code_bits = next(width for name, _, width in ports if own.get(name) == "code")
    instance = f"{''.join(wires)}\n  {top.name} dut (\n{pins}\n  );\n"
    return {"device": instance, "code_bits": code_bits, "code_msb": code_bits - 1}


def bench(top: Top) -> str:
    """The text of the bench for the stream or the AXI4-Stream interface."""
    axis = top.interface == "axis"
    pairs = [(name, port, name) for name, port in compared(top).items()]
    pairs += [("rhythm_valid", "rhythm_valid", "1")] * top.rhythm
    compares = "".join(
        f'      compare("{name}", got_{port}, {wanted});\n' for name, port, wanted in pairs
    )
    return Template(files(__package__).joinpath("testbench.v").read_text("utf-8")).substitute(
        name=top.name,
        channels=top.channels // top.leads,
        leads=top.leads,
        latency=top.config.latency,
        aftermath=2000 + top.clocks_per_sample,
        version=VECTORS_VERSION,
        columns=", ".join(columns(top)),
        formats=" ".join("%d" for _ in columns(top)),
        count=len(columns(top)),
        fail=fail_task("%0d of %0d samples", "checked * LEADS", "samples"),
        **device(top),
        checks=_AXIS_CHECKS.format(version=FORMAT_VERSION, leads=_AXIS_LEADS * top.fuse)
        if axis
        else _STREAM_CHECKS.format(compares=compares),
    )


_DRIVEN = {
    "sample_data": "code",
    "sample_valid": "in_valid",
    "sample_ready": "in_ready",
    "result_valid": "out_valid",
    "result_ready": "out_ready",
    "rhythm_ready": "out_ready",
    "limit_brady": f"{RATE_BITS}'d{BRADY}",
    "limit_tachy": f"{RATE_BITS}'d{TACHY}",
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
    if (checked == sent / LEADS) fail("there is a result too many");
    else begin
      read_result;
{compares}    end
  endtask

  task finish;
    if (checked != samples / LEADS) fail("a result is missing");
  endtask
"""

_AXIS_LEADS = '      compare("leads", got_leads, leads);\n'
_AXIS_CHECKS = """
  task skip_to_beat;
    begin
      beat = 0;
      while (beat == 0 && checked < samples / LEADS && !over) read_result;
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
      compare("version", got_m_axis_tdata[127:112], {version} << 8);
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
{leads}    end
  endtask
"""
