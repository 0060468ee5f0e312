"""How fast the model and the simulators are, as ratios of CPU time within this run.

python benchmarks/speed.py [models] [simulators]
"""

import time
from collections.abc import Callable

import sleepecg
from pages import publish, run_steps
from profiles import BY_RULES

from mamemi.evaluation import find_database, load_record
from mamemi.evaluation.records import RECORDS
from mamemi.golden import PROFILES, Config, Model, detect, to_codes
from mamemi.sim import simulator


def seconds(function: Callable[..., object], *arguments: object, **options: object) -> float:
    """The best of three calls, so the first may warm up."""
    times = []
    for _ in range(3):
        start = time.process_time()
        function(*arguments, **options)
        times.append(time.process_time() - start)
    return min(times)


def models() -> None:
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
    rows = [
        [f"`{name}`", *(f"{rival / taken[name]:.1f}" for taken in (millivolts, raw))]
        for name in PROFILES
    ]
    print(f"SleepECG {sleepecg.__version__}: {samples / rival / 1e6:.0f} million samples a second")
    publish("benchmarks.md", "models", ("Times SleepECG", "`detect`", "`Model`"), rows)


def simulators() -> None:
    codes = to_codes(load_record(find_database("mitdb") / "100", annotator=None).signal, Config())
    rows = []
    for profile in BY_RULES:
        slow, fast = (
            len(part) / seconds(simulator(Config(profile=profile), engine=engine).process, part)
            for engine, part in (("amaranth", codes[:3600]), ("cxxrtl", codes))
        )
        rows.append([f"`{profile}`", f"{round(slow, -2):,.0f}", f"{round(fast, -5):,.0f}"])
    publish("benchmarks.md", "simulators", ("Samples/s", "Amaranth", "CXXRTL"), rows)


if __name__ == "__main__":
    run_steps(models, simulators)
