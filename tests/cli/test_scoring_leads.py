"""`evaluate` and `compare` on several leads."""

import json

import numpy as np
import pytest
import wfdb

from mamemi.ecg.synthetic import synthetic_ecg
from mamemi.flow import tools
from tests.ecg.records import annotate, go_offline, write_record
from tests.support import require


@pytest.fixture
def run(mamemi, tmp_path, monkeypatch):
    """On a record whose two leads are each missing for a while, beside a blood pressure."""
    go_offline(monkeypatch)
    monkeypatch.setenv("MAMEMI_CACHE", str(tmp_path / "cache"))
    ecg = synthetic_ecg(40, 250, noise=0.01, seed=1)
    signal = np.column_stack((ecg.signal, -0.8 * ecg.signal, 90 + 20 * np.roll(ecg.signal, 80)))
    signal[2500:5000, 0] = signal[7500:, 1] = np.nan
    (folder := tmp_path / "toy").mkdir()
    names, units = ["II", "V1", "ABP"], ["mV", "mV", "mmHg"]
    wfdb.wrsamp("1", 250, units, names, p_signal=signal, fmt=["16"] * 3, write_dir=str(folder))
    annotate(folder, "1", ecg.beats)

    def run(command, *flags):
        out, err = mamemi(command, folder, "-j1", "--json", *flags)
        return json.loads(out), err

    return run


def errors(result):
    return result["total"]["fp"] + result["total"]["fn"]


@pytest.mark.parametrize("profile", ["robust", "neural"])
def test_fused_leads_find_what_neither_has_alone(run, profile):
    found = {
        channel: errors(run("evaluate", "--profile", profile, "--channel", channel)[0])
        for channel in ("0", "1", "0,1", "V1,II", "all")
    }
    assert min(found.pop("0"), found.pop("1")) >= 10
    assert set(found.values()) == {0}


def test_detectors_that_cannot_fuse_get_the_first_lead_and_that_is_said(run):
    flags = "--detectors", "robust,paper,cwt", "--channel"
    (first, _), (fused, err) = (run("compare", *flags, channel) for channel in ("0", "all"))
    assert errors(fused["detectors"]["robust"]) == 0
    for name in ("paper", "cwt"):
        assert fused["detectors"][name]["total"] == first["detectors"][name]["total"]
    assert "only the first of the leads went to paper, cwt" in err


@pytest.mark.slow
def test_the_rtl_fuses_on_the_compact_core_without_being_told(run):
    require(tools.available("yosys", tools.CXX), "Yosys and a C++ compiler")
    rtl, _ = run("evaluate", "--channel", "all", "--engine", "cxxrtl")
    assert rtl["arch"] == "compact"
    assert rtl["total"] == run("evaluate", "--channel", "all")[0]["total"]


@pytest.mark.slow
def test_the_stress_run_takes_several_leads(run, tmp_path):
    write_record(tmp_path / "nstdb", "em", annotated=False, seed=1, seconds=7)
    result, _ = run("evaluate", "--channel", "all", "--stress")
    assert max(result["stress"][key]["fn"] for key in ("inverted", "hum50", "fs500")) <= 1
    assert len(result["noise_sweep"]["noises"]["em"]) == 21
