"""The test bench that both engines run: a core behind a few plain ports."""

from typing import NamedTuple, Protocol

import numpy as np
from amaranth import Cat, Module, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from mamemi.golden.config.rhythm import RHYTHM_FIELDS
from mamemi.hdl.rhythm import RhythmCore
from mamemi.hdl.stage import Probe

# Bits of a traffic pattern, which has a byte for each clock and repeats.
OFFER, ACCEPT = 1, 2
# Clocks without a result after which a core counts as hung.
PATIENCE = 20_000


class Bench(wiring.Component):  # type: ignore[misc]
    """Gives every core the same ports, so that one driver serves them all.

    Each of the core's probes has a port, `probe0` and so on, and a bit of `strobes`. The fields of
    a rhythm word are read as probes too, and it is taken when the result is.
    """

    def __init__(self, core: wiring.Component) -> None:
        self._core = core
        self.rhythm = isinstance(core, RhythmCore)
        self._probes = getattr(core.core if self.rhythm else core, "probes", {})
        for name in RHYTHM_FIELDS if self.rhythm else ():
            word = core.rhythm
            self._probes[f"rhythm.{name}"] = Probe(word.payload[name], word.valid & word.ready)
        self.probe_names = tuple(self._probes)
        super().__init__(
            {
                "code": In(32),
                "offer": In(1),
                "accept": In(1),
                "ready": Out(1),
                "valid": Out(1),
                "result": Out(64),
                "strobes": Out(32),
                **{f"probe{index}": Out(signed(32)) for index in range(len(self._probes))},
            }
        )
        self.probes = [getattr(self, f"probe{index}") for index in range(len(self._probes))]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        m.d.comb += [
            core.sample.payload.eq(self.code),
            core.sample.valid.eq(self.offer),
            core.result.ready.eq(self.accept),
            self.ready.eq(core.sample.ready),
            self.valid.eq(core.result.valid),
            self.result.eq(core.result.payload),
            self.strobes.eq(Cat(probe.strobe for probe in self._probes.values())),
        ]
        if self.rhythm:
            m.d.comb += core.rhythm.ready.eq(self.accept)
        for port, probe in zip(self.probes, self._probes.values(), strict=True):
            m.d.comb += port.eq(probe.value)
        return m


class Outputs(NamedTuple):
    """A bench's stream outputs just before a rising edge."""

    ready: int
    valid: int
    result: int


class Backend(Protocol):
    """A running bench. `clocks` counts its rising edges."""

    @property
    def clocks(self) -> int: ...

    def tick(self, *, code: int = 0, offer: int = 0, accept: int = 0, reset: int = 0) -> Outputs:
        """Run one clock with these inputs."""

    def run(
        self,
        codes: NDArray[np.int32],
        traffic: NDArray[np.uint8],
        results: NDArray[np.uint64],
        traces: NDArray[np.int32],
    ) -> int:
        """Stream `codes` in until `results` is full or the core hangs; return how many are out.

        `traces` has a row for each probe, or none. A sample that is offered stays offered until
        it is taken, and between offers the code is inverted, so a core that reads it then fails.
        """

    def close(self) -> None:
        """Finish the waveform file."""
