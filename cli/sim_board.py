"""`mamemi sim-board`: a simulated board on a pseudo-terminal."""

import time
from typing import TYPE_CHECKING, Annotated

import typer

from . import options
from .build import Bits, Gain, Source, describe, make_design
from .recording import Channel, Unit, load, tell
from .stream import RecordingPath, recording_codes, stop_signals

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from mamemi.golden.config import Config


def sim_board(
    path: RecordingPath = None,
    source: Source = "serial",
    profile: options.Profile = options.DEFAULT.profile,
    arch: options.Arch = "parallel",
    fs: options.CoreFs = options.DEFAULT.fs,
    bits: Bits = None,
    signed: options.Signed = False,
    gain: Gain = None,
    recording_fs: Annotated[
        float | None,
        typer.Option("--recording-fs", help="The recording's rate, if the file does not say."),
    ] = None,
    channel: Channel = None,
    unit: Unit = None,
    fast: Annotated[
        bool, typer.Option("--fast", help="Do not hold adc or demo back to the wall clock.")
    ] = False,
) -> None:
    """Simulate a whole board at its pins, and print a port for `mamemi stream`.

    With --source adc, a model of the converter plays RECORDING, or else a synthetic ECG.
    """
    from mamemi.boards.simulated import BAUD, CLOCK, Cable, SimulatedBoard

    design = make_design(source, profile, arch, fs, bits, signed, gain, BAUD)
    if path is not None and source != "adc":
        raise ValueError(
            "a RECORDING here feeds the converter: add --source adc, or give it to `mamemi stream`"
        )
    codes = None
    if path is not None:
        recording = load(path, fs=recording_fs, channel=channel, unit=unit)
        codes = recording_codes(recording, design.config)
    elif source == "adc":
        codes = _synthetic_codes(design.config)

    tell(f"Simulating {describe(design.config, arch, source)}")
    board = SimulatedBoard(design, clock=CLOCK, codes=codes)
    with stop_signals() as stops, Cable(board, realtime=not fast) as cable:
        print(cable.port, flush=True)
        command = f"mamemi stream --port {cable.port}" + " RECORDING" * (source == "serial")
        tell(f"In another terminal, run `{command}`. Ctrl-C here unplugs the board.")
        while not stops:
            time.sleep(0.1)
    tell(f"Unplugged. The LED flashed {board.flashes:,} times.")


def _synthetic_codes(config: "Config") -> "NDArray[np.int32]":
    from mamemi.ecg.synthetic import synthetic_ecg
    from mamemi.golden.millivolts import to_codes

    return to_codes(synthetic_ecg(300, config.fs).signal, config)
