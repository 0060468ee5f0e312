# amaranth: UnusedElaboratable=no
"""The whole core: the stages of a profile, joined in order."""

from itertools import pairwise
from typing import Any

from amaranth import Module, ResetSignal
from amaranth.lib import wiring

from mamemi.golden.config import Config
from mamemi.golden.config.profiles import fused_leads

from .ports import core_ports
from .profiles import TABLE
from .stage import Probe, Stage
from .triangle import DELAY_LINES

ARCHITECTURES = ("parallel", "compact")


class QRSDetector(wiring.Component):  # type: ignore[misc]
    """The QRS detector: one result comes out for each sample that goes in.

    The parallel architecture takes a sample in every clock. A result follows its sample by a few
    clocks and never waits for a later one. While `result` is stalled the pipeline fills, then
    `sample` stalls; nothing is lost. `sample.ready` depends combinationally on `result.ready`.
    The compact architecture gives the same results, working on one sample at a time.

    One clock of reset forgets every sample, even those whose results have not come out.
    `sample.ready` and `result.valid` are low while the `sync` domain is in reset.

    Parameters
    ----------
    config : Config, optional
        By default ``Config()``.
    arch : str, optional
        One of `ARCHITECTURES`. The default is "parallel" for every profile that has it.
    channels : int
        Leads, whose samples and results are interleaved in order from reset. More than one
        needs the compact architecture.
    fuse : bool
        Make one decision from all the leads. A result then follows each sample of the last lead,
        and has the field `leads`. Give `config.code_min` for a lead that is off. The core is
        compact.
    delay_line : str
        The parallel architecture's delay line: "bram" for a memory, "ff" for flip-flops.
    pipelined : bool
        False leaves out the parallel architecture's registers that only shorten paths. The core is
        then smaller, needs a slower clock, and gives the same results a few clocks sooner.

    Attributes
    ----------
    sample : In(stream.Signature)
        ADC codes.
    result : Out(stream.Signature)
        Structs with the fields of the model's `Results`.
    arch : str
        The architecture that was built.
    channels : int
        The number of leads.
    fuse, leads
        Whether they are fused, and how many samples make one result.
    clocks_per_sample : int
        The most clocks from one sample to the next, if nothing stalls.
    startup_clocks : int
        Clocks from the end of reset until `sample.ready` is first set.

    Raises
    ------
    ValueError
        If no core has these parameters.
    """

    def __init__(
        self,
        config: Config | None = None,
        *,
        arch: str | None = None,
        channels: int = 1,
        fuse: bool = False,
        delay_line: str = "bram",
        pipelined: bool = True,
    ) -> None:
        self._MustUse__used = True  # a refused core must not also warn that it was never used
        self.config = config = config or Config()
        self.arch = arch = choose_arch(config, arch, fuse=fuse)
        self.fuse, self.leads = bool(fuse), fused_leads(config, channels, fuse)
        if delay_line not in DELAY_LINES:
            raise ValueError(f"unknown delay line {delay_line!r}: choose {', '.join(DELAY_LINES)}")
        if arch == "compact" and delay_line != "bram":
            raise ValueError("the compact architecture keeps its delay line in RAM: choose bram")
        hardware = TABLE[config.profile]
        machine: Any = hardware.fused if fuse else hardware.compact
        self._compact = machine(config, channels=channels) if arch == "compact" else None
        if not self._compact and channels != 1:
            raise ValueError(
                f"the parallel architecture has one channel, not {channels!r}: use the compact "
                "architecture, fuse the leads, or use one core for each"
            )
        self.channels = int(channels)
        self._stages = {} if self._compact else _stages(config, delay_line)
        for stage in self._stages.values():
            stage.pipelined = pipelined
        self.clocks_per_sample = self._compact.clocks_per_sample if self._compact else 1
        self.startup_clocks = self._compact.startup_clocks if self._compact else 0
        super().__init__(core_ports(config, self.leads))
        self._MustUse__used = False

    @property
    def probes(self) -> dict[str, Probe]:
        """For simulators: each stage's signals, named as in the model's `Results.signals`."""
        return {
            f"{name}.{signal}" if signal else name: probe
            for name, stage in self._stages.items()
            for signal, probe in stage.probes.items()
        }

    def elaborate(self, platform: object) -> Module:
        m = Module()
        if self._compact:
            m.submodules.compact = self._compact
            first, last = self._compact.sample, self._compact.result
        else:
            for name, stage in self._stages.items():
                m.submodules[name] = stage
            stages = list(self._stages.values())
            for source, sink in pairwise(stages):
                wiring.connect(m, source.o, sink.i)
            first, last = stages[0].i, stages[-1].o

        running = ~ResetSignal(allow_reset_less=True)
        m.d.comb += [
            first.payload.eq(self.sample.payload),
            first.valid.eq(self.sample.valid),
            self.sample.ready.eq(first.ready & running),
            self.result.payload.eq(last.payload),
            self.result.valid.eq(last.valid & running),
            last.ready.eq(self.result.ready),
        ]
        return m


def check_arch(arch: str) -> None:
    """Raise `ValueError` unless `arch` is one of `ARCHITECTURES`."""
    if arch not in ARCHITECTURES:
        raise ValueError(f"unknown architecture {arch!r}: choose {', '.join(ARCHITECTURES)}")


def choose_arch(config: Config, arch: str | None = None, *, fuse: bool = False) -> str:
    """`arch`, or the profile's default for None. Raises `ValueError` if it cannot be built."""
    possible = config.constants.architectures
    if arch is None:
        return "compact" if fuse else possible[0]
    check_arch(arch)
    if arch not in possible:
        raise ValueError(
            f"the {config.profile} profile has no {arch} architecture: choose {possible[0]}"
        )
    if fuse and arch != "compact":
        raise ValueError(f"the {arch} architecture cannot fuse leads: choose compact")
    return arch


def _stages(config: Config, delay_line: str) -> dict[str, Stage]:
    """Build `config.stages`, each for the shape that the one before it gives."""
    parallel = TABLE[config.profile].parallel
    assert parallel
    builders = parallel(config, delay_line)
    stages, shape = {}, None
    for name in config.stages:
        stages[name] = builders[name](shape)
        shape = stages[name].o.payload.shape()
    return stages
