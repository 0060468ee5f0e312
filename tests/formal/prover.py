"""Unbounded proofs by induction, with Yosys and Yices.

What is proved is Verilog as `--asic` exports it, with the monitor beside it. Every register and
RAM word starts with any value. The only assumption is that the first clock is a reset: after it
every input, the reset included, is free in every clock.
"""

import os
import re
import shutil
import sysconfig
from unittest import mock

from amaranth import Cat, Signal

from mamemi.flow import tools
from mamemi.flow.verilog import Style, convert

SOLVER_PATH = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
DEPTH = 2  # of the induction

_TOP = """
module proof(input wire clk, input wire rst, input wire [{inputs}:0] free);
  reg started = 1'b0;
  always @(posedge clk) started <= 1'b1;
  wire [{claims}:0] broken;
  monitored monitored(.clk(clk), .rst(rst || !started), .free(free), .broken(broken));
  always @* if (started) begin
{assertions}  end
endmodule
"""
_SCRIPT = """
    read_verilog -formal proof.v
    prep -flatten -top proof
    async2sync
    chformal -lower
    setundef -anyseq
    opt_clean
    dffunmap
    write_smt2 -wires proof.smt2
"""


def available():
    return tools.available("yosys", "yosys-smtbmc") and shutil.which("yices-smt2", path=SOLVER_PATH)


def unproved(monitor, folder):
    """The claims that fail, and then ``trace.vcd`` shows how. None do if all hold for ever."""
    _prepare(monitor, folder)
    base_case, step = ["-t", f"{DEPTH + 1}"], ["-i", "-t", f"{DEPTH}"]
    return _failures(monitor, folder, base_case) or _failures(monitor, folder, step)


def refuted(monitor, folder, *, clocks):
    """The claims that some inputs really break, this soon after power-up."""
    _prepare(monitor, folder)
    return _failures(monitor, folder, ["-t", f"{clocks}"])


def _prepare(monitor, folder):
    claims = monitor.claims
    broken = Signal(len(claims), name="broken")
    monitor.module.d.comb += broken.eq(Cat(when & ~holds for when, holds in claims.values()))
    ports = {"inputs": {"free": monitor.free}, "outputs": {"broken": broken}}
    design = convert(monitor.module, name="monitored", **ports, style=Style(initial=False))
    assertions = "".join(
        f"    claim{index}: assert (!broken[{index}]);  // {name}\n"
        for index, name in enumerate(claims)
    )
    top = _TOP.format(inputs=len(monitor.free) - 1, claims=len(claims) - 1, assertions=assertions)
    (folder / "proof.v").write_text(design + top)
    tools.yosys(_SCRIPT, cwd=folder)


def _failures(monitor, folder, mode):
    arguments = ["-s", "yices", "--unroll", "--timeout", "600", "--dump-vcd", "trace.vcd", *mode]
    try:
        with mock.patch.dict(os.environ, PATH=SOLVER_PATH):
            output = tools.run("yosys-smtbmc", [*arguments, "proof.smt2"], cwd=folder)
    except tools.ToolError as error:
        failed = re.findall(r"Assert failed in proof: claim(\d+)", error.output)
        assert failed, error.output
        return {list(monitor.claims)[int(index)] for index in failed}
    assert "Status: PASSED" in output, output
    return set()
