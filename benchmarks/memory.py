"""Peak memory of `mamemi detect` on a 24-hour record: all of MIT-BIH, end to end. Unix only.

python benchmarks/memory.py
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from pages import publish

from mamemi.evaluation.databases import find_database
from mamemi.evaluation.records import RECORDS

TARGET_MB = 500


def join(database: Path, record: Path) -> None:
    """Every record has two leads in format 212, so their files can simply follow each other."""
    with record.with_suffix(".dat").open("wb") as file:
        for name in RECORDS["mitdb"]:
            file.write((database / f"{name}.dat").read_bytes())
        samples = file.tell() // 3
    leads = [f"{record.name}.dat 212 200(1024)/mV 11 1024\n"] * 2
    record.with_suffix(".hea").write_text(f"{record.name} 2 360 {samples}\n" + "".join(leads))


def detect(record: Path, profile: str, engine: str) -> tuple[int, float, float]:
    """The number of beats, the process's peak resident megabytes, and its CPU seconds."""
    command = [sys.executable, "-c", "from mamemi.cli.main import main; main()", "detect"]
    command += [str(record), "--channel", "0", "--profile", profile, "--engine", engine, "--json"]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        process = subprocess.Popen(command, stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            sys.exit(errors.read().decode())
        beats = len(json.load(output)["beats"])
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return beats, megabytes, usage.ru_utime + usage.ru_stime


def main() -> None:
    database, peaks, rows = find_database("mitdb"), [], []
    with tempfile.TemporaryDirectory() as folder:
        join(database, day := Path(folder, "day"))
        for run in (("robust", "golden"), ("robust", "cxxrtl"), ("neural", "golden")):
            detect(database / "100", *run)  # so that no compiler is measured
            beats, megabytes, seconds = detect(day, *run)
            peaks.append(megabytes)
            names = [f"`{name}`" for name in run]
            rows.append([*names, f"{beats:,}", f"{megabytes:.0f}", f"{seconds:.0f}"])
    headings = ("Profile", "Engine", "Beats", "MB", "Seconds")
    publish("benchmarks.md", "day", headings, rows, text=2)
    if max(peaks) >= TARGET_MB:
        sys.exit(f"target missed: {TARGET_MB} MB")


if __name__ == "__main__":
    main()
