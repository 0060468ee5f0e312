"""What `--engine` and `--arch` select."""

from mamemi.golden import Config, Model
from mamemi.golden.results import Engine

ENGINES = ("golden", "amaranth", "cxxrtl")


def check_engine(name: str) -> None:
    """Raise `ValueError` unless `name` is one of `ENGINES`."""
    if name not in ENGINES:
        raise ValueError(f"unknown engine {name!r}: choose {', '.join(ENGINES)}")


def make_engine(
    name: str, config: Config, arch: str | None = None, *, channels: int = 1, fuse: bool = False
) -> Engine:
    """The model, or the RTL on one of the simulators, fresh from reset."""
    check_engine(name)
    if name == "golden":
        return Model(config, channels=channels, fuse=fuse)
    from mamemi.sim import simulator  # Amaranth is slow to import

    return simulator(config, engine=name, arch=arch, channels=channels, fuse=fuse)
