"""The Arduino sketch: built as its comment says, and run on an emulated Uno."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from mamemi.ecg.synthetic import synthetic_ecg
from tests.flow.c.builds import require_tools
from tests.sim.processors import AVR_TOOLS
from tests.sim.processors.avr import emulate
from tests.sim.processors.firmware import call
from tests.support import ROOT


@pytest.mark.slow
def test_the_sketch_prints_the_rate_and_then_the_silence(tmp_path):
    require_tools("arduino-builder", *AVR_TOOLS)
    sketch = shutil.copytree(ROOT / "examples/arduino/heart_rate", tmp_path / "heart_rate")
    source = sketch / "heart_rate.ino"
    arguments = re.search(r"// +mamemi (export .*)", source.read_text())[1].split()
    mamemi = Path(sys.executable).with_name("mamemi")
    subprocess.run([mamemi, *arguments], cwd=sketch, check=True, capture_output=True)
    (tmp_path / "build").mkdir()
    places = ["-hardware", "/usr/share/arduino/hardware", "-hardware", "/usr/share/arduino-builder"]
    places += ["-tools", "/usr/bin", "-build-path", str(tmp_path / "build")]
    # Debian's Arduino core uses a macro that its compiler's float.h lacks.
    places += ["-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"]
    call(tmp_path, "arduino-builder", *places, "-fqbn", "arduino:avr:uno", str(source))
    call(tmp_path, "avr-objcopy", "-O", "binary", "build/heart_rate.ino.elf", "sketch.bin")

    ecg = np.concatenate((synthetic_ecg(seconds=6, fs=250, rate=90).signal, np.zeros(1000)))
    millivolts = np.rint(2500 + 1100 * ecg).astype("<i4")
    output = emulate(tmp_path / "sketch.bin", "atmega328p", "sketch", millivolts.tobytes())
    *rates, silence, clocks = output.decode().splitlines()
    assert len(rates) >= 7
    assert all(abs(int(line.removesuffix(" bpm")) - 90) <= 8 for line in rates)
    assert silence == "no beats"
    assert int(clocks.split()[0]) / 16e6 == pytest.approx(len(ecg) / 250, abs=0.01)
