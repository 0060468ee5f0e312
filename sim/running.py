"""One way to run samples through the RTL, on either engine."""

import os
from pathlib import Path
from typing import Any, Self

import numpy as np
from amaranth.lib import wiring
from numpy.typing import ArrayLike, NDArray

from mamemi.golden import Config, Results
from mamemi.golden.config.profiles import fused_leads
from mamemi.golden.results import blank_results, check_codes
from mamemi.hdl import QRSDetector
from mamemi.hdl.ports import result_layout
from mamemi.hdl.rhythm import RhythmCore

from .bench import ACCEPT, OFFER, PATIENCE, Backend, Bench
from .compare import Checker
from .compiled import Compiled
from .interpreter import Interpreter

_BACKENDS: dict[str, type[Interpreter | Compiled]] = {"amaranth": Interpreter, "cxxrtl": Compiled}
ENGINES = tuple(_BACKENDS)
_BLOCK = 1 << 15  # samples per call of a backend: this bounds scratch memory and Ctrl-C's delay


class Simulator:
    """A core in simulation, with the model's `process` and `reset`. `simulator` makes one.

    It is a context manager, which closes it.

    Attributes
    ----------
    config : Config
    """

    def __init__(
        self,
        core: wiring.Component,
        config: Config,
        *,
        engine: str = "amaranth",
        channels: int = 1,
        fuse: bool = False,
        check: bool = False,
        stalls: int | None = None,
        vcd: Path | None = None,
    ) -> None:
        self.config = config
        self._channels, self._fuse, self._check = channels, fuse, check
        self._leads = fused_leads(config, channels, fuse)
        self._layout = result_layout(config, self._leads)
        self._random = None if stalls is None else np.random.default_rng(stalls)
        self._traffic = _traffic(self._random)
        bench = Bench(core)
        self._probe_names, self._rhythm = bench.probe_names, bench.rhythm
        self._backend: Backend = _BACKENDS[engine](bench, vcd)
        self._closed = False
        self.reset()

    @property
    def clocks(self) -> int:
        """Clock cycles simulated so far."""
        return self._backend.clocks

    def reset(self) -> None:
        """Apply one clock of reset. With `stalls` it strikes while the core is at work."""
        self._require_open()
        if self._random:
            for code in self._random.integers(1 << 32, size=self._random.integers(16)).tolist():
                self._backend.tick(code=code, offer=1)
        busy = self._random is not None
        self._backend.tick(reset=1, offer=busy, accept=busy)
        self._checker = (
            Checker(self.config, self._channels, self._fuse, self._rhythm) if self._check else None
        )

    def process(self, codes: ArrayLike, *, signals: bool = False) -> Results:
        """Run the next samples, and clock the core until all their results are out.

        Parameters
        ----------
        codes : array of int
            From `config.code_min` to `config.code_max`. With several channels, codes and results
            are interleaved in lead order from reset. Fused leads are columns, as for the model.
        signals : bool
            Also keep each stage's output, in `Results.signals`. Only the parallel architecture
            has stages to read. A rhythm unit's fields are always there, as ``rhythm.FIELD``.
        """
        self._require_open()
        array = check_codes(codes, self.config, self._leads)
        results = blank_results(len(array))
        kept = [name for name in self._probe_names if signals or name.startswith("rhythm.")]
        results.signals.update({name: np.empty(len(array), np.int32) for name in kept})
        for start in range(0, len(array), _BLOCK):
            block = slice(start, start + _BLOCK)
            part = self._run(np.ascontiguousarray(array[block], np.int32), bool(kept))
            for name, _ in self._layout:
                getattr(results, name)[block] = getattr(part, name)
            for name, trace in results.signals.items():
                trace[block] = part.signals[name]
        return results

    def _run(self, codes: NDArray[np.int32], signals: bool) -> Results:
        names = self._probe_names if signals or self._checker else ()
        words = np.empty(len(codes), np.uint64)
        traces = np.zeros((len(names), len(codes)), np.int32)
        received = self._backend.run(codes.ravel(), self._traffic, words, traces)
        if received < len(codes):
            raise RuntimeError(f"the core hangs: it gave no result for {PATIENCE} clocks")

        results = blank_results(len(codes))
        results.signals.update(zip(names, traces, strict=True))
        eventful = np.flatnonzero(words)
        for name, field in self._layout:
            getattr(results, name)[eventful] = words[eventful] >> field.offset & 2**field.width - 1
        if self._checker:
            self._checker(codes, results)
        return results

    def close(self) -> None:
        """End the simulation, and finish its waveform file."""
        self._closed = True
        self._backend.close()

    def _require_open(self) -> None:
        if self._closed:
            raise ValueError("this simulator is closed: make another")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def simulator(
    config: Config | None = None,
    *,
    engine: str = "amaranth",
    arch: str | None = None,
    channels: int = 1,
    fuse: bool = False,
    rhythm: bool = False,
    delay_line: str = "bram",
    check: bool = False,
    stalls: int | None = None,
    vcd: str | os.PathLike[str] | None = None,
) -> Simulator:
    """Start a `QRSDetector` in simulation, fresh from reset.

    Parameters
    ----------
    config : Config, optional
        By default ``Config()``.
    engine : str
        "amaranth" needs nothing else. "cxxrtl" is far faster, and needs Yosys and a C++ compiler.
    arch, channels, fuse, delay_line
        As for `QRSDetector`.
    rhythm : bool
        Put the rhythm unit behind the detector, with its default limits.
    check : bool
        Run the model too, and raise `Mismatch` at the first difference in any stage or result.
    stalls : int, optional
        A seed for random idle clocks on the sample stream and back-pressure on the results.
    vcd : path, optional
        Write a waveform here. It is complete once the simulator is closed.
    """
    if engine not in ENGINES:
        raise ValueError(f"unknown simulation engine {engine!r}: choose {', '.join(ENGINES)}")
    path = None if vcd is None else Path(vcd)
    if path and (path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK)):
        raise OSError(f"cannot write a waveform to {path}: name a file in a writable folder")
    core = QRSDetector(config, arch=arch, channels=channels, fuse=fuse, delay_line=delay_line)
    return Simulator(
        RhythmCore(core) if rhythm else core,
        core.config,
        engine=engine,
        channels=channels,
        fuse=fuse,
        check=check,
        stalls=stalls,
        vcd=path,
    )


def verify(codes: ArrayLike, config: Config | None = None, **options: Any) -> Results:
    """Run ADC codes through the RTL and the model, and return the RTL's results.

    The options are those of `simulator`.

    Raises
    ------
    Mismatch
        Naming the first sample and stage that differ.
    """
    with simulator(config, check=True, **options) as rtl:
        return rtl.process(codes)


def _traffic(random: np.random.Generator | None) -> NDArray[np.uint8]:
    """When samples are offered and results accepted: always, or in spells of changing odds."""
    if random is None:
        return np.array([OFFER | ACCEPT], np.uint8)
    odds = random.choice([0.1, 0.5, 0.9, 1.0], (2, 256)).repeat(32, axis=1)
    offer, accept = random.random(odds.shape) < odds
    return np.asarray(offer * OFFER | accept * ACCEPT, np.uint8)
