"""Run every MIT-BIH record through the compact core on CXXRTL, against the model.

python benchmarks/compact_mitdb.py [PROFILE ...]
"""

import argparse
import time
from pathlib import Path

import numpy as np
from profiles import BY_RULES

from mamemi.evaluation import find_database, load_record
from mamemi.evaluation.records import RECORDS
from mamemi.golden import Config
from mamemi.sim import simulator


def check(profile: str, folder: Path) -> str:
    """Summarise a run in which all results were the model's, or raise `Mismatch`."""
    config, names = Config(profile=profile), RECORDS["mitdb"]
    samples = beats = 0
    start = time.process_time()
    with simulator(config, engine="cxxrtl", arch="compact", check=True) as rtl:
        for name in names:
            # The default `Config` is this database's ADC, so these are the recorded codes.
            millivolts = load_record(folder / name).signal
            codes = np.rint(millivolts * config.gain).astype(int) + config.code_mid
            rtl.reset()
            beats += int(rtl.process(codes).beat.sum())
            samples += len(codes)
        return (
            f"{profile}: equal on {len(names)} records, {samples:,} samples, {beats:,} beats; "
            f"{rtl.clocks:,} clocks, {rtl.clocks / samples:.1f} a sample; "
            f"{time.process_time() - start:.0f} CPU seconds"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("profiles", nargs="*", default=BY_RULES, metavar="PROFILE")
    profiles = parser.parse_args().profiles
    folder = find_database("mitdb")
    for profile in profiles:
        print(check(profile, folder), flush=True)


if __name__ == "__main__":
    main()
