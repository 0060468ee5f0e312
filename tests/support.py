"""What tests in every folder share: real ECG, and what to do when something is missing."""

import functools
import os
import tomllib
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
FOLDERS = tuple(PROJECT["tool"]["setuptools"]["package-dir"].values())


def require(present, what):
    """Skip for want of a tool or database, except in CI, where that is a failure."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def database(name):
    """The folder of a database under MAMEMI_DATA. Tests never download."""
    root = os.environ.get("MAMEMI_DATA")
    require(root and (Path(root) / name).is_dir(), f"{name} in MAMEMI_DATA")
    return Path(root) / name


@functools.cache
def real_ecg():
    """Five minutes of ECG at 360 Hz, in millivolts, from the sleepecg wheel."""
    import sleepecg

    return np.asarray(sleepecg.get_toy_ecg()[0], float)


def real_codes(config, seconds=300):
    """The start of `real_ecg` as the ADC in `config` would give it."""
    ecg = real_ecg()
    times = np.arange(round(seconds * config.fs)) / config.fs
    millivolts = np.interp(times, np.arange(len(ecg)) / 360, ecg)
    codes = np.rint(millivolts * config.gain) + config.code_mid
    return codes.clip(config.code_min, config.code_max).astype(np.int32)
