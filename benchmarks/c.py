"""Check the exported C against the model on all of MIT-BIH, and measure it on emulators.

python benchmarks/c.py [--costs-only]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from pages import publish

from mamemi.evaluation import find_database, load_record, score, total
from mamemi.evaluation.records import RECORDS
from mamemi.golden import PROFILES, Config
from tests.flow.c.builds import check, firmware
from tests.sim.processors import Firmware, on_avr, on_cortex_m0, on_host

ADC = Config()  # which is this database's
EXCERPTS, SECONDS = ("100", "203", "208"), 10  # a quiet record, and two that are not
AVR_HZ, AVR_RAM = 16e6, 2048
CORES = {f"`{profile}`": (Config(profile=profile), {}) for profile in PROFILES} | {
    "`neural`, small": (Config(profile="neural", weights="small"), {}),
    "`robust`, rhythm": (Config(), {"rhythm": True}),
    "`robust`, two leads": (Config(), {"leads": 2}),
    "`neural`, two leads": (Config(profile="neural"), {"leads": 2}),
}
HERE = Path(__file__).parent
BASELINE = Firmware(
    {name: (HERE / name).read_text("utf-8") for name in ("pan_tompkins.c", "pan_tompkins.h")},
    ("beat", "age"),
    "pan_tompkins",
)


def costs(build: Firmware, codes: np.ndarray, folder: Path) -> list[str]:
    """The cells of a row. Each processor's results must be this machine's."""
    (wanted,) = on_host(build, [codes], folder)
    runs = [arm := on_cortex_m0(build, codes, folder)]
    load = "no room"
    if arm.ram < AVR_RAM:
        runs.append(on_avr(build, codes, folder))
        load = f"{100 * runs[1].costs.max() * ADC.fs / AVR_HZ:.1f} %"
    for run in runs:
        assert all(np.array_equal(run.results[name], wanted[name]) for name in wanted)
    figures = (arm.costs.mean(), arm.costs.max(), arm.flash, arm.ram)
    return [*(f"{figure:,.0f}" for figure in figures), load]


def main(folder: Path, *, compare: bool) -> None:
    database = find_database("mitdb")
    records = {name: load_record(database / name) for name in RECORDS["mitdb"]}
    codes = {}
    for name, record in records.items():
        leads = np.column_stack((record.signal, load_record(database / name, channel=1).signal))
        codes[name] = np.rint(leads * ADC.gain).astype(np.int16) + ADC.code_mid
    excerpt = np.concatenate([codes[name][: SECONDS * ADC.fs] for name in EXCERPTS])

    rows = []
    for label, (config, options) in CORES.items():
        leads = slice(2) if "leads" in options else 0
        if compare:
            check(config, [each[:, leads] for each in codes.values()], folder, ["-O2"], **options)
            print(f"{label}: equal on {sum(map(len, codes.values())):,} samples", flush=True)
        rows.append([label, *costs(firmware(config, **options), excerpt[:, leads], folder)])

    runs = on_host(BASELINE, [each[:, 0] for each in codes.values()], folder, "-O2")
    found = [np.flatnonzero(run["beat"]) - run["age"][run["beat"] > 0] for run in runs]
    scores = [
        score(record.beats, beats, record.fs, flutter=record.flutter)
        for record, beats in zip(records.values(), found, strict=True)
    ]
    print(f"Pan-Tompkins: {total(scores).der:.2f} % errors")
    rows.append(["Pan-Tompkins", *costs(BASELINE, excerpt[:, 0], folder)])
    headings = ["Instructions, mean", "Worst", "Flash, bytes", "RAM, bytes", "ATmega328P, worst"]
    publish("c.md", "costs", ["Detector", *headings], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--costs-only", action="store_true", help="leave out the comparison")
    compare = not parser.parse_args().costs_only
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), compare=compare)
