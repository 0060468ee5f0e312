"""A detector's C files, the loop that feeds it, and the run on this machine."""

import subprocess
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from string import Template

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mamemi.flow import tools

STRICT = ("-Wall", "-Wextra", "-pedantic", "-Werror")
Columns = dict[str, NDArray[np.int32]]


@dataclass(frozen=True)
class Firmware:
    """A source and a header by their names, with the interface of an export called `name`."""

    files: Mapping[str, str]
    fields: Sequence[str]
    name: str = "mamemi"
    leads: int = 1
    setup: str = ""  # a statement to run on `state` after its reset

    @property
    def source(self) -> str:
        return next(name for name in self.files if not name.endswith(".h"))

    def write(self, folder: Path) -> None:
        """Write the files, and `runner.c` around them."""
        runner = Template(resource("runner.c")).substitute(
            header=next(name for name in self.files if name.endswith(".h")),
            core=f"{self.name}_core",
            leads=self.leads,
            setup=self.setup,
            codes="codes" if self.leads > 1 else "codes[0]",
            puts=" ".join(f"put(result.{field});" for field in self.fields),
        )
        for name, text in {**self.files, "runner.c": runner}.items():
            (folder / name).write_text(text, encoding="utf-8")

    def encode(self, codes: ArrayLike) -> bytes:
        """What the runner reads: the number of steps, and then the codes."""
        words = np.asarray(codes, "<i4").ravel()
        return (len(words) // self.leads).to_bytes(4, "little") + words.tobytes()

    def decode(self, output: bytes) -> Columns:
        """What the runner wrote, as an array for each field."""
        rows = np.frombuffer(output, "<i4").reshape(-1, len(self.fields))
        return dict(zip(self.fields, rows.T, strict=True))


@dataclass(frozen=True)
class Run:
    """What an emulator saw. Sizes are in bytes, and `ram` is the state and the deepest stack."""

    results: Columns
    costs: NDArray[np.int64]  # of each step: instructions on the Cortex, and clocks on the AVR
    flash: int
    ram: int


def on_host(
    firmware: Firmware, recordings: Sequence[ArrayLike], folder: Path, *flags: str
) -> Iterator[Columns]:
    """Compile with gcc and these flags, and run each recording from a reset."""
    firmware.write(folder)
    call(folder, "gcc", "-std=c99", *STRICT, *flags, "runner.c", firmware.source, "-o", "runner")
    for codes in recordings:
        yield firmware.decode(pipe(firmware.encode(codes), folder / "runner"))


def link(firmware: Firmware, folder: Path, prefix: str, *flags: str) -> tuple[bytes, int, int]:
    """Cross-compile. Return the image, the detector's bytes of flash, and those of its state.

    The flash includes any of the compiler's own routines that the detector needs.
    """
    firmware.write(folder)
    gcc = (f"{prefix}-gcc", "-std=c99", "-Os", *STRICT, *flags)
    call(folder, *gcc, "-c", firmware.source, "-o", "detector.o")
    call(folder, *gcc, "runner.c", "detector.o", "-lgcc", "-o", "runner.elf")
    call(folder, f"{prefix}-objcopy", "-O", "binary", "runner.elf", "runner.bin")
    call(folder, *gcc, "-nostdlib", "-r", "detector.o", "-lgcc", "-o", "whole.o")
    text, data, zeroed = map(int, call(folder, f"{prefix}-size", "whole.o").split()[6:9])
    state = symbols(folder, prefix)["state"][1]
    return (folder / "runner.bin").read_bytes(), text + data, state + data + zeroed


def symbols(folder: Path, prefix: str) -> dict[str, tuple[int, int]]:
    """The address and size of each of the runner's symbols."""
    rows = map(str.split, call(folder, f"{prefix}-nm", "-S", "runner.elf").splitlines())
    return {row[3]: (int(row[0], 16), int(row[1], 16)) for row in rows if len(row) == 4}


def resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def call(folder: Path, *words: str) -> str:
    """Run a tool and return what it printed, or raise `ToolError`."""
    done = tools.capture(words, cwd=folder)
    if done.returncode:
        raise tools.ToolError(f"{words[0]} failed:\n{done.stdout[-4000:]}", done.stdout)
    return done.stdout


def pipe(data: bytes, *words: str | Path) -> bytes:
    """Pass bytes through a program, or raise `ToolError`."""
    done = subprocess.run(words, input=data, capture_output=True)
    if done.returncode:
        raise tools.ToolError(f"{words[0]} failed:\n{done.stderr.decode(errors='replace')}")
    return done.stdout
