"""What C adds to a hand-over folder: the model, and a bench that checks the Verilog against it."""

from collections.abc import Iterator

from ..bench import compared, device
from ..top import Top
from .model import Model
from .text import fill

_DETECTOR = "dut.supervisor.core"  # in a peripheral
_AXIS_COMPARES = {
    "time": ("got_m_axis_tdata[31:0]", "model.sample / CHANNELS - LATENCY"),
    "rr": ("got_m_axis_tdata[63:32]", "model.fields[RR]"),
    "amplitude": ("got_m_axis_tdata[95:64]", "model.fields[AMPLITUDE]"),
    "noisy": ("got_m_axis_tdata[96]", "model.fields[NOISY]"),
    "channel": ("got_m_axis_tdata[111:104]", "model.sample % CHANNELS / FUSED"),
}

_README = """
{name}_model.c, {name}_model.h: the same detector in C99, with the same result for every sample.
{name}_dpi_tb.sv, {name}_dpi.c: a bench that checks the Verilog against that model through DPI.

Its stimulus is a file of your own, with one ADC code on each line and any leads in turn:

  verilator --binary --top-module {name}_dpi_tb -Mdir dpi -o bench \\
    {name}_dpi_tb.sv {name}.v {name}_dpi.c {name}_model.c
  dpi/bench +stimulus=codes.txt
"""


def handover_files(top: Top) -> dict[str, str]:
    """The files by name."""
    name, fields, core = top.name, compared(top), device(top)
    common = {"name": name, "channels": top.channels, "leads": top.leads}
    glue = fill(
        "dpi.c",
        **common,
        prefix=f"{name}_core".upper(),
        arguments="cores, codes" if top.fuse else "&cores[own], codes[own]",
        fields="\n".join(f"    fields[{at}] = result.{each};" for at, each in enumerate(fields)),
    )
    bench = fill(
        "dpi_tb.sv",
        **common,
        **core,
        latency=top.config.latency,
        decimate=top.decimate,
        patience=50_000 + top.clocks_per_sample,
        names=", ".join(fields).upper(),
        watched="\n".join(f"  {line}" for line in _watched(top, str(core["device"]))),
        compares="\n".join(
            f'      compare("{field}", {got}, {wanted});'
            for field, (got, wanted) in _compares(top).items()
        ),
        expect="if (model.fields[BEAT]) " * (top.interface == "axis"),
    )
    model = Model(top).files(f"{name}_model", ".c")
    return model | {f"{name}_dpi.c": glue, f"{name}_dpi_tb.sv": bench}


def handover_readme(top: Top) -> str:
    """The paragraph about those files."""
    return _README.format(name=top.name)


def _watched(top: Top, instance: str) -> Iterator[str]:
    """The wires that show the detector's two transfers. `instance` declares the other wires."""
    taken, code, given = "in_valid && in_ready", "code", "out_valid && out_ready"
    if top.is_peripheral:
        yield "// The bus stays idle. The bench watches the detector inside, behind any decimator."
        levels = {"spi_cs_n": "1", "sample_clk": "clk"}
        for port, direction, _ in top.port_table():
            if direction == "input" and f"got_{port};" in instance:
                yield f"assign got_{port} = {levels.get(port, '0')};"
        taken = f"{_DETECTOR}.sample_valid && {_DETECTOR}.sample_ready"
        code, given = f"{_DETECTOR}.sample_payload", f"{_DETECTOR}.result_valid"
    yield f"wire taken = {taken}, given = {given};"
    yield f"wire [31:0] taken_code = {f'$signed({code})' if top.config.signed else code};"


def _compares(top: Top) -> dict[str, tuple[str, str]]:
    """For each field, what the Verilog gives and what the model does."""
    if top.interface == "axis":
        return _AXIS_COMPARES
    return {
        field: (
            f"{_DETECTOR}.{port.replace('_', '_payload_', 1)}"
            if top.is_peripheral
            else f"got_{port}",
            f"model.fields[{field.upper()}]",
        )
        for field, port in compared(top).items()
    }
