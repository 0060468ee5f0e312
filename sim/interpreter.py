"""The bench on Amaranth's own simulator, which needs nothing installed."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np
from amaranth import Cat, ClockDomain, Module
from amaranth.sim import Simulator, SimulatorContext
from numpy.typing import NDArray

from .bench import ACCEPT, OFFER, PATIENCE, Bench, Outputs

_HALF_PERIOD = 0.5e-6


class Interpreter:
    """A `Backend`. Its `run` is the twin of the one in ``driver.cc``."""

    def __init__(self, bench: Bench, vcd: Path | None) -> None:
        self.clocks = 0
        self._bench = bench
        self._inputs = 0
        self._outputs = Outputs(0, 0, 0)
        self._probing = False
        self._probed: list[tuple[int, int]] = []

        top = Module()
        top.domains.sync = self._domain = ClockDomain()
        top.submodules.bench = bench
        self._simulator = Simulator(top)
        self._simulator.add_testbench(self._clock)
        self._files = ExitStack()
        if vcd:
            self._files.enter_context(self._simulator.write_vcd(str(vcd)))

    async def _clock(self, ctx: SimulatorContext) -> None:
        bench, domain = self._bench, self._domain
        inputs = Cat(bench.code, bench.offer, bench.accept, domain.rst, domain.clk)
        while True:
            ctx.set(inputs, self._inputs)
            self._outputs = Outputs(*map(ctx.get, (bench.ready, bench.valid, bench.result)))
            strobes = ctx.get(bench.strobes) if self._probing else 0
            self._probed = [
                (index, ctx.get(port))
                for index, port in enumerate(bench.probes)
                if strobes >> index & 1
            ]
            await ctx.delay(_HALF_PERIOD)
            ctx.set(domain.clk, 1)
            self.clocks += 1
            await ctx.delay(_HALF_PERIOD)

    def tick(self, *, code: int = 0, offer: int = 0, accept: int = 0, reset: int = 0) -> Outputs:
        self._inputs = code & 0xFFFF_FFFF | offer << 32 | accept << 33 | reset << 34
        before = self.clocks
        while self.clocks == before:
            self._simulator.advance()
        return self._outputs

    def run(
        self,
        codes: NDArray[np.int32],
        traffic: NDArray[np.uint8],
        results: NDArray[np.uint64],
        traces: NDArray[np.int32],
    ) -> int:
        count, traced = len(codes), [0] * len(traces)
        self._probing = bool(traced)
        sent = received = waited = 0
        offer = False
        while received < len(results) and waited < PATIENCE:
            allowed = int(traffic[self.clocks % len(traffic)])
            offer = sent < count and (offer or bool(allowed & OFFER))
            accept = bool(allowed & ACCEPT)
            code = int(codes[min(sent, count - 1)])
            out = self.tick(code=code if offer else ~code, offer=offer, accept=accept)
            waited += 1
            if offer and out.ready:
                sent, offer = sent + 1, False
            if accept and out.valid:
                results[received] = out.result
                received, waited = received + 1, 0
            for probe, value in self._probed:
                if traced[probe] < len(results):
                    traces[probe, traced[probe]] = value
                    traced[probe] += 1
        return received

    def close(self) -> None:
        self._files.close()
