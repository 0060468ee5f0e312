"""WFDB, EDF, BDF and .npy files, pipes, and the choice of channel and unit."""

import io
import sys

import edfio
import numpy as np
import pytest
import wfdb

from mamemi.ecg import read_recording
from mamemi.ecg.readers import edf, wfdb_record
from mamemi.ecg.readers.channels import choose, is_ecg
from mamemi.ecg.readers.source import Adc, Request
from tests.ecg.readers.samples import assert_same, lines, millivolts, read


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(wfdb_record, "BLOCK", 333)
    monkeypatch.setattr(edf, "BLOCK", 1000)


def write_record(folder, name="rec", values=None, *, names=("Resp", "II"), fmt="16", unit="mV"):
    values = millivolts() if values is None else values
    scale = {"mV": 1, "uV": 1e3, "V": 1e-3}[unit]
    columns = [scale * (values if is_ecg(each) else values / 9) for each in names]
    each = len(names)
    wfdb.wrsamp(
        *(name, 250, [unit] * each, list(names), np.column_stack(columns)),
        fmt=[fmt] * each,
        adc_gain=[250 / scale] * each,
        baseline=[0] * each,
        write_dir=str(folder),
    )
    return folder / name


@pytest.mark.parametrize("fmt", ["16", "212", "24", "32", "516"])
@pytest.mark.parametrize("unit", ["mV", "uV", "V"])
def test_wfdb_formats_units_and_invalid_samples(fmt, unit, tmp_path):
    values = millivolts()
    values[700:900] = np.nan
    recording = read_recording(write_record(tmp_path, values=values, fmt=fmt, unit=unit))
    assert_same(recording, values, 250)
    assert (recording.channel, recording.calibrated) == ("II", True)
    assert recording.adc.gain == pytest.approx(250)


@pytest.mark.parametrize("suffix", ["", ".hea", ".dat"])
def test_wfdb_is_named_by_any_of_its_files(suffix, tmp_path):
    (folder := tmp_path / "study [1] v1.0").mkdir()
    recording = read_recording(f"{write_record(folder)}{suffix}")
    assert_same(recording, millivolts(), 250)
    assert recording.files == (folder / "rec.hea", folder / "rec.dat")


def test_a_table_beside_a_record_of_its_name_is_read_as_itself(tmp_path):
    write_record(tmp_path, "recording")
    assert read(tmp_path, lines("", lambda i, t, x: f"{t},{x}", 360)).fs == 360


@pytest.mark.parametrize(
    ("header", "dtype", "spell"),
    [
        ("rec 1 250\nrec.dat 16 0 11 1024 0 0 0 ECG\n", "<i2", lambda x: 200 * x + 1024),
        ("rec 1 250 3000\nrec.dat 61 1/µV 16 0 0 0 0 ECG\n", ">i2", lambda x: 1000 * x),
        ("rec 1 250 3000\nrec.dat 16\n", "<i2", lambda x: 200 * x),
        (
            "rec 1 250 3000\nrec.dat 8 140 12 0 0\n",
            "i1",
            lambda x: np.diff(np.rint(140 * x), prepend=0),
        ),
    ],
    ids=["no length, gain 0", "micro sign", "bare", "differences"],
)
def test_wfdb_headers_that_say_little(header, dtype, spell, tmp_path):
    (tmp_path / "rec.hea").write_bytes(header.encode())
    np.rint(spell(millivolts())).astype(dtype).tofile(tmp_path / "rec.dat")
    recording = read_recording(tmp_path / "rec")
    assert_same(recording, millivolts(), 250)
    assert recording.calibrated == (" 140 " in header or "µV" in header)
    np.testing.assert_allclose(recording.signal, millivolts(), atol=0.004)


def test_wfdb_without_names_gives_signal_0_and_a_warning(tmp_path):
    write_record(tmp_path, names=["II", "Resp"])
    (tmp_path / "rec.hea").write_text("rec 2 250 3000\n" + "rec.dat 16 250\n" * 2)
    recording = read_recording(tmp_path / "rec")
    assert_same(recording, millivolts(), 250)
    assert "--channel" in recording.warnings[0]


