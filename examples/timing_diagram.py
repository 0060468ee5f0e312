"""Simulate the core's two handshakes around a beat, and draw them.

python examples/timing_diagram.py docs/images/handshake.png
"""

import sys
from itertools import pairwise

import numpy as np
from amaranth.sim import Simulator
from matplotlib.figure import Figure

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import Config, Model, to_codes
from mamemi.hdl import QRSDetector

CONFIG = Config(profile="paper-lite")  # it has the shortest pipeline
# For each clock that is drawn: whether the source offers a sample, and the reader takes a result.
OFFERS = "0111111111110000000"
TAKES = "1111111100011111111"
BEAT_RESULT = 3  # the recording is cut so that this result of the picture reports a beat


def simulate():
    """Each signal's value in each clock. Samples and results are numbered from the first drawn."""
    codes = to_codes(synthetic_ecg(3, CONFIG.fs).signal, CONFIG).tolist()
    first = int(np.flatnonzero(Model(CONFIG).process(codes).beat)[1]) - BEAT_RESULT
    core, clocks = QRSDetector(CONFIG), []

    async def bench(ctx):
        sent = received = 0
        lead_in = [("1", "1")] * first + [("0", "1")] * 20  # and then the pipeline is empty
        for offer, take in [*lead_in, *zip(OFFERS, TAKES, strict=True)]:
            ctx.set(core.sample.valid, int(offer))
            ctx.set(core.sample.payload, codes[sent])
            ctx.set(core.result.ready, int(take))
            ready, valid = ctx.get(core.sample.ready), ctx.get(core.result.valid)
            clocks.append(
                {
                    "sample_valid": int(offer),
                    "sample_ready": ready,
                    "sample_data": f"s{sent - first}" if int(offer) else "",
                    "result_valid": valid,
                    "result_ready": int(take),
                    "result_*": f"r{received - first}" if valid else "",
                    "result_beat": valid & ctx.get(core.result.payload.beat),
                }
            )
            sent += int(offer) & ready
            received += valid & int(take)
            await ctx.tick()

    simulator = Simulator(core)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return {name: [clock[name] for clock in clocks[-len(OFFERS) :]] for name in clocks[0]}


def draw_bus(panel, level, labels):
    """A box for each run of one label, and a line where the bus carries nothing."""
    edges = [0, *(t for t in range(1, len(labels)) if labels[t] != labels[t - 1]), len(labels)]
    for start, end in pairwise(edges):
        if not labels[start]:
            panel.plot([start, end], [level + 0.3] * 2, color="0.6", linewidth=1)
            continue
        x = [start, start + 0.1, end - 0.1, end, end - 0.1, start + 0.1]
        panel.fill(x, level + np.array([0.3, 0.6, 0.6, 0.3, 0, 0]), fc="#dce9f5", ec="C0")
        panel.text((start + end) / 2, level + 0.29, labels[start], ha="center", va="center")


def draw(waves):
    figure = Figure(figsize=(10, 3.9), layout="constrained")
    panel = figure.subplots()
    count = len(OFFERS)
    panel.stairs([0.6, 0] * count, np.arange(2 * count + 1) / 2, baseline=None, color="0.2")
    for row, (name, values) in enumerate(waves.items(), 1):
        if isinstance(values[0], str):
            draw_bus(panel, -row, values)
        else:
            panel.stairs(0.6 * np.array(values) - row, baseline=None, color="C0", linewidth=1.5)
        if name.endswith("_ready"):
            moved = np.flatnonzero(np.multiply(values, waves[name.replace("ready", "valid")]))
            panel.plot(moved + 1, np.full(len(moved), 0.6 - row), "o", color="C1", markersize=5)
    panel.set_yticks(0.3 - np.arange(len(waves) + 1), ["clk", *waves], family="monospace")
    panel.set_xticks(range(count + 1))
    panel.set(xlim=(0, count), xlabel="Rising edge of clk. A dot marks each transfer.")
    panel.grid(axis="x", alpha=0.25)
    panel.set_axisbelow(True)
    panel.tick_params(length=0)
    panel.spines[:].set_visible(False)
    return figure


if __name__ == "__main__":
    draw(simulate()).savefig(sys.argv[1], dpi=110)
