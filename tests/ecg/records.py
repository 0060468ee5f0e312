"""Small WFDB databases for tests, and a way to make sure that none reaches the network."""

import resource
import socket
from contextlib import contextmanager

import numpy as np
import wfdb

from mamemi.ecg.synthetic import synthetic_ecg


def write_record(folder, name, *, seconds=20, fs=360, unit="mV", annotated=True, seed=0):
    """Write lead II, a synthetic ECG, and a flat V1. Return that ECG."""
    folder.mkdir(parents=True, exist_ok=True)
    ecg = synthetic_ecg(seconds, fs, seed=seed)
    per_millivolt = {"mV": 1, "uV": 1000}[unit]
    wfdb.wrsamp(
        name,
        fs,
        [unit] * 2,
        ["II", "V1"],
        p_signal=np.column_stack((ecg.signal, 0 * ecg.signal)) * per_millivolt,
        fmt=["16"] * 2,
        adc_gain=[200 / per_millivolt] * 2,
        baseline=[0, 0],
        write_dir=str(folder),
    )
    if annotated:
        annotate(folder, name, ecg.beats)
    return ecg


def annotate(folder, name, samples, symbols=None, *, annotator="atr", fs=None):
    symbols = list(symbols or "N" * len(samples))
    wfdb.wrann(name, annotator, np.asarray(samples), symbols, fs=fs, write_dir=str(folder))


def go_offline(monkeypatch):
    """Send downloads to a loopback port on which nothing listens."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    monkeypatch.setenv("MAMEMI_MIRROR", f"http://127.0.0.1:{port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@contextmanager
def room_for(size):
    """Let no file grow past `size` bytes, as on a disk that fills. Python ignores the signal."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
