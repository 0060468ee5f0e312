from functools import partial

import numpy as np
import pytest

from mamemi.ecg.readers.channels import ecg_leads
from mamemi.evaluation import Record
from mamemi.evaluation.disturbances import add_hum, resample
from mamemi.evaluation.leads import on_each_lead, take_turns

FS = 100


def record(leads, minutes):
    signal = np.random.default_rng(1).normal(0, 0.01, (minutes * 60 * FS, leads))
    return Record("r", signal, FS, beats=np.array([500]))


def state(minute):
    if minute.std() > 0.1:
        return "noise"
    return "good" if np.ptp(minute) else "rail" if minute[0] > 4 else "flat"


@pytest.mark.parametrize("leads", [2, 3])
def test_one_lead_fails_in_each_minute_and_every_lead_in_every_way(leads):
    minutes = take_turns(record(leads, 3 * leads)).signal.reshape(-1, 60 * FS, leads)
    states = np.array([[state(lead) for lead in minute.T] for minute in minutes])
    assert ((states != "good").sum(axis=1) == 1).all()
    assert all(set(lead) == {"good", "flat", "rail", "noise"} for lead in states.T)


def test_recorded_noise_replaces_the_white_noise():
    noise = Record("em", np.tile([1.0, 3.0], 50), FS)
    third = take_turns(record(2, 3), noise).signal[120 * FS :, 0]
    assert np.abs(np.diff(third)) == pytest.approx(2)


def test_one_lead_cannot_take_turns():
    with pytest.raises(ValueError, match="has one lead"):
        take_turns(record(2, 1).lead(0))


@pytest.mark.parametrize("disturbance", [partial(add_hum, hz=7), partial(resample, fs=250)])
def test_a_disturbance_reaches_every_lead(disturbance):
    both = on_each_lead(disturbance, record(2, 1))
    second = disturbance(record(2, 1).lead(1))
    assert np.array_equal(both.signal[:, 1], second.signal)
    assert (both.fs, both.beats) == (second.fs, second.beats)


@pytest.mark.parametrize(
    ("names", "leads"),
    [(["D3", "V4"], [1, 0]), (["CM5", "V2-V3"], [0, 1]), (["ECG", "D3"], [0])],
)
def test_all_takes_the_qt_databases_leads_but_no_digital_input(names, leads):
    assert ecg_leads(names) == leads