def test_wfdb_with_several_rates(tmp_path):
    frames = np.column_stack((np.zeros(750), 1000 * millivolts().reshape(-1, 4)))
    np.rint(frames).astype("<i2").tofile(tmp_path / "rec.dat")
    signals = "rec.dat 16 1 16 0 0 0 0 ABP\nrec.dat 16x4 1000 16 0 0 0 0 ECG\n"
    (tmp_path / "rec.hea").write_text("rec 2 62.5 750\n" + signals)
    assert_same(read_recording(tmp_path / "rec"), millivolts(), 250)


def test_wfdb_segments_of_one_layout(tmp_path):
    values = millivolts()
    write_record(tmp_path, "a", values[:1000])
    write_record(tmp_path, "b", values[1000:])
    (tmp_path / "rec.hea").write_text("rec/2 2 250 3000\na 1000\nb 2000\n")
    assert_same(read_recording(tmp_path / "rec"), values, 250)


def test_wfdb_segments_that_differ(tmp_path):
    values = millivolts()
    write_record(tmp_path, "a", values[:1000])
    write_record(tmp_path, "b", values[1200:1500], names=["Resp"])
    write_record(tmp_path, "c", values[1500:], names=["II"], unit="uV")
    layout = "".join(f"~ 0 250/mV 16 0 0 0 0 {name}\n" for name in ("Resp", "II"))
    (tmp_path / "layout.hea").write_text("layout 2 250 0\n" + layout)
    (tmp_path / "rec.hea").write_text("rec/5 2 250 3000\nlayout 0\na 1000\n~ 200\nb 300\nc 1500\n")
    values[1000:1500] = np.nan
    recording = read_recording(tmp_path / "rec")
    assert_same(recording, values, 250)
    assert tmp_path / "c.dat" in recording.files


def cut(path, size):
    path.write_bytes(path.read_bytes()[:size])


@pytest.mark.parametrize(
    ("fmt", "damage", "message"),
    [
        ("16", lambda hea, dat: dat.unlink(), "rec.dat is missing"),
        ("16", lambda hea, dat: hea.unlink(), "no file .* no WFDB header"),
        ("16", lambda hea, dat: cut(dat, -1), "truncated: it holds 2,999 of the 3,000"),
        ("212", lambda hea, dat: cut(dat, 0), "truncated: it holds 0 of"),
        ("516", lambda hea, dat: cut(dat, 900), "damaged or truncated"),
        ("16", lambda hea, dat: cut(hea, 0), "empty"),
        ("16", lambda hea, dat: cut(hea, 20), "damaged or truncated"),
        ("16", lambda hea, dat: hea.write_bytes(dat.read_bytes()), "damaged or truncated"),
        ("16", lambda hea, dat: hea.write_text("rec 0 250\n"), "no signals"),
        ("16", lambda hea, dat: hea.write_text("rec 1 250 900000000\nrec.dat 16\n"), "too large"),
    ],
)
def test_damaged_wfdb(fmt, damage, message, tmp_path):
    record = write_record(tmp_path, fmt=fmt)
    damage(tmp_path / "rec.hea", tmp_path / "rec.dat")
    with pytest.raises((ValueError, OSError), match=message):
        read_recording(record)


def edf_bytes(kind=edfio.Edf, signal=edfio.EdfSignal, **options):
    signals = [
        signal(np.arange(1200.0) % 7, 100, label="EEG Cz", physical_dimension="uV"),
        signal(1000 * millivolts(), 250, label="EKG", physical_dimension="uV"),
    ]
    kind(signals, **options).write(file := io.BytesIO())
    return file.getvalue()


KINDS = pytest.mark.parametrize(
    "kind", [(edfio.Edf, edfio.EdfSignal), (edfio.Bdf, edfio.BdfSignal)], ids=["edf", "bdf"]
)


@KINDS
def test_edf_and_bdf(kind, tmp_path):
    data = edf_bytes(*kind, annotations=[edfio.EdfAnnotation(1, None, "start")])
    unfinished = data[:236] + b"-1      " + data[244:].replace(b"uV  ", b"\xb5V  ") + b"\1\2\3"
    for content in (data, unfinished):
        recording = read(tmp_path, content)
        assert_same(recording, millivolts(), 250)
        assert (recording.channel, recording.calibrated) == ("EKG", True)


