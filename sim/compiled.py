"""The bench on CXXRTL: translated to C++ by Yosys, compiled once, and cached."""

import ctypes
import os
import weakref
from ctypes import c_bool, c_char_p, c_size_t, c_uint32, c_uint64, c_void_p
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mamemi.flow.cxxrtl import compile_library

from .bench import ACCEPT, OFFER, PATIENCE, Bench, Outputs

_ARRAY = np.ctypeslib.ndpointer(flags="C_CONTIGUOUS")
_FUNCTIONS = {
    "bench_open": (c_void_p, [c_char_p]),
    "bench_close": (c_bool, [c_void_p]),
    "bench_clocks": (c_uint64, [c_void_p]),
    "bench_tick": (None, [c_void_p, c_uint32, c_bool, c_bool, c_bool, _ARRAY]),
    "bench_run": (
        c_size_t,
        [c_void_p, _ARRAY, c_size_t, _ARRAY, c_size_t, _ARRAY, c_size_t, _ARRAY, c_size_t],
    ),
}


class Compiled:
    """A `Backend` whose sample loop is in ``driver.cc``."""

    def __init__(self, bench: Bench, vcd: Path | None) -> None:
        flags = [f"-DOFFER={OFFER}", f"-DACCEPT={ACCEPT}", f"-DPATIENCE={PATIENCE}"]
        flags.append("-DPROBES=" + " ".join(f"PROBE({n})" for n in range(len(bench.probes))))
        # Every library has a class of the same name; hidden, they cannot stand in for each other.
        flags.append("-fvisibility=hidden")
        path = compile_library(
            bench,
            Path(__file__).with_name("driver.cc").read_text(encoding="utf-8"),
            debug=bool(vcd),
            flags=[*flags, "-DVCD"] if vcd else flags,
        )
        self._library = library = ctypes.CDLL(str(path))
        for name, (returns, arguments) in _FUNCTIONS.items():
            getattr(library, name).restype = returns
            getattr(library, name).argtypes = arguments
        self._vcd = vcd
        self._bench = library.bench_open(os.fsencode(vcd or ""))
        self._free = weakref.finalize(self, library.bench_close, self._bench)
        self.clocks = 0

    def tick(self, *, code: int = 0, offer: int = 0, accept: int = 0, reset: int = 0) -> Outputs:
        outputs = np.zeros(3, np.uint64)
        self._library.bench_tick(self._bench, code, offer, accept, reset, outputs)
        self.clocks += 1
        return Outputs(*outputs.tolist())

    def run(
        self,
        codes: NDArray[np.int32],
        traffic: NDArray[np.uint8],
        results: NDArray[np.uint64],
        traces: NDArray[np.int32],
    ) -> int:
        received: int = self._library.bench_run(
            self._bench,
            codes,
            len(codes),
            traffic,
            len(traffic),
            results,
            len(results),
            traces,
            len(traces),
        )
        self.clocks = self._library.bench_clocks(self._bench)
        return received

    def close(self) -> None:
        if self._free() is False:
            raise OSError(f"could not write all of {self._vcd}: is the disk full?")
