"""Watches a microcoded core start up, work, and wait."""

from amaranth.sim import Simulator


def resting_edges(core, folder, work):
    """Whether the core rests at each edge of the clock.

    It must start up on time. Then `work(ctx)` runs, and a result is left waiting.
    """

    async def bench(ctx):
        await ctx.tick().repeat(core.startup_clocks - 1)
        assert not ctx.get(core.sample.ready)
        await ctx.tick()
        assert ctx.get(core.sample.ready)
        await work(ctx)
        await ctx.tick().repeat(core.clocks_per_sample + 20)
        assert ctx.get(core.result.valid)

    sim = Simulator(core)
    sim.add_clock(1e-6)
    sim.add_testbench(bench)
    with sim.write_vcd(str(folder / "rest.vcd")):
        sim.run()
    # The waveform has every register and RAM word. At rest, an edge changes only the clock.
    steps = (folder / "rest.vcd").read_text().split("\n#")[1:]
    return [len(step.splitlines()) <= 2 for step in steps]
