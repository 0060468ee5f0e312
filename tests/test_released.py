"""What designs and scripts that were written for the first release rely on."""

import importlib
import zlib

import numpy as np
import pytest
import typer

from mamemi.cli.main import app
from mamemi.golden import Config, Model

NAMES = {
    "golden": "PROFILES Config Model Results detect",
    "hdl": "ARCHITECTURES QRSDetector",
    "hdl.robust": "Background Decision Limiter Smooth Trackers",
    "hdl.compact": "CompactCore",
    "sim": "ENGINES Mismatch Simulator simulator verify",
    "flow": "export_verilog",
    "flow.verilog": "RESETS Style check_identifier convert",
    "ecg": "Recording read_recording",
    "ecg.readers": "Recording read_recording",
    "baselines": "DETECTORS",
}
FLAGS = {
    "demo": "profile engine arch output vcd json",
    "detect": "output fs channel unit profile engine arch json",
    "report": "output fs channel unit profile protocol annotator around",
    "evaluate": "profile engine arch protocol channel records annotator stress noise-from jobs "
    "json",
    "compare": "detectors protocol channel records annotator noise noise-kind noise-from output "
    "jobs json",
    "export": "output profile arch channels fs bits signed gain delay-line name reset asic "
    "interface handover clock-mhz recording seconds channel unit json",
    "resources": "profile target arch channels delay-line fs bits signed gain liberty seed json",
    "build": "output source profile arch fs bits signed gain baud program json",
    "stream": "port output seconds realtime fs channel unit baud json",
    "sim-board": "source profile arch fs bits signed gain recording-fs channel unit fast",
}
_LITE = "scale trackers.max trackers.min highpass reduction peaks.peak peaks.valley unify"
SIGNALS = {
    "paper-lite": f"{_LITE} decision.threshold",
    "paper": f"{_LITE} triangle decision.threshold",
    "robust": f"{_LITE} smooth limiter triangle background decision.threshold",
}
ADCS = [
    {},
    {"fs": 100, "bits": 8, "gain": 64},
    {"fs": 1000, "bits": 24, "signed": True, "gain": 20000},
]
# Checksums of what that release gives.
LATENCIES = {"robust": 0xBC14F25E, "paper": 0x82876D1B, "paper-lite": 0x65672F2B}
RESULTS = {"paper": 0x1B16A264, "paper-lite": 0xE4785BF7}


def checksum(values):
    return zlib.crc32(np.asarray(values, "<i8").tobytes())


def pulses(config):
    """A minute of uneven pulses in noise. It is made of integers, so every machine has the same."""
    t = np.arange(60 * config.fs, dtype=np.int64)
    width, period = config.fs // 25, config.fs * 4 // 5
    pulse = np.maximum(width - abs(t % period - period // 2), 0) * 100 // width
    hundredths = pulse * ((t // period) ** 2 % 7 - 2) // 3 + t**3 % 1009 % 21 - 10
    return (config.code_min + config.code_max + 1) // 2 + hundredths * config.gain // 100


@pytest.mark.parametrize("package", NAMES)
def test_the_names_are_still_exported(package):
    assert set(NAMES[package].split()) <= set(importlib.import_module(f"mamemi.{package}").__all__)


@pytest.mark.parametrize("command", FLAGS)
def test_the_flags_are_still_taken(command):
    parameters = typer.main.get_command(app).commands[command].params
    taken = {flag for parameter in parameters for flag in parameter.opts}
    assert {f"--{flag}" for flag in FLAGS[command].split()} <= taken


@pytest.mark.parametrize("profile", LATENCIES)
def test_the_latency_is_the_same_at_every_rate(profile):
    latencies = [Config(profile=profile, fs=fs).latency for fs in range(100, 1001)]
    assert checksum(latencies) == LATENCIES[profile]


@pytest.mark.parametrize("adc", ADCS)
@pytest.mark.parametrize("profile", SIGNALS)
def test_the_signals_keep_their_names(profile, adc):
    config = Config(profile=profile, **adc)
    signals = Model(config).process(pulses(config), signals=True).signals
    assert set(SIGNALS[profile].split()) <= set(signals)


@pytest.mark.parametrize("profile", RESULTS)
def test_the_paper_profiles_give_the_same_results(profile):
    fields = []
    for config in (Config(profile=profile, **adc) for adc in ADCS):
        out = Model(config).process(pulses(config))
        assert out.beat.sum() > 30
        fields += [out.beat, out.rr, out.amplitude, out.trigger, out.noisy, out.lost]
    assert checksum(np.concatenate(fields)) == RESULTS[profile]
