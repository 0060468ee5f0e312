"""What C adds to a hand-over folder: the model, and a bench that checks the Verilog against it."""

from ..bench import compared, device
from ..top import Top
from .model import Model
from .text import fill

_AXIS_COMPARES = """\
      compare("time", got_m_axis_tdata[31:0], model.sample / CHANNELS - LATENCY);
      compare("rr", got_m_axis_tdata[63:32], model.fields[RR]);
      compare("amplitude", got_m_axis_tdata[95:64], model.fields[AMPLITUDE]);
      compare("noisy", got_m_axis_tdata[96], model.fields[NOISY]);
      compare("channel", got_m_axis_tdata[111:104], model.sample % CHANNELS / FUSED);"""

_MODEL_README = """
{name}_model.c, {name}_model.h: the same detector in C99, with the same result for every sample.
"""
_BENCH_README = """\
{name}_dpi_tb.sv, {name}_dpi.c: a bench that checks the Verilog against that model through DPI.

Its stimulus is a file of your own, with one ADC code on each line and any leads in turn:

  verilator --binary --top-module {name}_dpi_tb -Mdir dpi -o bench \\
    {name}_dpi_tb.sv {name}.v {name}_dpi.c {name}_model.c
  dpi/bench +stimulus=codes.txt
"""


def handover_files(top: Top) -> dict[str, str]:
    """The files by name. A peripheral has no bench, because its results stay behind registers."""
    name = top.name
    files = Model(top).files(f"{name}_model", ".c")
    if top.is_peripheral:
        return files
    fields, axis = compared(top), top.interface == "axis"
    common = {"name": name, "channels": top.channels, "leads": top.leads}
    files[f"{name}_dpi.c"] = fill(
        "dpi.c",
        **common,
        prefix=f"{name}_core".upper(),
        arguments="cores, codes" if top.fuse else "&cores[own], codes[own]",
        fields="\n".join(f"    fields[{at}] = result.{each};" for at, each in enumerate(fields)),
    )
    compares = (
        f'      compare("{f}", got_{port}, model.fields[{f.upper()}]);'
        for f, port in fields.items()
    )
    files[f"{name}_dpi_tb.sv"] = fill(
        "dpi_tb.sv",
        **common,
        latency=top.config.latency,
        patience=50_000 + top.clocks_per_sample,
        names=", ".join(fields).upper(),
        **device(top),
        compares=_AXIS_COMPARES if axis else "\n".join(compares),
        expect="if (model.fields[BEAT]) " * axis,
    )
    return files


def handover_readme(top: Top) -> str:
    """The paragraph about those files."""
    return (_MODEL_README + _BENCH_README * (not top.is_peripheral)).format(name=top.name)
