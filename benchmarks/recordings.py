"""Write the table in docs/recordings.md: `mamemi detect` and `report` on 2.4 and 24 hours.

Exits with an error if time grows faster than length, memory reaches 1 GB or a page 20 MB.
It needs 1 GB of temporary disk space, and Linux or macOS.
"""

import argparse
import io
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pages import publish

FS = 360
HOURS = 2.4, 24
MAMEMI = sys.executable, "-c", "from mamemi.cli.main import main; main()"

Codes = NDArray[np.int16]  # 200 to the millivolt


def excerpt() -> Codes:
    """Four minutes of real ECG, which each recording repeats."""
    import sleepecg

    codes: Codes = np.rint(200 * sleepecg.get_toy_ecg()[0][: 240 * FS]).astype("<i2")
    return codes


def write_wfdb(path: Path, repeats: int) -> None:
    frames = excerpt().repeat(2)
    np.tile(frames, repeats).tofile(path.with_suffix(".dat"))
    signals = "".join(f"{path.stem}.dat 16 200 12 0 0 0 0 {lead}\n" for lead in ("II", "V5"))
    path.write_text(f"{path.stem} 2 {FS} {len(frames) // 2 * repeats}\n{signals}")


def write_edf(path: Path, repeats: int) -> None:
    import edfio

    signals = [
        edfio.EdfSignal(excerpt() / 200, FS, label=label, physical_dimension="mV")
        for label in ("EMG", "ECG")
    ]
    edfio.Edf(signals).write(once := io.BytesIO())
    header, records = once.getvalue()[:768], once.getvalue()[768:]
    path.write_bytes(header[:236] + b"%-8d" % (240 * repeats) + header[244:] + records * repeats)


def write_csv(path: Path, repeats: int) -> None:
    tails = [f"{i % FS / FS:.4f},{code / 200}\n"[1:] for i, code in enumerate(excerpt().tolist())]
    with path.open("w") as file:
        file.write("time (s),ecg (mV)\n")
        for second in range(240 * repeats):
            file.write(str(second).join(["", *tails[second % 240 * FS :][:FS]]))


FORMATS: dict[str, tuple[str, Callable[[Path, int], None]]] = {
    "WFDB": ("long.hea", write_wfdb),
    "EDF": ("long.edf", write_edf),
    "CSV": ("long.csv", write_csv),
}


def measure(*arguments: object) -> tuple[float, float]:
    """A command's CPU seconds and peak memory in MB, start-up included."""
    with tempfile.TemporaryFile() as log:
        child = subprocess.Popen([*MAMEMI, *map(str, arguments)], stdout=log, stderr=log)
        _, child.returncode, usage = os.wait4(child.pid, 0)
        if child.returncode:
            log.seek(0)
            sys.exit(log.read().decode())
    unit = 1 if sys.platform == "darwin" else 1024
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6


def row(command: str, kind: str, folder: Path) -> tuple[list[str], bool]:
    """A row of the table, and whether it is within the limits."""
    name, write = FORMATS[kind]
    output = folder / ("beats.json" if command.startswith("detect") else "report.html")
    arguments, figures = (*command.split(), folder / name, "-o", output), []
    for hours in HOURS:
        with ProcessPoolExecutor(1) as pool:  # a child's peak memory starts from its parent's
            pool.submit(write, folder / name, round(15 * hours)).result()
        if not figures:
            measure(*arguments)  # warms Numba's cache
        figures.append(measure(*arguments))
    (short, _), (long, memory) = figures
    size = output.stat().st_size / 1e6
    good = long / short < 1.3 * HOURS[1] / HOURS[0] and memory < 1000 and size < 20
    return [f"`{command}`", kind, f"{short:.1f}", f"{long:.1f}", f"{memory:.0f}"], good


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    runs = [("detect", kind) for kind in FORMATS]
    runs += [(command, "WFDB") for command in ("detect --rhythm", "report", "report --rhythm")]
    rows = []
    for command, kind in runs:
        with tempfile.TemporaryDirectory() as folder:
            rows.append(row(command, kind, Path(folder)))
    headings = "Command", "Input", "2.4 h, CPU s", "24 h, CPU s", "24 h, peak MB"
    publish("recordings.md", "time", headings, [cells for cells, _ in rows], text=2)
    if not all(good for _, good in rows):
        sys.exit("a limit was passed")


if __name__ == "__main__":
    main()
