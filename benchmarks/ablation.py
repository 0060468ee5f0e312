"""Print the tuning and ablation tables of docs/robust.md.

python benchmarks/ablation.py
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any
from unittest.mock import patch

import numpy as np
from amaranth import Module

from mamemi.ecg import stress
from mamemi.ecg.databases import Record, find_database, list_records, load_record
from mamemi.ecg.scoring import Score, score, total
from mamemi.flow.synthesis import place_and_route
from mamemi.golden import Config, Model
from mamemi.golden.millivolts import to_codes
from mamemi.hdl import QRSDetector, robust
from mamemi.hdl.stage import Stage
from mamemi.sim import Simulator

# De Chazal's DS1.
DS1 = "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230"
TUNED_SVDB = "800 806 812 825 841 847 853 859 865 871 877 883 889"

ROWS = {
    "": "nothing",
    "smooth": "smoothing (windows of one sample)",
    "reduction": "range reduction",
    "triangle": "triangle",
    "background": "background",
    "noise": "noise estimate",
    "rhythm": "rhythm, and with it most of the noise estimate's effect",
    "restart": "restart after 3 s",
}


@dataclass(frozen=True, kw_only=True)
class Ablated(Config):
    """`robust` without one mechanism."""

    off: str = ""

    def uses(self, mechanism: str) -> bool:
        switched = mechanism == self.off and mechanism not in ("smooth", "reduction", "background")
        return super().uses(mechanism) and not switched

    @property
    def windows(self) -> tuple[int, ...]:
        return (1, 1) if self.off == "smooth" else super().windows


class NoReduction(Stage):
    def __init__(self, filtered: Any) -> None:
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
        m.d.comb += self.o.payload.w.eq(self.i.payload)
        return m


STAND_INS: dict[str, dict[str, Any]] = {
    "reduction": {
        "mamemi.golden.pipeline.reduction": lambda h, high, low: h,
        "mamemi.hdl.detector.Reduction": NoReduction,
    },
    "background": {
        "mamemi.golden.pipeline.Background": lambda config: np.zeros_like,
        "mamemi.hdl.robust.Background": NoBackground,
    },
}


@contextmanager
def stand_ins(off: str) -> Iterator[None]:
    """Replace a stage, in the model and the RTL, with one that does nothing."""
    with ExitStack() as stack:
        for target, replacement in STAND_INS.get(off, {}).items():
            stack.enter_context(patch(target, replacement))
        yield


def scored(record: Record, off: str) -> Score:
    config = Ablated(fs=record.fs, bits=24, signed=True, off=off)
    codes = to_codes(record.signal, config)
    results = Model(config).process(np.pad(codes, (0, config.latency), "edge"))
    beats = np.flatnonzero(results.beat) - config.latency
    return score(record.beats, beats[beats >= 0], record.fs, flutter=record.flutter)


def cells(off: str, record: Record) -> int:
    """Logic cells of the core, once it is seen to give the results that were scored."""
    config = Ablated(off=off)
    with Simulator(QRSDetector(config), config, engine="cxxrtl", check=True) as rtl:
        rtl.process(to_codes(record.signal, config))
    return place_and_route(QRSDetector(config)).lc


def load(name: str) -> list[Record]:
    folder = find_database(name)
    return [load_record(folder / record) for record in list_records(folder)]


def main() -> None:
    mitdb, svdb, nstdb = load("mitdb"), load("svdb"), load("nstdb")
    print("| Database | Tuned on | DER, % | The rest | DER, % |\n|---|--:|--:|--:|--:|")
    for name, records, tuned in (
        ("MIT-BIH", mitdb, DS1.split()),
        ("Supraventricular", svdb, TUNED_SVDB.split()),
        ("Noise stress", nstdb, [r.name for r in nstdb if r.name.startswith("118")]),
    ):
        parts = [[r for r in records if (r.name in tuned) == side] for side in (True, False)]
        row = [f"{len(p)} records | {total(scored(r, '') for r in p).der:.3f}" for p in parts]
        print(f"| {name} | {' | '.join(row)} |")

    inputs = {
        "MIT-BIH": lambda: mitdb,
        "with 50 Hz hum": lambda: (stress.add_hum(record, 50) for record in mitdb),
        "× 8, then × 1/4": lambda: (drop(record) for record in mitdb),
        "Supraventricular": lambda: svdb,
        "Noise stress": lambda: nstdb,
    }
    print(f"\n| Without | Logic cells | {' | '.join(inputs)} |\n|---|--:|" + "--:|" * len(inputs))
    for off, label in ROWS.items():
        with stand_ins(off):
            ders = [total(scored(record, off) for record in make()).der for make in inputs.values()]
            size = cells(off, nstdb[0])
        print(f"| {label} | {size:,} | {' | '.join(f'{der:.2f}' for der in ders)} |", flush=True)


def drop(record: Record) -> Record:
    """Eight times the amplitude, then a quarter of it."""
    return stress.scale(stress.scale(record, 8), 1 / 32, start=300)


if __name__ == "__main__":
    main()
