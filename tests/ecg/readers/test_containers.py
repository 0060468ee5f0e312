"""MATLAB files, workbooks, compressed files and zip archives."""

import bz2
import datetime
import gzip
import io
import lzma
import sys
import tarfile
import zipfile

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from mamemi.ecg import read_recording
from mamemi.ecg.readers import source
from mamemi.ecg.readers.text import decode
from tests.ecg.readers.samples import assert_same, millivolts, read
from tests.ecg.readers.test_formats import edf_bytes, npy_bytes, write_record
from tests.ecg.readers.test_text import table

TIMES = np.arange(3000) / 250


def mat(variables, **options):
    savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


def npz(**arrays):
    np.savez_compressed(file := io.BytesIO(), **arrays)
    return file.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()


def rows(x, heading=("time", "ECG (mV)")):
    return [heading, *zip(TIMES.tolist(), x.tolist(), strict=True)]


def stamped(x):
    start = datetime.datetime(2024, 3, 1, 23, 59, 55)
    return [(start + datetime.timedelta(seconds=t), value) for t, value in rows(x)[1:]]


READ = {
    "mat 4": (lambda x: mat({"val": np.rint(1e3 * x).astype("i2")}, format="4"), {"fs": 250}),
    "mat with a rate": (lambda x: mat({"sig": x, "Fs": 250.0}), {}),
    "mat 7 with times": (lambda x: mat({"tm": TIMES, "y": x}, do_compression=True), {}),
    "mat with R peaks": (lambda x: mat({"y": x, "r": np.arange(60), "samplingRate": 250}), {}),
    "mat with other rates": (lambda x: mat({"resp": x[::2], "ecg": x, "t": TIMES}), {}),
    "mat structure": (
        lambda x: mat({"rec": {"age": 50, "sex": "F", "fs": 250, "data": np.stack((-x, x))}}),
        {"channel": 1},
    ),
    "mat cells": (
        lambda x: mat({"x": np.c_[-x, x], "labels": np.array(["I", "II"], object), "dt": 0.004}),
        {},
    ),
    "biopac": (
        lambda x: mat(
            {"data": np.c_[-x, 1e3 * x], "labels": ["RSP", "ECG"], "units": ["V ", "uV"]}
            | {"isi": 4, "isi_units": "ms"}
        ),
        {},
    ),
    "mat with a rate and a unit for each signal": (
        lambda x: mat(
            {"emg": {"y": x[::2], "fs": 125, "unit": "V"}, "ecg": {"y": x, "fs": 250, "unit": "mV"}}
        ),
        {},
    ),
    "mat with another signal's unit": (
        lambda x: mat({"resp": {"y": -x, "unit": "mV"}, "ecg": 8 * x, "header": {"fs": 250}}),
        {},
    ),
    "mat with titled channels": (
        lambda x: mat(
            {
                "Ch1": {"title": "Resp", "values": x[::2], "interval": 0.008},
                "Ch2": {"title": "ECG", "values": x, "interval": 0.004},
            }
        ),
        {},
    ),
    "npz": (lambda x: npz(ecg=x, fs=250, peaks=np.arange(9)), {}),
    "npz of one": (lambda x: npz(x=x), {"fs": 250}),
    "xlsx": (lambda x: workbook(Sheet1=rows(x)), {}),
    "xlsx with titles": (
        lambda x: workbook(
            a=[["Visit\n2"], [None, "Sample rate", 250], [], *([None, v] for v in x)]
        ),
        {},
    ),
    "xlsx with dates": (lambda x: workbook(a=stamped(x)), {}),
    "xlsx with notes": (lambda x: workbook(Notes=[["age", 50]], Data=rows(x)), {}),
    "xlsx by a sheet's name": (lambda x: workbook(Resp=rows(-x), ECG=rows(x)), {}),
    "xlsx as asked": (lambda x: workbook(Rest=rows(-x), Run=rows(x)), {"channel": "run!1"}),
    "xlsx across": (lambda x: workbook(a=[x.tolist()]), {"fs": 250}),
    "csv.gz": (lambda x: gzip.compress(table().encode("utf-16")), {}),
    "csv.bz2": (lambda x: bz2.compress(table().encode()), {}),
    "csv.xz": (lambda x: lzma.compress(table().encode()), {}),
    "edf.gz": (lambda x: gzip.compress(edf_bytes()), {}),
    "mat.gz": (lambda x: gzip.compress(mat({"ecg": x, "fs": 250})), {}),
    "zip from a Mac": (
        lambda x: zipped(
            {"d/a.csv": table(), "__MACOSX/d/._a.csv": "x", "d/.DS_Store": "", "README.txt": "1"}
            | {"d/a.pdf": "%PDF"}
        ),
        {},
    ),
    "zip of a workbook": (lambda x: zipped({"../a.xlsx": workbook(a=rows(x))}), {}),
    "zip of npy": (lambda x: zipped({"a.npy": npy_bytes(x)}), {"fs": 250}),
}


@pytest.mark.parametrize("name", READ)
def test_read(name, tmp_path, monkeypatch):
    make, options = READ[name]
    content = make(millivolts())
    recording = read(tmp_path, content, **options)
    assert_same(recording, millivolts(), 250)
    assert (recording.warnings, recording.files) == ((), (tmp_path / "recording.csv",))
    assert recording.calibrated or name != "biopac"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert_same(read_recording("-", **options), millivolts(), 250)


