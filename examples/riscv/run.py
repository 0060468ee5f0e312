"""Run the C driver as firmware on a simulated RISC-V processor, with the peripheral on APB.

    python examples/riscv/run.py

It needs Icarus Verilog, riscv64-unknown-elf-gcc and the package pythondata-cpu-picorv32.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pythondata_cpu_picorv32

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.golden import Config, to_codes

HERE = Path(__file__).resolve().parent
PICORV32 = Path(pythondata_cpu_picorv32.data_location) / "picorv32.v"
CONFIG = Config()
ECG = synthetic_ecg(seconds=8, fs=CONFIG.fs, rate=72)


def call(command, folder):
    try:
        subprocess.run([str(word) for word in command], cwd=folder, check=True)
    except FileNotFoundError:
        sys.exit(f"{command[0]} was not found: install it, and try again")


def export(folder, bus):
    """Write mamemi.v and the driver, as `mamemi export --handover` does for any user."""
    mamemi = Path(sys.executable).with_name("mamemi")
    command = [mamemi, "export", "--interface", bus, "--handover", "."]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def compile_firmware(folder, **places):
    """The ROM's words. `places` gives ECG_BASE, ECG_IRQ and CONSOLE."""
    flags = ["-march=rv32im", "-mabi=ilp32", "-std=c99", "-O2", "-Wall", "-Wextra", "-Werror"]
    flags += ["-ffreestanding", "-nostdlib", "-I.", "-T", HERE / "firmware.ld"]
    flags += [f"-D{name}={value:#x}u" for name, value in places.items()]
    sources = [HERE / "start.S", HERE / "firmware.c", "mamemi_driver.c", "-lgcc"]
    call(["riscv64-unknown-elf-gcc", *flags, *sources, "-o", "firmware.elf"], folder)
    call(["riscv64-unknown-elf-objcopy", "-O", "binary", "firmware.elf", "firmware.bin"], folder)
    return np.frombuffer((folder / "firmware.bin").read_bytes().ljust(8192, b"\0"), "<u4").tolist()


def simulate(folder, soc):
    """Play the ECG into the module `soc` of this file. The firmware's text goes to stdout."""
    codes = to_codes(ECG.signal, CONFIG)
    np.savetxt(folder / "codes.hex", codes, "%x")
    sources = [HERE / "bench.v", soc, "mamemi.v", PICORV32]
    call(
        ["iverilog", "-s", "bench", f"-Pbench.SAMPLES={len(codes)}", "-o", "soc", *sources], folder
    )
    call(["vvp", "-n", "soc"], folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        export(folder, "apb")
        rom = compile_firmware(folder, ECG_BASE=0x8000_0000, ECG_IRQ=3, CONSOLE=0x9000_0000)
        np.savetxt(folder / "firmware.hex", rom, "%x")
        simulate(folder, HERE / "soc.v")
