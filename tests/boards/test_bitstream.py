"""The netlist that goes into a bitstream, from power-up, at the FPGA's pins."""

import json
import shutil

import pytest

from mamemi.boards.bitstream import _shortage, build
from mamemi.boards.design import Design
from mamemi.boards.protocol import RESET, Decoder, Hello, find_hello
from mamemi.flow import tools
from mamemi.golden import Config
from tests.boards.support import ADC, need_toolchain
from tests.sim import verilog
from tests.support import require

# A time unit is half a clock, so a bit is 24. The converter's answer is a null bit and 0xA53.
BENCH = """
module bench;
    reg clock = 0, line = 1;
    reg [18:0] answer;
    wire clk = clock, rx = line, dout = answer[18];
    wire tx, led_n, cs_n, sck, din;
    reg [4:0] request;
    reg [7:0] got;
    integer n, k, clocks;
    mamemi board(.clk12_0__io(clk), .uart_0__rx__io(rx), .uart_0__tx__io(tx), .led_0__io(led_n),
                 .mcp3208_0__cs__io(cs_n), .mcp3208_0__clk__io(sck), .mcp3208_0__din__io(din),
                 .mcp3208_0__dout__io(dout));
    always #1 clock = ~clock;
    always @(negedge cs_n) begin
        $display("selected %%0d", $time / 2);
        answer = {6'h3f, 13'h0a53};
        clocks = 0;
    end
    always @(negedge sck) answer = answer << 1;
    always @(posedge sck) begin
        request = {request, din};
        clocks = clocks + 1;
        if (clocks == 5) $display("request %%b", request);
    end
    always @(negedge tx) begin
        #12 for (k = 0; k < 8; k = k + 1) #24 got = {tx, got[7:1]};
        #24 $display("byte %%h", got);
    end
    initial begin
        #1000 for (n = 0; n < 10; n = n + 1) #24 line = {1'b1, 8'd%d, 1'b0} >> n;
        #12500 $display("led_n %%b", led_n);
        $finish;
    end
endmodule
"""


@pytest.mark.slow
def test_the_icebreakers_netlist_waits_for_its_ram_then_greets_and_reads_the_converter(tmp_path):
    need_toolchain()
    require(verilog.available("icarus"), "Icarus Verilog")
    design = Design(config=ADC, source="adc")
    netlist = build("icebreaker", design).path.with_suffix(".json")
    shutil.copy(netlist, tmp_path)
    shutil.copy(tools.yosys_data() / "ice40" / "cells_sim.v", tmp_path)
    script = "read_json mamemi.json; hierarchy -top mamemi; setundef -zero -params; "
    tools.yosys(script + "write_verilog -noattr netlist.v", cwd=tmp_path)
    cells = (tmp_path / "cells_sim.v").read_text().replace("`timescale", "//")
    (tmp_path / "cells_sim.v").write_text(cells)
    (tmp_path / "bench.v").write_text(BENCH % RESET)
    printed = verilog.run_plain(
        tmp_path,
        ["bench.v", "netlist.v", "cells_sim.v"],
        flags=["-s", "bench", "-DNO_ICE40_DEFAULT_ASSIGNMENTS"],
    )

    def said(word):
        return [line.split()[1] for line in printed.splitlines() if line.startswith(word)]

    heard = bytes.fromhex("".join(said("byte")))
    where = find_hello(heard)
    hello = Hello.unpack(heard[where])
    assert hello == design.hello(12_000_000)
    assert Decoder(hello).feed(heard[where.stop :])["sample"].tolist() == [0xA53]
    assert set(said("request")) == {"11000"} and said("led_n") == ["1"]
    assert int(said("selected")[0]) >= 15 * 12  # microseconds, clocks in each

    module = json.loads(netlist.read_bytes())["modules"]["mamemi"]
    dout = module["ports"]["mcp3208_0__dout__io"]["bits"]
    (pad,) = (c for c in module["cells"].values() if c["connections"].get("PACKAGE_PIN") == dout)
    assert int(pad["parameters"]["PULLUP"], 2) == 1  # or a missing converter would go unnoticed


def test_only_a_shortage_is_taken_for_one():
    log = "Info: \t ICESTORM_LC:  {}/   1280    99%\nInfo: \t ICESTORM_RAM:  {}/     16    12%"
    assert _shortage(log.format(1400, 2)) == "it needs 1,400 logic cells, and there are 1,280"
    assert _shortage(log.format(1200, 17)) == "it needs 17 block RAMs, and there are 16"
    assert "1,270 logic cells could not be placed" in _shortage(log.format(1270, 2))
    assert _shortage(log.format(600, 2)) == _shortage("ERROR: no such pin") == ""


@pytest.mark.slow
def test_the_ulx3s_keeps_its_esp32_from_loading_another_bitstream():
    need_toolchain()
    built = build("ulx3s-85f", Design(config=Config(), arch="compact")).path
    constraints = built.with_suffix(".lpf").read_text()
    module = json.loads(built.with_suffix(".json").read_bytes())["modules"]["mamemi"]
    assert 'LOCATE COMP "held_high_0__io" SITE "L2"' in constraints
    pin = module["ports"]["held_high_0__io"]["bits"]
    (pad,) = (c for c in module["cells"].values() if c["connections"].get("B") == pin)
    assert (pad["connections"]["I"], pad["connections"]["T"]) == (["1"], ["0"])
    # Nothing reads F1, so see that it reaches the bitstream. This tile holds its settings.
    assert 'LOCATE COMP "pulled_up_0__io" SITE "F1"' in constraints
    tile = built.with_suffix(".config").read_text().split(".tile MIB_R48C0:")[1].split(".tile")[0]
    assert "PIOB.BASE_TYPE INPUT_LVCMOS33" in tile and "PIOB.PULLMODE UP" in tile
