"""Flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from mamemi.golden.config import PROFILES, SETTINGS, Config, Settings
from mamemi.golden.config.facts import flag

DEFAULT = Config()
NO_SETTINGS = Settings()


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


def needs(option: str, given: object, **dependents: object) -> None:
    """Refuse flags that mean nothing without another."""
    for name, value in dependents.items():
        if given is None and value is not None:
            raise ValueError(f"{flag(name)} does nothing without {option}: add that")


def with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for each of `SETTINGS`, which it gets together as `settings`."""
    parameters = []
    for each in inspect.signature(command).parameters.values():
        if each.name == "settings":
            parameters += [
                each.replace(name=name, default=None, annotation=_SETTINGS[name])
                for name in SETTINGS
            ]
        else:
            parameters.append(each)

    @functools.wraps(command)
    def run(**given: Any) -> None:
        settings = {name: given.pop(name) for name in SETTINGS}
        command(**given, settings=settings)

    run.__annotations__ = {each.name: each.annotation for each in parameters}
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return run


def settings_json(settings: Settings) -> dict[str, Any]:
    """The settings as `--json` gives them."""
    return {**settings, "weights": settings.get("weights") and str(settings["weights"])}


def _number(name: str, metavar: str, text: str) -> Any:
    return Annotated[float | None, typer.Option(name, metavar=metavar, help=text)]


Profile = Annotated[str, typer.Option("--profile", help=f"One of: {', '.join(PROFILES)}.")]
Weights = Annotated[
    Path | None,
    typer.Option("--weights", metavar="FILE", help="For neural: your own weights, or small."),
]
_SETTINGS: dict[str, Any] = {
    "max_rate": _number(
        "--max-rate", "BPM", "The fastest heart to expect: for infants and small animals."
    ),
    "min_qrs": _number("--min-qrs", "MV", "Never count a complex this small, peak to peak."),
    "pause": _number(
        "--pause", "S", "Raise `lost` after this long with no beat: 1.5 to 10. By default 3."
    ),
    "weights": Weights,
}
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
Fuse = Annotated[bool, typer.Option("--fuse", help="Make one decision from all the --channels.")]
RhythmUnit = Annotated[
    bool,
    typer.Option("--rhythm", help="Add the rhythm unit, which labels beats and finds episodes."),
]
NoPipeline = Annotated[
    bool,
    typer.Option("--no-pipeline", help="Leave out the registers that only allow a faster clock."),
]
