"""`mamemi sim-board`: a simulated board on a pseudo-terminal."""

import time
from typing import Annotated

import typer

from mamemi.golden.config import Settings

from . import options
from .build import Bits, Gain, Source, describe, stream_command
from .recording import Channel, Unit, load, tell
from .stream import RecordingPath


@options.with_settings
def sim_board(
    path: RecordingPath = None,
    source: Source = "serial",
    profile: options.Profile = options.DEFAULT.profile,
    arch: options.Arch = None,
    fs: options.CoreFs = options.DEFAULT.fs,
    bits: Bits = None,
    signed: options.Signed = False,
    gain: Gain = None,
    settings: Settings = options.NO_SETTINGS,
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
    from mamemi.boards.design import Design, source_config
    from mamemi.boards.session import recording_codes, stop_signals
    from mamemi.boards.simulated import BAUD, CLOCK, Cable, SimulatedBoard, synthetic_codes

    facts = {"profile": profile, "signed": signed, **settings}
    config = source_config(source, fs=fs, bits=bits, gain=gain, **facts)
    design = Design(config=config, source=source, arch=arch or "", baud=BAUD)
    if path is not None and source != "adc":
        raise ValueError(
            "a RECORDING here feeds the converter: add --source adc, or give it to `mamemi stream`"
        )
    codes = None
    if path is not None:
        recording = load(path, fs=recording_fs, channel=channel, unit=unit)
        codes, notes = recording_codes(recording, config)
        for note in notes:
            tell(note)
    elif source == "adc":
        codes = synthetic_codes(config)

    tell(f"Simulating {describe(config, design.arch, source)}")
    board = SimulatedBoard(design, clock=CLOCK, codes=codes)
    with stop_signals() as stops, Cable(board, realtime=not fast) as cable:
        print(cable.port, flush=True)
        command = stream_command(design, cable.port)
        tell(f"In another terminal, run `{command}`. Ctrl-C here unplugs the board.")
        while not stops:
            time.sleep(0.1)
    tell(f"Unplugged. The LED flashed {board.flashes:,} times.")