def test_a_zipped_record_of_segments(tmp_path):
    write_record(tmp_path, "a", millivolts()[:1000])
    write_record(tmp_path, "b", millivolts()[1000:])
    (tmp_path / "rec.hea").write_text("rec/2 2 250 3000\na 1000\nb 2000\n")
    content = zipped({f"db/{path.name}": path.read_bytes() for path in tmp_path.iterdir()})
    assert_same(read(tmp_path, content), millivolts(), 250)


def tar():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return file.getvalue()


def flipped(data):
    return data[:999] + bytes([data[999] ^ 1]) + data[1000:]


REFUSED = {
    "mat with no rate": (lambda x: mat({"val": x, "rate": 72}), "give --fs"),
    "mat with two signals": (lambda x: mat({"a": x, "b": x, "fs": 250}), "--channel .* 'a', 1 'b'"),
    "mat with no signal": (lambda x: mat({"a": 1, "b": x.reshape(2, 3, -1)}), "holds no signal"),
    "mat cut": (lambda x: mat({"a": x})[:999], "damaged or truncated"),
    "mat 7.3": (lambda x: b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(999), "'-v7'"),
    "labchart": (lambda x: mat({"data": x, "datastart": [1, 1501]}), "LabChart"),
    "npz of objects": (lambda x: npz(a=x.astype(object), fs=250), "Python objects"),
    "two sheets": (lambda x: workbook(Rest=rows(x), Run=rows(x)), "'Rest', 'Run'.*SHEET!"),
    "an empty sheet": (lambda x: workbook(a=[]), "empty"),
    "a damaged workbook": (lambda x: zipped({"xl/workbook.xml": "<"}), "damaged workbook"),
    "ods": (lambda x: zipped({"content.xml": "<a/>"}), "save it as .xlsx"),
    "gz cut": (lambda x: gzip.compress(table().encode())[:-99], "damaged or truncated"),
    "gz damaged": (lambda x: flipped(gzip.compress(table().encode())), "damaged"),
    "bz2 damaged": (lambda x: flipped(bz2.compress(table().encode())), "damaged"),
    "zip damaged": (lambda x: flipped(zipped({"a.csv": table()})), "damaged"),
    "zip cut": (lambda x: zipped({"a.csv": table()})[:-99], "damaged or truncated"),
    "zip of two": (lambda x: zipped({"a.csv": "", "b.edf": ""}), "2 files .*'a.csv', 'b.edf'"),
    "zip of none": (lambda x: zipped({}), "no recording"),
    "tar.gz": (lambda x: tar(), "tar archive"),
    "no end of packing": (
        lambda x: gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"1")))),
        "archives within archives",
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusal(name, tmp_path):
    make, message = REFUSED[name]
    with pytest.raises(ValueError, match=f"^recording.csv: .*{message}"):
        read(tmp_path, make(millivolts()))


@pytest.mark.parametrize(
    "make",
    [
        lambda: gzip.compress(b"1\n2\n" * 50_000),
        lambda: gzip.compress(npy_bytes(np.zeros(20_000))),
        lambda: zipped({"a.csv": "1\n2\n" * 50_000}),
        lambda: mat({"s": {"x": np.zeros(20_000)}}, do_compression=True),
        lambda: workbook(a=[[0]] * 5000),
    ],
)
def test_the_limits_hold_for_what_is_unpacked(make, tmp_path, monkeypatch):
    monkeypatch.setattr(decode, "MAX_TEXT_BYTES", 100_000)
    monkeypatch.setattr(source, "MAX_WHOLE_BYTES", 100_000)
    content = make()
    assert len(content) < 50_000
    with pytest.raises(ValueError, match="too large"):
        read(tmp_path, content, fs=250)


@pytest.mark.parametrize(
    "others",
    [
        {"ppg": {"data": np.arange(768.0) % 50, "fs": 64}},
        {"results": {"rate": 72}},
        {"heart": {"rate": 120}},
    ],
)
def test_the_rate_of_something_else_is_not_the_ecgs(others, tmp_path):
    with pytest.raises(ValueError, match="give --fs"):
        read(tmp_path, mat({"ecg": {"data": millivolts()}} | others))


def test_labels_that_fit_two_matrices_name_neither(tmp_path):
    x = millivolts()
    labels = np.array(["Resp", "ECG"], object)
    content = mat({"a": np.c_[x, -x], "b": np.c_[-x, x], "labels": labels, "fs": 250})
    with pytest.raises(ValueError, match="give --channel"):
        read(tmp_path, content)
    assert_same(read(tmp_path, content, channel="b:1"), x, 250)


def test_a_matlab_file_is_not_taken_for_a_record_that_only_shares_its_name(tmp_path):
    (tmp_path / "a.hea").write_text("a 1 360\na.dat 16\n")
    (tmp_path / "a.dat").write_bytes(bytes(2000))
    (tmp_path / "a.mat").write_bytes(mat({"ecg": millivolts(), "fs": 250}))
    assert_same(read_recording(tmp_path / "a.mat"), millivolts(), 250)
