"""Put the core in an Amaranth design of your own: an alarm for a slow or absent heartbeat."""

import numpy as np
from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import Config, to_codes
from mamemi.hdl import QRSDetector


class Alarm(wiring.Component):
    """Sets `slow` while the last interval is longer than at `lowest_rate`, or the beat is lost."""

    def __init__(self, config, *, lowest_rate):
        self._config = config
        self._longest_rr = round(60 / lowest_rate * config.fs)
        super().__init__({"adc": In(stream.Signature(config.bits)), "slow": Out(1)})

    def elaborate(self, platform):
        m = Module()
        m.submodules.core = core = QRSDetector(self._config)
        wiring.connect(m, wiring.flipped(self.adc), core.sample)

        result = core.result.payload
        m.d.comb += core.result.ready.eq(1)
        with m.If(core.result.valid & result.beat):
            m.d.sync += self.slow.eq(result.rr > self._longest_rr)
        with m.Elif(core.result.valid & result.lost):
            m.d.sync += self.slow.eq(1)
        return m


config = Config(fs=128)
alarm = Alarm(config, lowest_rate=50)
# The heart slows from 70 to 40 a minute after eight seconds.
millivolts = np.concatenate([synthetic_ecg(8, config.fs, rate=rate).signal for rate in (70, 40)])


async def play(ctx):
    ctx.set(alarm.adc.valid, 1)
    for number, code in enumerate(to_codes(millivolts, config).tolist()):
        ctx.set(alarm.adc.payload, code)
        await ctx.tick().until(alarm.adc.ready)
        if ctx.get(alarm.slow):
            print(f"alarm at {number / config.fs:.1f} s")
            return
    print("no alarm")


simulator = Simulator(alarm)
simulator.add_clock(1e-6)
simulator.add_testbench(play)
simulator.run()
