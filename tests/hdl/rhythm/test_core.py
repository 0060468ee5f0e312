import random

import pytest
from amaranth.sim import Simulator

from mamemi.golden import Config, Model
from mamemi.hdl import QRSDetector
from mamemi.hdl.rhythm import RhythmCore


@pytest.mark.slow
def test_each_stream_gets_one_word_for_each_sample_in_whichever_order_they_are_taken():
    config, rng = Config(profile="paper-lite"), random.Random(0)
    top, codes = RhythmCore(QRSDetector(config)), [rng.randrange(2048) for _ in range(24)]
    triggers, orders = [], set()

    async def bench(ctx):
        await ctx.tick().repeat(top.startup_clocks)
        assert ctx.get(top.sample.ready)
        for code in codes:
            ctx.set(top.sample.payload, code)
            ctx.set(top.sample.valid, 1)
            await ctx.tick().until(top.sample.ready)
            ctx.set(top.sample.payload, 0)  # the next sample is offered at once, and must wait
            await ctx.tick().until(top.result.valid)
            left, order = {"result": top.result, "rhythm": top.rhythm}, []
            while left:
                assert not ctx.get(top.sample.ready)
                for name in ("result", "rhythm"):
                    port, ready = getattr(top, name), rng.random() < 0.5
                    assert ctx.get(port.valid) == (name in left)
                    ctx.set(port.ready, ready)
                    if ready and left.pop(name, None):
                        order.append(name)
                        triggers.extend([ctx.get(top.result.payload.trigger)] * (name == "result"))
                await ctx.tick()
            ctx.set(top.result.ready, 0)
            ctx.set(top.rhythm.ready, 0)
            orders.add(tuple(order))

    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert len(orders) == 2
    assert triggers == Model(config).process(codes).trigger.tolist()
