"""The bare rhythm unit on CXXRTL, behind results that a test chooses."""

import ctypes
from pathlib import Path

import numpy as np

from mamemi.flow import tools
from mamemi.flow.cxxrtl import compile_library
from mamemi.golden.config.rhythm import BRADY, RHYTHM_FIELDS, TACHY
from mamemi.hdl.ports import result_layout
from mamemi.hdl.rhythm import RhythmUnit, rhythm_layout
from tests.support import require


def play(config, codes, results, *, brady=BRADY, tachy=TACHY, reset_at=-1, stalls=False):
    """Return the unit, its words by field, and the clocks that each took."""
    require(tools.available("yosys", tools.CXX), "Yosys and a C++ compiler")
    unit, driver = RhythmUnit(config), Path(__file__).with_name("driver.cc").read_text("utf-8")
    library = ctypes.CDLL(str(compile_library(unit, driver, flags=["-fvisibility=hidden"])))
    inputs, outputs = np.zeros((len(codes), 4), np.int64), np.zeros((len(codes), 2), np.int64)
    inputs[:, 0], inputs[:, 2], inputs[:, 3] = codes & (1 << config.bits) - 1, brady, tachy
    for name, field in result_layout(config):
        inputs[:, 1] |= getattr(results, name).astype(np.int64) << field.offset
    sizes = ctypes.c_size_t(len(codes)), ctypes.c_size_t(reset_at)
    library.play(inputs.ctypes, outputs.ctypes, *sizes, ctypes.c_bool(stalls))
    layout = rhythm_layout()
    words = {
        name: outputs[:, 0] >> layout[name].offset & (1 << field.bits) - 1
        for name, field in RHYTHM_FIELDS.items()
    }
    return unit, words, outputs[:, 1]
