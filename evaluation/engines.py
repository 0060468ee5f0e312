"""What `--engine` and `--arch` select."""

from mamemi.golden import Config, Model
from mamemi.golden.results import Engine

ENGINES = ("golden", "amaranth", "cxxrtl")


def make_engine(name: str, config: Config, arch: str = "parallel") -> Engine:
    """The model, or the RTL on one of the simulators, fresh from reset."""
    if name not in ENGINES:
        raise ValueError(f"unknown engine {name!r}: choose {', '.join(ENGINES)}")
    if name != "golden":
        from mamemi.sim import simulator

        return simulator(config, engine=name, arch=arch)
    if arch != "parallel":
        from mamemi.hdl.detector import check_arch

        check_arch(arch)  # every architecture gives the model's results, but a typo is refused
    return Model(config)
