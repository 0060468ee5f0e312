"""Draw the core's blocks, and its outputs under an ECG with noise and a standstill.

python examples/overview.py docs/images/overview.png
"""

import sys

import numpy as np
from matplotlib.figure import Figure

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.evaluation import Record, disturbances
from mamemi.golden import Config, Model, to_codes

CONFIG = Config()
FIRST, LAST = 10, 26  # the seconds that are drawn
BLOCKS = ("blank\npacemaker\npulses", "cancel\nhum", "MaMeMi\nfilter", "find\npeaks", "decide")
ARROW = {"arrowstyle": "-|>", "color": "0.25", "shrinkA": 0, "shrinkB": 0}


def draw_blocks(panel):
    panel.set(xlim=(0, 16), ylim=(0, 3))
    panel.axis("off")
    panel.fill([2.5, 13.1, 13.1, 2.5], [0.1, 0.1, 2.9, 2.9], fc="#f3f6f9", ec="0.5")
    panel.text(2.7, 2.5, "mamemi: shifts and adds only", va="center", weight="bold")
    for index, name in enumerate(BLOCKS):
        x = 2.85 + 2.05 * index
        panel.fill(x + np.array([0, 1.75, 1.75, 0]), [0.5, 0.5, 2, 2], fc="#dce9f5", ec="C0")
        panel.text(x + 0.875, 1.25, name, ha="center", va="center", size=9)
        panel.annotate("", (x, 1.25), (x - (0.3 if index else 0.85), 1.25), arrowprops=ARROW)
    panel.annotate("", (13.6, 1.25), (12.8, 1.25), arrowprops=ARROW)
    panel.text(1.9, 1.25, "ADC codes:\nsample_data", ha="right", va="center", size=9)
    results = "a result for each:\nbeat, rr, amplitude,\ntrigger, noisy, lost"
    panel.text(13.7, 1.25, results, va="center", size=9)


def draw_waves(top, bottom):
    ecg = synthetic_ecg(LAST, CONFIG.fs, rate=72, noise=0.008, wander=0.08, seed=2)
    signal = disturbances.standstill(Record("", ecg.signal, CONFIG.fs, ecg.beats), 18, 23.5).signal
    time = np.arange(len(signal)) / CONFIG.fs
    noise = np.random.default_rng(3).normal(0, 0.17, len(time) // 8).repeat(8)
    signal += noise * ((time > 13) & (time < 15.4))
    results = Model(CONFIG).process(to_codes(signal, CONFIG))

    top.plot(time - FIRST, signal, color="0.15", linewidth=0.8)
    for at, label in ((14.2, "noise"), (20.7, "the heart stops: P waves alone")):
        top.text(at - FIRST, 1.3, label, ha="center", color="0.35", size=9)
    top.set(yticks=[0.3], yticklabels=["ECG"], ylim=(-0.7, 1.55), xlim=(0, LAST - FIRST))
    names = ("trigger", "beat", "noisy", "lost")
    for row, name in enumerate(names):
        bottom.plot(time - FIRST, 0.6 * getattr(results, name) - row, color="C0", linewidth=1)
    for at in np.flatnonzero(results.beat & (time > FIRST) & (time < LAST - 0.4)):
        bottom.text(time[at] - FIRST + 0.05, -0.75, results.rr[at], size=7, color="0.35")
    bottom.set_yticks(0.3 - np.arange(4), ["trigger", "beat and rr", "noisy", "lost"])
    bottom.set_xlabel(f"Seconds, at {CONFIG.fs:g} samples a second")
    for panel in (top, bottom):
        panel.spines[:].set_visible(False)
        panel.tick_params(length=0)
    top.tick_params(labelbottom=False)


if __name__ == "__main__":
    figure = Figure(figsize=(10, 4.6), layout="constrained")
    above, below = figure.subfigures(2, height_ratios=(1, 2.6))
    draw_blocks(above.subplots())
    draw_waves(*below.subplots(2, sharex=True))
    figure.savefig(sys.argv[1], dpi=110)
