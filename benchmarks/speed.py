"""How fast the model and the simulators are, as ratios of CPU time within this run.

python benchmarks/speed.py
"""

import subprocess
import sys
import time
from collections.abc import Callable

import sleepecg
from profiles import BY_RULES

from mamemi.evaluation import find_database, load_record
from mamemi.evaluation.records import RECORDS
from mamemi.golden import PROFILES, Config, Model, detect, to_codes
from mamemi.sim import simulator

MODEL_TARGETS = dict.fromkeys(BY_RULES, 1.5) | {"neural": 0.5}  # times SleepECG's speed
CXXRTL_TARGET = 300  # times the speed of Amaranth's simulator


def seconds(function: Callable[..., object], *arguments: object, **options: object) -> float:
    """The best of three calls, so the first may warm up."""
    times = []
    for _ in range(3):
        start = time.process_time()
        function(*arguments, **options)
        times.append(time.process_time() - start)
    return min(times)


def models() -> bool:
    folder = find_database("mitdb")
    rival, samples = 0.0, 0
    millivolts, raw = dict.fromkeys(PROFILES, 0.0), dict.fromkeys(PROFILES, 0.0)
    for name in RECORDS["mitdb"]:
        record = load_record(folder / name, annotator=None)
        samples += len(record.signal)
        rival += seconds(sleepecg.detect_heartbeats, record.signal, record.fs)
        codes = to_codes(record.signal, Config())
        for profile in PROFILES:
            millivolts[profile] += seconds(detect, record.signal, record.fs, profile=profile)
            raw[profile] += seconds(Model(Config(profile=profile)).process, codes)

    print("| Detector | Million samples/s | Times SleepECG |\n|---|--:|--:|")
    rows = {f"`sleepecg.detect_heartbeats` {sleepecg.__version__}": rival}
    rows |= {f"`detect`, `{profile}`": taken for profile, taken in millivolts.items()}
    rows |= {f"`Model.process`, `{profile}`": taken for profile, taken in raw.items()}
    for label, taken in rows.items():
        print(f"| {label} | {samples / taken / 1e6:.0f} | {rival / taken:.1f} |")
    return all(
        rival >= target * max(millivolts[name], raw[name]) for name, target in MODEL_TARGETS.items()
    )


def simulators() -> bool:
    codes = to_codes(load_record(find_database("mitdb") / "100", annotator=None).signal, Config())
    print("\n| Profile | Amaranth, samples/s | CXXRTL, samples/s | Ratio |\n|---|--:|--:|--:|")
    ratios = []
    for profile in BY_RULES:
        slow, fast = (
            len(part) / seconds(simulator(Config(profile=profile), engine=engine).process, part)
            for engine, part in (("amaranth", codes[:3600]), ("cxxrtl", codes))
        )
        ratios.append(fast / slow)
        figures = round(slow, -2), round(fast, -5), round(fast / slow, -1)
        print(f"| `{profile}` |", " | ".join(f"{figure:,.0f}" for figure in figures), "|")
    return min(ratios) >= CXXRTL_TARGET


def help_is_light() -> bool:
    command = [sys.executable, "-X", "importtime", "-c", "from mamemi.cli.main import main; main()"]
    log = subprocess.run([*command, "--help"], capture_output=True, text=True, check=True).stderr
    heavy = {"numba", "wfdb"} & {line.rpartition("|")[2].strip() for line in log.splitlines()}
    print(f"\n`mamemi --help` imports {' and '.join(sorted(heavy)) or 'neither Numba nor wfdb'}.")
    return not heavy


if __name__ == "__main__":
    if missed := [check.__name__ for check in (models, simulators, help_is_light) if not check()]:
        sys.exit(f"target missed: {', '.join(missed)}")
