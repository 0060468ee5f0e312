import json

import numpy as np
import pytest

from mamemi.evaluation.rate_signals import Case, made_cases
from mamemi.evaluation.rate_tests import read
from mamemi.golden import Config, Model


def row(out, test):
    (line,) = (line for line in out.splitlines() if line.startswith(f"{test}:"))
    return line


def test_prints_a_row_for_each_test_and_names_what_fails(mamemi):
    out, _ = mamemi("rate-tests", "--profile", "paper", "--fs", "250")
    assert row(out, "Too small").endswith("not run")
    assert row(out, "Too narrow").endswith("0 of 1")
    assert "Failed: Too narrow, 1 mV, 10 ms, shows 60 a minute." in out
    assert "They do not show conformity." in out


def test_min_qrs_adds_the_small_complexes(mamemi):
    report = json.loads(mamemi("rate-tests", "--min-qrs", "0.15", "--json")[0])
    for test, count in (("Too small", 4), ("Range", 12), ("Step", 2), ("No capture", 18)):
        assert [case["passed"] for case in report["cases"] if case["test"] == test] == [
            True
        ] * count


@pytest.mark.slow
def test_the_rtl_shows_what_the_model_does(mamemi):
    model, rtl = (
        json.loads(mamemi("rate-tests", "--engine", engine, "--json")[0])
        for engine in ("golden", "cxxrtl")
    )
    assert (rtl["arch"], rtl["cases"]) == ("parallel", model["cases"])


def test_a_pulse_rings_and_falls_at_every_phase():
    name = ("Pacemaker alone", "200 mV, 0.5 ms")
    (case,) = (c for c in made_cases(250, too_small=False) if (c.test, c.name) == name)
    seconds = case.signal[: 23 * 250].reshape(23, 250)
    assert seconds.max(axis=1).min() < 0.8 * seconds.max()
    assert seconds.min() < -0.03 * seconds.max()


def test_a_core_that_stops_half_way_has_not_shown_the_rate():
    time = np.arange(24 * 360) / 360
    signal = np.interp(time % 1, [0.5, 0.55, 0.6], [0, 1, 0])
    whole, half = (Case("", "", signal * (time < end), 360, 60) for end in (24, 12))
    assert read(Model(Config()), whole).passed
    assert not read(Model(Config()), half).passed
