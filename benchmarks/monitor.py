"""The tables of docs/monitor.md: the rate tests, and standstills cut into real records."""

from pages import publish, run_steps

from mamemi.evaluation import find_database, load_record
from mamemi.evaluation.databases import local_database
from mamemi.evaluation.rate_tests import TESTS, all_cases, read
from mamemi.evaluation.standstill import stays_silent, with_standstill
from mamemi.golden import Config, Model
from mamemi.training.split import records

PROFILES = ("robust", "neural")
RATES = (128, 250, 360, 500, 1000)


def rate_tests():
    """A cell has the cases that pass at each of `RATES`, with the default ADC."""
    passed, counts = {}, {}
    for profile in PROFILES:
        for fs in RATES:
            plain, floored = (Config(profile=profile, fs=fs, min_qrs=mv) for mv in (None, 0.15))
            cases = all_cases(floored, ec13=local_database("ec13"))
            for test in TESTS:
                model = Model(floored if test == "Too small" else plain)
                readings = [read(model, case) for case in cases if case.test == test]
                passed.setdefault((test, profile), []).append(sum(r.passed for r in readings))
                counts[test] = len(readings)
    rows = [
        (test, signal, must, counts[test], *("/".join(map(str, passed[test, p])) for p in PROFILES))
        for test, (signal, must) in TESTS.items()
    ]
    headings = ("Test", "Signal", "Must show", "Cases", *(f"`{each}`" for each in PROFILES))
    publish("monitor.md", "rate tests", headings, rows, text=3)


def standstills():
    rows = []
    for part, label in (("train", "training"), ("choose", "choosing"), ("test", "test")):
        cut = [
            with_standstill(load_record(find_database(database) / name))
            for database in ("mitdb", "svdb", "qtdb")
            for name in records(part)[database]
        ]
        cells = []
        for profile in PROFILES:
            failed = [record.name for record in cut if not stays_silent(record, profile)]
            print(f"{label} part, {profile}: beats in {' '.join(failed) or 'none'}")
            silent = len(cut) - len(failed)
            cells.append(f"{silent} ({100 * silent / len(cut):.0f} %)")
        rows.append((label, len(cut), *cells))
    headings = ("Part", "Records", *(f"Silent with `{each}`" for each in PROFILES))
    publish("monitor.md", "standstills", headings, rows)


if __name__ == "__main__":
    run_steps(rate_tests, standstills)
