import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import Config, Model, to_codes
from tests.support import ROOT, require

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("script", ["run.py", "litex_soc.py"])
def test_firmware_prints_the_models_beats_and_the_true_rate(script, tmp_path):
    require(all(map(shutil.which, ("iverilog", "riscv64-unknown-elf-gcc"))), "Icarus, RISC-V GCC")
    command = [sys.executable, ROOT / "examples/riscv" / script]
    printed = subprocess.run(
        command, cwd=tmp_path, check=True, capture_output=True, text=True
    ).stdout

    config, ecg = Config(), synthetic_ecg(seconds=8, rate=72)
    peaks = (
        np.flatnonzero(Model(config).process(to_codes(ecg.signal, config)).beat) - config.latency
    )
    assert len(peaks) >= 9
    assert [int(time) for time in re.findall(r"^beat at (\d+)", printed, re.M)] == peaks.tolist()
    *rates, mean = map(float, re.findall(r"([\d.]+) bpm", printed))
    assert rates == pytest.approx(60 * config.fs / np.diff(peaks), abs=0.051)
    assert mean == pytest.approx(60 * config.fs / np.diff(ecg.beats[: len(peaks)]).mean(), abs=0.2)
    assert "dropped" not in printed


@pytest.mark.slow
def test_an_unmapped_offset_does_not_stall_litex():
    require(all(map(shutil.which, ("iverilog", "riscv64-unknown-elf-gcc"))), "Icarus, RISC-V GCC")
    command = [sys.executable, "-Bc", "import litex_soc as s; s.main(s.ECG_BASE + 0x3C)"]
    done = subprocess.run(command, cwd=ROOT / "examples/riscv", capture_output=True, text=True)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "no peripheral")