@KINDS
def test_discontinuous_edf(kind, tmp_path):
    data = edf_bytes(*kind, annotations=[]).replace(b"DF+C", b"DF+D")
    paused = data.replace(b"+11\x14", b"+21\x14").replace(b"+10\x14", b"+20\x14")
    expected = np.insert(millivolts(), 2500, np.full(2500, np.nan))
    assert_same(read(tmp_path, paused), expected, 250)
    with pytest.raises(ValueError, match="backwards at data record 6"):
        read(tmp_path, data.replace(b"+5\x14", b"+2\x14"))


@KINDS
@pytest.mark.parametrize("size", [100, 300, 768, 5000, -1])
def test_truncated_edf(kind, size, tmp_path):
    with pytest.raises(ValueError, match="truncated"):
        read(tmp_path, edf_bytes(*kind)[:size])


def npy_bytes(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def test_npy(tmp_path):
    x, t = millivolts(), np.arange(3000) / 250
    for array in (x, x[:, None], x[None].astype(">f4"), np.rint(200 * x + 900).astype(np.uint16)):
        assert_same(read(tmp_path, npy_bytes(array), fs=250), x, 250)
    fields = np.rec.fromarrays([t, t % 1, x], names="time,resp,ecg")
    for array in (np.stack((t, x)), np.column_stack((t, x)), fields):
        assert_same(read(tmp_path, npy_bytes(array)), x, 250)
    assert_same(read(tmp_path, npy_bytes([-x, x]), fs=250, channel=1), x, 250)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda x: npy_bytes(x), "give --fs"),
        (lambda x: npy_bytes([x, x]), "give --channel"),
        (lambda x: npy_bytes(x)[:-8], "truncated"),
        (lambda x: npy_bytes(x)[:20], "truncated"),
        (lambda x: npy_bytes(x.astype(object)), "Python objects"),
        (lambda x: npy_bytes(x * 1j), "real numbers"),
        (lambda x: npy_bytes(x.reshape(2, 3, -1)), "shape"),
        (lambda x: npy_bytes(x[:0]), "empty"),
    ],
)
def test_npy_refusals(make, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, make(millivolts()))


@pytest.mark.parametrize(
    "make",
    [
        edf_bytes,
        lambda: npy_bytes(millivolts()),
        lambda: lines("", lambda i, t, x: f"{x}").encode(),
    ],
)
def test_standard_input(make, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(make())))
    assert_same(read_recording("-", fs=250), millivolts(), 250)


@pytest.mark.parametrize(
    ("names", "asked", "index"),
    [
        (["V5", "MLII"], None, 0),
        (["ECG I", "ECG II", "ECG III"], None, 1),
        (["RESP", "V", "AVR"], None, 2),
        (["HR (ECG)", "ecgStatus", "rawEcg"], None, 2),
        (["EEG C3", "ch 2", "SpO2"], None, 1),
        (["Température", "Dérivation I"], None, 1),
        (["ECG", "Lead (mV)"], "lead", 1),
        (["ECG", "MLII"], "ml ii", 1),
        (["ECG", "b"], "1", 1),
        (["1", "2"], "1", 0),
    ],
)
def test_choice_of_channel(names, asked, index):
    assert choose(names, Request(channel=asked)) == index


@pytest.mark.parametrize("asked", [2, -1, "V9", "", "a"])
def test_a_wrong_channel_lists_the_right_ones(asked):
    with pytest.raises(ValueError, match=r"--channel .* 0 'a', 1 'a'"):
        choose(["a", "a"], Request(channel=asked))


def test_a_stated_unit_is_kept_for_a_small_or_dead_signal(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.002, 3000)
    for values in (millivolts() / 20, noise):
        recording = read(tmp_path, npy_bytes(values), fs=250, unit="mV")
        np.testing.assert_allclose(recording.signal, values, rtol=1e-6)


def test_counts_show_their_converter_and_their_last_bit_is_not_magnified(tmp_path):
    recording = read(tmp_path, npy_bytes(np.rint(2048 + 300 * millivolts())), fs=250)
    assert recording.adc == Adc(pytest.approx(300, rel=0.4), 12, False)
    dead = read(tmp_path, npy_bytes(512 + np.random.default_rng(0).integers(0, 2, 3000)), fs=250)
    assert np.ptp(dead.signal) <= 0.11


@pytest.mark.parametrize("options", [{"fs": 0}, {"fs": float("nan")}, {"unit": "kg"}])
def test_bad_options(options, tmp_path):
    with pytest.raises(ValueError, match=f"--{next(iter(options))}"):
        read(tmp_path, "1\n2\n", **options)
