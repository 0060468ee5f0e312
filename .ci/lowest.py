"""Run the main commands on the lowest version of each dependency that pyproject.toml allows.

The dependencies' own dependencies are the newest, as they would be for a user. Run it with the
oldest supported Python, since old packages have no wheels for a new one.
"""

import json
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HOME = ROOT / "build" / "lowest"

# Ten seconds with 12 beats, in each format that is read through a library.
MAKE_INPUTS = """
import edfio, numpy, openpyxl, scipy.io, wfdb
from mamemi.ecg.synthetic import synthetic_ecg

ecg = synthetic_ecg(10, 360)
numpy.savetxt("ecg.csv", ecg.signal)
scipy.io.savemat("ecg.mat", {"ecg": ecg.signal})
edfio.Edf([edfio.EdfSignal(ecg.signal, 360, label="ECG", physical_dimension="mV")]).write("ecg.edf")
book = openpyxl.Workbook()
for value in ecg.signal:
    book.active.append([value])
book.save("ecg.xlsx")
wfdb.wrsamp("record", 360, ["mV"], ["II"], ecg.signal[:, None], fmt=["16"])
wfdb.wrann("record", "atr", ecg.beats, ["N"] * len(ecg.beats))
"""
RECORDINGS = ["ecg.csv --fs 360", "ecg.mat --fs 360", "ecg.xlsx --fs 360", "ecg.edf", "record"]
COMMANDS = [
    "--help",
    "--version",
    "evaluate --help",
    "demo",
    "detect record -o record.qrs",
    "report record -o report.html",
    "evaluate . --jobs 1",
    "compare . --jobs 1 -o der.png",
    "export -o mamemi.v",
]


def lowest_versions() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    pins = []
    for requirement in project["dependencies"]:
        if not (bound := re.match(r"([\w.\[\]-]+)>=([\d.]+)", requirement)):
            sys.exit(f"{requirement} has no lower bound")
        pins.append(f"{bound[1]}=={bound[2]}")
    return pins


def run(program: str, *arguments: str, cwd: Path | str = ROOT) -> str:
    command = [str(HOME / "bin" / program), *arguments]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"on the lowest versions, {' '.join(command)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def main() -> None:
    venv.create(HOME, with_pip=True)
    run("pip", "install", "--quiet", "--no-compile", "--editable", ".", *lowest_versions())
    with tempfile.TemporaryDirectory() as folder:
        run("python", "-c", MAKE_INPUTS, cwd=folder)
        for recording in RECORDINGS:
            found = json.loads(run("mamemi", "detect", *recording.split(), "--json", cwd=folder))
            if len(found["beats"]) != 12:
                sys.exit(f"on the lowest versions, {recording} has {len(found['beats'])} beats")
        for command in COMMANDS:
            run("mamemi", *command.split(), cwd=folder)
    print("The main commands work on", ", ".join(lowest_versions()))


if __name__ == "__main__":
    main()
