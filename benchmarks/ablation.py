"""Print the table in docs/robust.md of what each mechanism of `robust` is worth.

python benchmarks/ablation.py [--cells]
"""

import argparse
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

import numpy as np
from amaranth import Module

from mamemi.evaluation import Record, total
from mamemi.flow.synthesis import place_and_route
from mamemi.golden import to_codes, triangle
from mamemi.golden.config.robust import MECHANISMS
from mamemi.hdl import QRSDetector, robust
from mamemi.hdl.stage import Stage
from mamemi.hdl.triangle import Triangle
from mamemi.sim import Simulator
from mamemi.training.robust.material import material
from mamemi.training.robust.objective import Variant, run

ROWS = {
    "": "nothing",
    "smooth": "smoothing",
    "reduction": "range reduction",
    "triangle": "the triangle",
    "base": "its new base (the paper's instead)",
    "background": "the background",
    "polarity": "the polarity",
    "t_wave": "the T wave's share",
    "rhythm": "the rhythm",
    "noise": "the noise estimate",
    "restart": "forgetting in a silence",
}
COLUMNS = {
    "mitdb": "MIT-BIH",
    "nstdb": "Noise stress",
    "ludb": "LUDB",
    "exercise": "Exercise",
    "wearable": "Wearable",
    "tall_waves": "Tall T waves",
    "gain_steps": "Gain steps",
    "hum": "Hum",
}


class NoReduction(Stage):
    def __init__(self, filtered: Any, *, shift: int) -> None:
        super().__init__(filtered, filtered["h"].shape)
        self.probe(self.o.payload)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.handshake(m, clocks=0)
        m.d.comb += self.o.payload.eq(self.i.payload.h)
        return m


class NoBackground(robust.Background):
    def elaborate(self, platform: object) -> Module:
        m = Module()
        self.handshake(m, clocks=0)
        peak, out = self.i.payload, self.o.payload
        m.d.comb += [out.w.eq(peak.w), out.valley.eq(peak.valley)]
        return m


STAND_INS: dict[str, dict[str, Any]] = {
    "reduction": {
        "mamemi.golden.robust.pipeline.reduction": lambda h, high, low, shift: h,
        "mamemi.hdl.detector.Reduction": NoReduction,
    },
    "base": {
        "mamemi.golden.robust.pipeline.Triangle": triangle.Triangle,
        "mamemi.hdl.robust.Triangle": Triangle,
    },
    "background": {
        "mamemi.golden.robust.pipeline.Background": lambda config: np.zeros_like,
        "mamemi.hdl.robust.Background": NoBackground,
    },
}


@contextmanager
def stand_ins(row: str) -> Iterator[None]:
    """Replace a stage in the model and in the RTL, if the row has no switch of its own."""
    with ExitStack() as stack:
        for target, replacement in STAND_INS.get(row, {}).items():
            stack.enter_context(patch(target, replacement))
        yield


def cells(without: str | None, record: Record) -> int:
    """Logic cells of the core, once it is seen to give the results that were scored."""
    config = Variant(without=without)
    with Simulator(QRSDetector(config), config, engine="cxxrtl", check=True) as rtl:
        rtl.process(to_codes(record.signal, config))
    return place_and_route(QRSDetector(config)).lc


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", action="store_true", help="also check and place each core")
    with_cells = parser.parse_args().cells
    groups = material("choose")
    headings = [*COLUMNS.values(), "Intervals off", *["Logic cells"] * with_cells]
    print(f"| Without | {' | '.join(headings)} |\n|---|" + "--:|" * len(headings))
    for row, label in ROWS.items():
        without = row if row in MECHANISMS else None
        with stand_ins(row):
            scores = {
                name: total(run(record, without=without) for record in groups[name])
                for name in COLUMNS
            }
            figures = [f"{score.der:.2f}" for score in scores.values()]
            figures.append(f"{scores['mitdb'].intervals_off:.2f}")
            if with_cells:
                figures.append(f"{cells(without, groups['nstdb'][0]):,}")
        print(f"| {label} | {' | '.join(figures)} |", flush=True)


if __name__ == "__main__":
    main()
