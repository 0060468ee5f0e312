"""Run every MIT-BIH record through the exported Verilog of `neural`, against the model.

python benchmarks/neural_rtl.py [RECORD ...]

That is 14 billion clocks, so it uses an optimised Verilator build, which is quicker than CXXRTL.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pages  # noqa: F401 (it lets tests/ be imported)

from mamemi.evaluation import find_database, load_record
from mamemi.evaluation.records import RECORDS
from mamemi.flow import export_verilog
from mamemi.golden import Config, Results
from mamemi.golden.results import FIELDS
from mamemi.sim.compare import Checker
from tests.sim.verilog import verilator

CONFIG = Config(profile="neural")


def build(folder: Path) -> Path:
    (folder / "mamemi.v").write_text(export_verilog(CONFIG), encoding="utf-8")
    driver = Path(__file__).resolve().with_suffix(".cc")
    options = ["--cc", "--exe", "-O3", "--x-assign", "fast", "-Mdir", ".", "--top-module", "mamemi"]
    fast = "-O3 -march=native"
    make = ["make", "-f", "Vmamemi.mk", f"OPT_FAST={fast}", f"OPT_GLOBAL={fast}"]
    for command in (
        [str(verilator()), *options, "mamemi.v", str(driver)],
        [*make, "VM_PARALLEL_BUILDS=0", f"PYTHON3={sys.executable}"],
    ):
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return folder / "Vmamemi"


def main() -> None:
    names, samples, beats = sys.argv[1:] or RECORDS["mitdb"], 0, 0
    with tempfile.TemporaryDirectory() as folder:
        program = build(Path(folder))
        for name in names:
            # The default `Config` is this database's ADC, so these are the recorded codes.
            signal = load_record(find_database("mitdb") / name).signal
            codes = np.rint(signal * CONFIG.gain + CONFIG.code_mid).astype(np.uint16)
            run = subprocess.run(program, input=codes.tobytes(), capture_output=True, check=True)
            fields = np.frombuffer(run.stdout, np.uint16).reshape(len(codes), len(FIELDS)).T
            results = Results(*fields)
            Checker(CONFIG, 1)(codes, results)
            samples, beats = samples + len(codes), beats + int(results.beat.sum())
            print(f"{name}: equal", file=sys.stderr, flush=True)
    print(f"equal in every field on {len(names)} records, {samples:,} samples, {beats:,} beats")


if __name__ == "__main__":
    main()
