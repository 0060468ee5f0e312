"""`mamemi rate-tests`: the table that a monitor's manual has, for the user's own configuration."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING

from mamemi.golden.config import Config, Settings

from . import options
from .recording import tell
from .scores import print_table, progress_bar

if TYPE_CHECKING:
    from mamemi.evaluation.rate_tests import Reading


@options.with_settings
def rate_tests(
    profile: options.Profile = options.DEFAULT.profile,
    fs: options.CoreFs = options.DEFAULT.fs,
    bits: options.Bits = options.DEFAULT.bits,
    signed: options.Signed = False,
    gain: options.Gain = options.DEFAULT.gain,
    settings: Settings = options.NO_SETTINGS,
    engine: options.Engine = "golden",
    arch: options.Arch = None,
    as_json: options.Json = False,
) -> None:
    """Test a configuration as a monitor's heart-rate meter is tested, with pacemakers too."""
    from mamemi.evaluation.databases import local_database
    from mamemi.evaluation.engines import make_engine
    from mamemi.evaluation.rate_tests import all_cases, read

    config = Config(profile=profile, fs=fs, bits=bits, signed=signed, gain=gain, **settings)
    arch = options.engine_arch(profile, engine, arch)
    core = make_engine(engine, config, arch)
    if engine == "amaranth":
        tell("Amaranth's simulator is slow for an hour of signal: --engine cxxrtl is far faster")
    cases = all_cases(config, ec13=local_database("ec13"))
    readings = []
    with progress_bar("Testing") as progress:
        for case in cases:
            readings.append(read(core, case))
            progress(len(readings), len(cases))
    if as_json:
        report = {"format_version": 1, "profile": profile, "fs": fs, "engine": engine, "arch": arch}
        listed = [asdict(each) | {"passed": each.passed} for each in readings]
        passed = sum(each.passed for each in readings)
        print(json.dumps(report | {"passed": passed, "total": len(readings), "cases": listed}))
    else:
        core_name = f"{arch} RTL on {engine}" if arch else "the model"
        print(f"{profile} at {fs:g} Hz, {bits} bits and {gain:g} codes/mV: {core_name}\n")
        _print(readings)


def _print(readings: list["Reading"]) -> None:
    from mamemi.evaluation.rate_tests import NEEDS, TESTS

    rows = []
    for test, (signal, must_show) in TESTS.items():
        passed = [each.passed for each in readings if each.test == test]
        result = f"{sum(passed)} of {len(passed)}" if passed else "not run"
        rows.append((f"{test}: {signal}", must_show, result))
    print_table(("Test", "Must show", "Passed"), rows)
    print()
    for each in readings:
        if not each.passed:
            shown = f"{each.shown:g} a minute" if each.shown else f"{each.beats} beats"
            print(f"Failed: {each.test}, {each.case}, shows {shown}.")
    for test, need in NEEDS.items():
        if all(each.test != test for each in readings):
            print(f"Not run: {test}, which needs {need}.")
    print(
        "The test QRS is a triangle of 1 mV and 100 ms. A rate is right within 10 % or 5 a minute."
        "\nThe tests are simulated, and modelled on IEC 60601-2-27. They do not show conformity."
    )
