"""The flags and the loader of every command that takes a recording."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from mamemi.golden.config.rhythm import BRADY, TACHY, check_limits

if TYPE_CHECKING:
    from mamemi.ecg.readers import Recording

INPUT_HELP = (
    "A WFDB record; a text, EDF, BDF, DICOM, .acq, .npy, .mat or .xlsx file, packed or not; "
    "or - for stdin."
)

Input = Annotated[str, typer.Argument(metavar="INPUT", help=INPUT_HELP, show_default=False)]
Fs = Annotated[
    float | None, typer.Option("--fs", help="Samples per second, if the file does not say.")
]
Channel = Annotated[
    str | None,
    typer.Option("--channel", help="A name, or a number from 0. By default the ECG, by its name."),
]
Channels = Annotated[
    str | None,
    typer.Option(
        "--channel",
        help="A name, or a number from 0. By default the ECG, by its name. Several leads are "
        "fused: 0,1 or all.",
    ),
]
Rhythm = Annotated[
    bool, typer.Option("--rhythm", help="Also label the beats, and find episodes such as AF.")
]
Brady = Annotated[
    int | None,
    typer.Option("--brady", metavar="BPM", help=f"With --rhythm: slow is under this ({BRADY})."),
]
Tachy = Annotated[
    int | None,
    typer.Option("--tachy", metavar="BPM", help=f"With --rhythm: fast is over this ({TACHY})."),
]
Unit = Annotated[
    str | None, typer.Option("--unit", help="V, mV, uV, nV or counts, if the file does not say.")
]


def rhythm_limits(rhythm: bool, brady: int | None, tachy: int | None) -> tuple[int, int] | None:
    """The checked limits of the rate, or None if no rhythm is wanted."""
    if not rhythm:
        if (brady, tachy) != (None, None):
            raise ValueError("--brady and --tachy set the limits of episodes: add --rhythm")
        return None
    limits = BRADY if brady is None else brady, TACHY if tachy is None else tachy
    check_limits(*limits)
    return limits


def load(
    path: str,
    *,
    fs: float | None = None,
    channel: str | None = None,
    unit: str | None = None,
    several: bool = False,
) -> "Recording":
    """Read a recording, and say on stderr what was chosen. A command may allow `several` leads."""
    from mamemi.ecg.readers.channels import ALL_HINT

    recording = read(path, fs=fs, channel=channel, unit=unit)
    if recording.channels and not several:
        raise ValueError("this takes one lead: give --channel with one name or number")
    for note in recording.notes:
        tell(f"{recording.name}: {note.replace(ALL_HINT, ALL_HINT * several)}")
    for warning in recording.warnings:
        tell(f"warning: {warning.replace(ALL_HINT, ALL_HINT * several)}")
    return recording


def read(path: str, *, fs: float | None, channel: str | None, unit: str | None) -> "Recording":
    """Read a recording in silence, with its long gaps shortened."""
    from mamemi.ecg.readers import read_recording

    try:
        return read_recording(path, fs=fs, channel=channel, unit=unit, shorten_gaps=True)
    except (ValueError, OSError) as error:
        kind = OSError if isinstance(error, OSError) else ValueError
        raise kind(printable(str(error))) from None


def tell(message: str) -> None:
    """Print a line to stderr."""
    print(printable(message), file=sys.stderr)


def printable(text: str) -> str:
    """Text with control characters spelt out, so that a name cannot drive the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
