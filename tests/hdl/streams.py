"""Runs one stream component alone, and holds it to the handshake's rules."""

import random

from amaranth import ClockDomain, Module, Value
from amaranth.lib import data
from amaranth.sim import Simulator
from hypothesis import strategies as st

seeds = st.integers(0, 2**32)


def simulate(dut, bench, *, async_reset=False):
    """Run `bench(ctx, domain)` on a clock."""
    top = Module()
    top.domains.sync = domain = ClockDomain(async_reset=async_reset)
    top.submodules.dut = dut

    async def testbench(ctx):
        await bench(ctx, domain)

    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(testbench)
    simulator.run()


async def stream(ctx, i, o, payloads, *, stalls=None, probes=(), patience=2000):
    """Send payloads and return the outputs, the probes' values, and the clocks it all took."""
    rng = random.Random(stalls)
    offers, accepts = (1, 1) if stalls is None else rng.choices([0.3, 0.7, 1], k=2)
    outputs, probed = [], {name: [] for name in probes}
    sent = clocks = waited = 0
    offering, stalled = False, None
    while len(outputs) < len(payloads):
        offering = sent < len(payloads) and (offering or rng.random() < offers)
        if offering:
            ctx.set(i.payload, payloads[sent])
        else:
            ctx.set(Value.cast(i.payload), rng.getrandbits(len(Value.cast(i.payload))))
        ctx.set(i.valid, offering)
        ctx.set(o.ready, accepting := rng.random() < accepts)

        output = ctx.get(o.payload) if ctx.get(o.valid) else None
        assert stalled is None or (output is not None and output == stalled), (
            "a stalled output changed"
        )
        stalled = None if accepting else output
        if offering and ctx.get(i.ready):
            sent, offering = sent + 1, False
        if accepting and output is not None:
            outputs.append(output)
            waited = 0
        for name, values in probed.items():
            if ctx.get(probes[name].strobe):
                values.append(ctx.get(probes[name].value))
        await ctx.tick()
        clocks, waited = clocks + 1, waited + 1
        assert len(outputs) <= sent, "an output came before its input"
        assert waited < patience, "an output never came"
    ctx.set(i.valid, 0)
    assert not ctx.get(o.valid), "there is an output too many"
    return outputs, probed, clocks


def run_stage(stage, payloads, *, seed=None, clocks=None):
    """Return the stage's outputs by field ("" if it has none), and its probes by name.

    With `seed`, both streams stall at random, and the run follows a reset that caught the stage
    full of other samples. Without, it must take one sample a clock, with a latency of `clocks`.
    """
    found = {}

    async def bench(ctx, domain):
        if seed is not None:
            await stream(ctx, stage.i, stage.o, payloads[::-1][: seed % 80], stalls=seed)
            ctx.set(stage.i.valid, 1)
            ctx.set(stage.o.ready, 0)
            await ctx.tick().repeat(3)
            ctx.set(domain.rst, 1)
            await ctx.tick()
            ctx.set(domain.rst, 0)
        outputs, probed, taken = await stream(
            ctx, stage.i, stage.o, payloads, stalls=seed, probes=stage.probes
        )
        assert seed is not None or taken == len(payloads) + clocks
        if isinstance(layout := stage.o.payload.shape(), data.StructLayout):
            found.update({name: [output[name] for output in outputs] for name, _ in layout})
        else:
            assert probed[""] == outputs
        found.update(probed)

    simulate(stage, bench)
    return found
