import io
import sys

import edfio
import numpy as np
import pytest
import wfdb

from mamemi.ecg import read_recording
from mamemi.ecg.readers.channels import ecg_leads
from tests.ecg.readers.samples import lines, millivolts, read

X = millivolts()


def table():
    def row(i, t, x):
        return (
            f"{t},{-x},{np.sin(t):.3f},{'' if 100 <= i < 200 else round(1000 * x)},{x / 2},{t % 3}"
        )

    return lines("time,I (mV),Resp,II (uV),III (mV),note\n", row)


@pytest.mark.parametrize(
    ("channel", "names"),
    [("all", "II I III"), ("I,II", "I II"), ("3, 1", "II I"), ([4, "I"], "III I")],
)
def test_each_lead_has_its_own_unit_and_gaps(channel, names, tmp_path):
    recording = read(tmp_path, table(), channel=channel)
    assert [name.split()[0] for name in recording.channels] == names.split()
    gappy = np.where((np.arange(len(X)) // 100) == 1, np.nan, X)
    leads = {"I": -X, "II": gappy, "III": X / 2}
    expected = np.column_stack([leads[name] for name in names.split()])
    np.testing.assert_allclose(recording.signal, expected, atol=1e-5)


def test_one_lead_of_several_comes_with_a_hint(tmp_path):
    assert "--channel all" in read(tmp_path, table()).notes[0]
    alone = lines("t,ECG,Resp\n", lambda i, t, x: f"{t},{x},{np.sin(t)}")
    assert "--channel all" not in read(tmp_path, alone).notes[0]
    assert read(tmp_path, alone, channel="all").signal.shape == X.shape


def test_a_name_may_hold_a_comma(tmp_path):
    text = lines("t;ECG, raw;ECG, clean\n", lambda i, t, x: f"{t};{x};{-x}")
    np.testing.assert_allclose(read(tmp_path, text, channel="ECG, clean").signal, -X, atol=1e-5)


def test_a_pipe_and_streams(monkeypatch):
    text = lines("t,source,value\n", lambda i, t, x: f"{t},V5,{-x}\n{t},II,{x}\n{t},Resp,{i % 77}")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    recording = read_recording("-", channel="all")
    assert recording.channels == ("II", "V5")
    np.testing.assert_allclose(recording.signal, np.column_stack((X, -X)), atol=1e-5)


def test_all_takes_no_other_signal_and_no_flat_lead(tmp_path):
    names, units = ["ABP", "V", "II", "PLETH", "aVR"], ["mmHg", "mV", "mV", "NU", "mV"]
    signals = np.column_stack((X, -X, X, X, 0 * X))
    wfdb.wrsamp("r", 250, units, names, signals, fmt=["16"] * 5, write_dir=str(tmp_path))
    recording = read_recording(tmp_path / "r", channel="all")
    assert recording.channels == ("II", "V")
    assert "'aVR' takes at most two values" in recording.warnings[0]
    assert ecg_leads(names, units) == [2, 1, 4]
    assert ecg_leads(["V", "ECG"]) == [1]


def test_a_lead_with_no_samples_spoils_no_other(tmp_path):
    text = lines("t,II,V1,V5\n", lambda i, t, x: f"{t},,{x},{-x}")
    assert read(tmp_path, text, channel="all").channels == ("V1", "V5")
    assert np.isnan(read(tmp_path, text, channel="II,V1").signal[:, 0]).all()


def test_a_matrix_without_names(tmp_path):
    np.save(tmp_path / "m.npy", np.stack((X, X, -X)))
    recording = read_recording(tmp_path / "m.npy", fs=250, channel="all")
    assert recording.channels == ("0", "1", "2")
    assert "no channel is named like an ECG" in recording.warnings[0]
    assert read_recording(tmp_path / "m.npy", fs=250, channel="0,1").signal.shape == (len(X), 2)


def test_refusals(tmp_path):
    np.save(tmp_path / "many.npy", np.tile(X, (13, 1)))
    np.savez(tmp_path / "uneven.npz", II=X, V5=X[:-9], fs=250)
    signals = [edfio.EdfSignal(X, 250, label="II"), edfio.EdfSignal(X[::2], 125, label="V5")]
    edfio.Edf(signals).write(tmp_path / "rates.edf")
    (tmp_path / "table.csv").write_text(table())
    for name, channel, message in [
        ("many.npy", "all", "13 ECG leads, but at most 12"),
        ("many.npy", range(13), "13 leads, but at most 12"),
        ("uneven.npz", "all", r"different lengths \(3,000 and 2,991"),
        ("rates.edf", "all", r"different sample rates \(250 and 125"),
        ("table.csv", "1,I", r"'I \(mV\)' twice"),
        ("table.csv", "1,", "a name or a number for each"),
        ("table.csv", "I,V9", "no channel 'V9'"),
    ]:
        with pytest.raises(ValueError, match=message):
            read_recording(tmp_path / name, channel=channel, fs=250 if "npy" in name else None)


@pytest.mark.parametrize("channel", [None, "all"])
def test_a_long_gap_is_shortened_on_request(channel, tmp_path):
    text = lines("t,II,V5\n", lambda i, t, x: f"{t + 500 * (i // 1000):.3f},{x},{-x}")
    whole = read(tmp_path, text, channel=channel)
    short = read(tmp_path, text, channel=channel, shorten_gaps=True)
    assert short.samples == whole.samples == len(whole.signal) == 253_000
    assert len(short.signal) < 34_000
    places = short.in_file(np.arange(len(short.signal)))
    np.testing.assert_array_equal(short.signal, whole.signal[places])
    assert np.isfinite(short.signal).sum() == np.isfinite(whole.signal).sum()
