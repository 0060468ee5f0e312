"""The hand-over folder's DPI bench in Verilator."""

import re
import subprocess

import numpy as np
import pytest

from mamemi.flow.export import Export
from mamemi.flow.tools import ToolError
from mamemi.golden import Config, Model
from tests.flow.exports import SLOW_ADC, hand_over, require_simulator, vectors
from tests.sim import verilog
from tests.support import real_codes

CONFIG = Config(**SLOW_ADC, signed=True)


def build(export, folder, spoil=str):
    require_simulator("verilator")
    name = export.name
    rows = vectors(export.config, 10, export.channels, fuse=export.fuse, rhythm=export.rhythm)
    hand_over(export, rows, folder)
    model = folder / f"{name}_model.c"
    model.write_text(spoil(model.read_text()))
    sources = [f"{name}_dpi_tb.sv", f"{name}.v", f"{name}_dpi.c", model.name]
    assert " ".join(sources) in (folder / f"{name}_readme.txt").read_text()
    return verilog.run_plain(folder, sources, simulator="verilator")


def run(folder, text):
    (folder / "codes.txt").write_bytes(text.encode())
    command = [folder / "bench", "+stimulus=codes.txt"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert (done.returncode == 0) == ("PASS" in done.stdout)
    return done.stdout


@pytest.mark.slow
def test_it_passes_on_a_users_codes_and_fails_on_bad_ones_or_a_wrong_model(tmp_path):
    export = Export(config=CONFIG, name="qrs", reset="async-low", rhythm=True)
    assert "PASS" in build(export, tmp_path)
    codes = real_codes(CONFIG, 20)
    beats = np.sum(Model(CONFIG).process(codes).beat)
    text = "".join(f"{code}\r\n" for code in codes) + "\n"
    assert f"PASS: {len(codes)} samples and {beats} beats" in run(tmp_path, text)
    for line in ("0.5", "512", "-513", "1 2", "x", "0x10", "9" * 30):
        assert "line 2 must be one whole number from -512 to 511" in run(tmp_path, f"1\n{line}\n3")
    assert "FAIL: codes.txt has no codes" in run(tmp_path, "\n")
    with pytest.raises(ToolError, match=r"FAIL: rr is \d+ at sample \d+, not \d+"):
        build(export, tmp_path, lambda model: model.replace("result->rr = ", "result->rr = 1 + "))


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"interface": "axis", "arch": "compact", "channels": 3},
        {"interface": "spi", "decimate": 2, "sample_clock": True, "clock_gating": True}
        | {"channels": 2, "fuse": True, "rhythm": True},
    ],
    ids=lambda options: options["interface"],
)
def test_it_passes_behind_other_interfaces(options, tmp_path):
    output = build(Export(config=CONFIG, **options), tmp_path)
    assert re.search(r"PASS: \d+ samples and [1-9]\d* beats", output)
