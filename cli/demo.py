"""`mamemi demo`: a built-in ECG through the RTL, checked against the model."""

import json
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mamemi.golden.config import Config, Settings

from . import options
from .recording import printable, tell

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from mamemi.ecg.synthetic import SyntheticECG
    from mamemi.golden import Results

_SECONDS, _PLOTTED_SECONDS = 10, 7
_SHORT_SECONDS = 3  # for the network on Amaranth's simulator, which is far slower than real time

Engine = Annotated[
    str | None,
    typer.Option(
        "--engine",
        help="golden, amaranth or cxxrtl. The default is amaranth; for neural it is cxxrtl, if "
        "Yosys and a C++ compiler are installed.",
    ),
]


@options.with_settings
def demo(
    profile: options.Profile = options.DEFAULT.profile,
    settings: Settings = options.NO_SETTINGS,
    engine: Engine = None,
    arch: options.Arch = None,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="The plot: .png, .svg or .pdf.")
    ] = Path("mamemi-demo.png"),
    vcd: Annotated[
        Path | None, typer.Option("--vcd", metavar="FILE", help="Also save the RTL's waveforms.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Run a built-in ECG through the RTL, check it against the model, and plot the stages."""
    import numpy as np

    from mamemi.ecg.files import atomic_path, check_output
    from mamemi.ecg.panels import aligned
    from mamemi.ecg.plot import plot_stages
    from mamemi.ecg.synthetic import synthetic_ecg
    from mamemi.golden import Model, to_codes
    from mamemi.golden.results import flush_codes
    from mamemi.hdl.detector import choose_arch

    config = Config(profile=profile, **settings)
    arch = choose_arch(config, arch)
    slow = "parallel" not in config.constants.architectures  # a network takes many clocks
    engine = _default_engine(slow) if engine is None else engine
    if output.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ValueError(f"cannot draw {output}: end its name in .png, .svg or .pdf")
    if vcd and (engine == "golden" or vcd.resolve() == output.resolve()):
        raise ValueError("--vcd needs a file of its own, and --engine amaranth or cxxrtl")
    seconds = _SHORT_SECONDS if slow and engine == "amaranth" else _SECONDS
    ecg = synthetic_ecg(seconds, config.fs, ectopic=0.2, wander=0.4, noise=0.015, seed=1)
    codes = to_codes(ecg.signal, config)
    codes = np.concatenate((codes, flush_codes(codes, config)))

    for path in filter(None, (output, vcd)):
        check_output(path, protect=[config.weights])
    with atomic_path(output) as plot:
        with atomic_path(vcd) if vcd else nullcontext() as waves:
            results = _run(codes, config, engine, arch, waves)
        beats = np.flatnonzero(results.beat) - config.latency
        signals = results.signals or Model(config).process(codes, signals=True).signals
        signals = aligned(signals, config)
        source = "RTL" if engine != "golden" and results.signals else "model"
        title = f"mamemi, {profile} profile: the stages of the {source}"
        span = (0, min(seconds, _PLOTTED_SECONDS))
        plot_stages(ecg.signal, config.fs, signals, beats, span=span, title=title).savefig(plot)

    report = {"format_version": 1, "profile": profile, "engine": engine, "arch": arch}
    report |= _summary(ecg, beats) | {"plot": str(output), "vcd": vcd and str(vcd)}
    report["samples_matching_model"] = None if engine == "golden" else len(codes)
    print(json.dumps(report) if as_json else _text(report, seconds))


def _default_engine(slow: bool) -> str:
    from mamemi.flow import tools

    return "cxxrtl" if slow and tools.available("yosys", tools.CXX) else "amaranth"


def _run(
    codes: "NDArray[np.int32]", config: Config, engine: str, arch: str, vcd: Path | None
) -> "Results":
    """The results, with each stage's signal if the engine has them. Exits if the RTL is wrong."""
    from mamemi.evaluation.engines import make_engine
    from mamemi.sim import ENGINES, Mismatch, simulator

    if engine not in ENGINES:
        return make_engine(engine, config, arch).process(codes, signals=True)
    with simulator(config, engine=engine, arch=arch, check=True, vcd=vcd) as rtl:
        slow = engine == "amaranth" and arch == "compact"
        advice = ", which takes minutes (--engine cxxrtl is faster, and needs the fpga extra)"
        tell("Simulating the RTL" + advice * slow)
        try:
            return rtl.process(codes, signals=True)
        except Mismatch as mismatch:
            sys.exit(f"error: {mismatch}")


def _summary(ecg: "SyntheticECG", beats: "NDArray[np.int64]") -> dict[str, Any]:
    from mamemi.evaluation.scoring import score
    from mamemi.golden.rate import mean_rate

    found = score(ecg.beats, beats, ecg.fs)
    rate = mean_rate(beats[1:] - beats[:-1], ecg.fs)
    return {
        "fs": ecg.fs,
        "beats": beats.tolist(),
        "heart_rate": rate and round(rate, 1),
        "protocol": "whole",
        **{name: getattr(found, name) for name in ("tp", "fp", "fn")},
    }


def _text(report: dict[str, Any], seconds: int) -> str:
    times = " ".join(f"{beat / report['fs']:.2f}" for beat in report["beats"])
    matching = report["samples_matching_model"]
    core = f"{report['arch']} RTL on {report['engine']}" if matching else "the model alone"
    rows = {
        "Input": f"{seconds} s of synthetic ECG at {report['fs']:g} Hz, with ectopic beats",
        "Detector": f"{report['profile']} profile, {core}",
        "Beats": f"{len(report['beats'])} ({report['fn']} missed, {report['fp']} false)",
        "Times, s": times,
        "Heart rate": report["heart_rate"] and f"{report['heart_rate']:.0f} bpm",
        "Agreement": matching
        and f"the RTL matches the model bit for bit on all {matching} samples",
        "Plot": report["plot"],
        "Waveforms": report["vcd"],
    }
    return "\n".join(f"{name:<12}{printable(text)}" for name, text in rows.items() if text)
