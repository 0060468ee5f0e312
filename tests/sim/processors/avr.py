"""An AVR on the simavr emulator, with its clocks counted. Its `int` has 16 bits."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .firmware import Firmware, Run, call, link, pipe, resource

AVR_TOOLS = ("avr-gcc", "gcc", "simavr")


def on_avr(firmware: Firmware, codes: ArrayLike, folder: Path, mcu: str = "atmega328p") -> Run:
    """Compile with `-Os`, and count from before each call of the step to after its return."""
    _, flash, state = link(firmware, folder, "avr", f"-mmcu={mcu}")
    output = emulate(folder / "runner.bin", mcu, "runner", firmware.encode(codes))
    rows = np.frombuffer(output, "<i4").reshape(-1, 2 + len(firmware.fields))
    results = firmware.decode(rows[:, 2:].tobytes())
    return Run(results, rows[:, 0].astype(np.int64), flash, state + int(rows[:, 1].max()))


def emulate(image: Path, mcu: str, mode: str, data: bytes) -> bytes:
    """Run a binary image on some input, in one of the modes that `simavr.c` describes."""
    (image.parent / "simavr.c").write_text(resource("simavr.c"), encoding="utf-8")
    call(image.parent, "gcc", "-O1", "simavr.c", "-lsimavr", "-o", "simavr")
    return pipe(data, image.parent / "simavr", mcu, image, mode)
