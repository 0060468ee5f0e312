"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from mamemi.golden.config import PROFILES, Config

DEFAULT = Config()


def _known_arch(arch: str | None) -> str | None:
    """Refuse a typo even where the model runs, which has no architecture."""
    if arch is not None:
        from mamemi.hdl.detector import check_arch

        check_arch(arch)
    return arch


def engine_arch(profile: str, engine: str, arch: str | None) -> str | None:
    """The architecture that `engine` runs, which is None for the model.

    One that the profile does not have is refused even where the model runs.
    """
    if engine == "golden" and arch is None:
        return None
    from mamemi.hdl.detector import choose_arch  # Amaranth is slow to import

    chosen = choose_arch(Config(profile=profile), arch)
    return None if engine == "golden" else chosen


Profile = Annotated[str, typer.Option("--profile", help=f"One of: {', '.join(PROFILES)}.")]
MaxRate = Annotated[
    float | None,
    typer.Option(
        "--max-rate",
        metavar="BPM",
        help="The fastest heart to expect, in beats a minute: for infants and small animals.",
    ),
]
Weights = Annotated[
    Path | None,
    typer.Option("--weights", metavar="FILE", help="Your own weights for the neural profile."),
]
Engine = Annotated[str, typer.Option("--engine", help="One of: golden, amaranth, cxxrtl.")]
Arch = Annotated[
    str | None,
    typer.Option(
        "--arch",
        callback=_known_arch,
        help="parallel (the default, where the profile has it) or compact.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]

# The physical facts of a core, as in `Config`.
CoreFs = Annotated[float, typer.Option("--fs", help="Samples per second, 100 to 1000.")]
Bits = Annotated[int, typer.Option("--bits", help="Width of an ADC code, 8 to 24.")]
Signed = Annotated[bool, typer.Option("--signed", help="ADC codes are two's complement.")]
Gain = Annotated[float, typer.Option("--gain", help="ADC codes per mV at the electrodes.")]
Channels = Annotated[
    int, typer.Option("--channels", help="Interleaved leads, up to 12 (compact only).")
]
