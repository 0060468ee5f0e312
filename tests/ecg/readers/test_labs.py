"""LabChart, BIDS, BIOPAC, DICOM, MATLAB's structures, and the formats that are only named."""

import gzip
import io
import json
import struct
import sys
import zipfile

import numpy as np
import openpyxl
import pydicom
import pytest
from pydicom.data import get_testdata_file
from scipy.io import savemat

from mamemi.ecg import read_recording
from tests.ecg.readers.samples import assert_same, lines, millivolts, read

X = millivolts()
SLOW = np.sin(np.arange(len(X)) / 99).round(4)
BLOCKS = np.concatenate((X[:1000], np.full(2000, np.nan), X[1000:]))  # at 0 s and at 12 s


def block(second, values, *, unit="mV", first=0.0, timed=True, interval=0.004):
    scale = {"mV": 1, "V": 1e-3}[unit]
    rows = (
        f"{first + i * interval:.3f}\t" * timed + f"{SLOW[i]}\t{x * scale:.6g}\n"
        for i, x in enumerate(values)
    )
    return (
        f"Interval=\t{interval} s\nExcelDateTime=\t{45352.5 + second / 86400:.16e}\t1/3/24\n"
        "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tBelt\tECG\n"
        f"Range=\t10.000 V\t5.000 {unit}\nUnitName=\t%\t*\n{''.join(rows)}"
    )


LABCHART = {
    "plain": lambda: block(0, X[:1000]) + block(12, X[1000:]),
    "another unit": lambda: block(0, X[:1000]) + block(12, X[1000:], unit="V"),
    "a selection": lambda: block(-7, X[:1000], first=7) + block(12, X[1000:]),
    "no times": lambda: block(0, X[:1000], timed=False) + block(12, X[1000:], timed=False),
    "switched off": lambda: block(0, X[:1000]) + block(5, X[:300] * np.nan) + block(12, X[1000:]),
    "decimal commas": lambda: LABCHART["plain"]().replace(".", ",").replace("\n", "\r\n"),
    "a comment": lambda: LABCHART["plain"]().replace("\n0.400\t", "\t#* stand up\n0.400\t"),
    "utf-16": lambda: LABCHART["plain"]().encode("utf-16"),
    "packed": lambda: gzip.compress(LABCHART["plain"]().encode()),
}


@pytest.mark.parametrize("name", LABCHART)
def test_labchart_blocks_are_placed_by_their_clocks(name, tmp_path):
    recording = read(tmp_path, LABCHART[name]())
    assert_same(recording, BLOCKS, 250)
    assert (recording.calibrated, recording.warnings) == (True, ())


def test_labchart_blocks_that_do_not_fit_together(tmp_path):
    recording = read(tmp_path, block(0, X[:1000]) + block(1, X[1000:]))
    assert_same(recording, np.insert(X, 1000, [np.nan] * 250), 250)
    assert "block 2 has no clock time after" in recording.warnings[0]
    with pytest.raises(ValueError, match="one sample rate"):
        read(tmp_path, block(0, X[:1000]) + block(12, X[1000:], interval=0.002))


@pytest.mark.parametrize("integers", [False, True])
def test_labchart_matlab(integers, tmp_path):
    data = np.concatenate((SLOW[:100], X[:1000], X[1000:]))
    variables = {
        "data": data,
        "datastart": [[1, -1], [101, 1101]],
        "dataend": [[100, -1], [1100, 3100]],
        "samplerate": [[25.0, 0], [250, 250]],
        "titles": ["Belt ", "ECG  "],
        "unittext": ["% ", "mV"],
        "unittextmap": [[1, -1], [2, 2]],
        "blocktimes": [739_000.5, 739_000.5 + 12 / 86400],
    }
    if integers:
        variables |= {"data": np.rint(1000 * data - 7).astype(np.int16)}
        variables |= {"scaleunits": np.full((2, 2), 1e-3), "scaleoffset": np.full((2, 2), 7.0)}
    savemat(tmp_path / "l.mat", variables)
    recording = read_recording(tmp_path / "l.mat")
    assert_same(recording, BLOCKS, 250)
    assert (recording.channel, recording.calibrated) == ("ECG", True)


CHANNELS = [
    {"data": SLOW, "name": "Belt", "units": "%", "samples_per_second": 50.0},
    {"data": SLOW[:700], "name": "RSP100C", "units": "Volts", "samples_per_second": 60.0},
    {"data": 1000 * X, "name": "ECG100C", "units": "uV", "samples_per_second": 250.0},
    {"data": SLOW, "name": "Force", "units": "N", "samples_per_second": 250.0},
]


@pytest.mark.parametrize("shape", [(1, 4), (2, 2)])
@pytest.mark.parametrize("cells", [True, False])
def test_matlab_structures_keep_name_unit_and_rate(cells, shape, tmp_path):
    if cells:
        channels = np.array(CHANNELS, object)
    else:
        channels = np.array([tuple(c.values()) for c in CHANNELS], [(k, "O") for k in CHANNELS[0]])
    savemat(tmp_path / "s.mat", {"channels": channels.reshape(shape), "samples_per_second": 1e3})
    recording = read_recording(tmp_path / "s.mat")
    assert_same(recording, X, 250)
    assert (recording.channel, recording.calibrated) == ("ECG100C", True)
    assert read_recording(tmp_path / "s.mat", channel="Belt").fs == 50


def bids(folder, sidecar="sub-01/func/sub-01_task-rest_physio.json", **changes):
    (folder / "sub-01/func").mkdir(parents=True)
    (folder / "dataset_description.json").write_text("{}")
    facts = {"SamplingFrequency": 250, "Columns": ["respiratory", "ecg"], "ecg": {"Units": "uV"}}
    (folder / sidecar).write_text(json.dumps(facts | changes))
    text = lines("", lambda i, t, x: f"{SLOW[i]}\t{1000 * x:.0f}" if i > 1 else "n/a\tn/a")
    path = folder / "sub-01/func/sub-01_task-rest_physio.tsv.gz"
    path.write_bytes(gzip.compress(text.encode()))
    return path


@pytest.mark.parametrize("sidecar", ["sub-01/func/sub-01_task-rest_physio.json", "physio.json"])
def test_bids(sidecar, tmp_path):
    path = bids(tmp_path, sidecar)
    (tmp_path / "task-run_physio.json").write_text('{"SamplingFrequency": 1}')
    recording = read_recording(path)
    assert_same(recording, np.r_[np.nan, np.nan, X[2:]], 250)
    assert recording.calibrated
    assert recording.files == (path, tmp_path / sidecar)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Columns": ["ecg"]}, "2 cells, but 1 columns are named"),
        ({"Columns": None}, "must list the names"),
        ({"SamplingFrequency": "fast"}, "positive number"),
    ],
)
def test_a_wrong_sidecar_is_refused(changes, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read_recording(bids(tmp_path, **changes))


@pytest.mark.parametrize(
    "units", ["-,-,-", "[-],[-],[-]", '"-","-","-"', "--,--,", "–,–,–", "-,-,on/off"]
)
def test_a_row_of_dashes_under_the_headings_is_no_sample(units, tmp_path):
    text = lines(f"index,ecg,marker\n{units}\n", lambda i, t, x: f"{i},{x},0")
    assert_same(read(tmp_path, text, fs=250), X, 250)


def acq(codes):
    """An uncompressed file of AcqKnowledge 3.8, with one channel of 1 µV steps at 250 Hz."""
    graph = struct.pack("<hiihhhd", 0, 41, 1944, 1, 0, 0, 4.0).ljust(1944, b"\0")
    channel = struct.pack("<ih40s22x20sidd", 254, 0, b"ECG100C", b"mV", len(codes), 1e-3, 0)
    channel = channel.ljust(250, b"\0") + struct.pack("<hh", 1, 0)
    types, journal = struct.pack("<4h", 4, 0, 2, 2), struct.pack("<8xI6x", 0x11223344)
    return graph + channel + types + codes.tobytes() + journal


def test_biopac(tmp_path):
    content = acq(np.rint(1000 * X).astype("<i2"))
    recording = read(tmp_path, content)
    assert_same(recording, X, 250)
    assert (recording.channel, recording.calibrated, recording.adc.gain) == ("ECG100C", True, 1000)
    for length in (100, 5000):
        with pytest.raises(ValueError, match=r"BIOPAC .* truncated"):
            read(tmp_path, content[:length])


def test_dicom(tmp_path):
    file = pydicom.dcmread(path := get_testdata_file("waveform_ecg.dcm", download=False))
    recording = read_recording(path)
    assert_same(recording, file.waveform_array(0)[:, 1] / 1000, 1000)
    assert (recording.channel, recording.calibrated) == ("II", True)
    assert read_recording(path, channel="all").signal.shape == (10_000, 12)
    with open(path, "rb") as whole, pytest.raises(ValueError, match=r"DICOM .* truncated"):
        read(tmp_path, whole.read(100_000))
    with pytest.raises(ValueError, match="no waveform"):
        read_recording(get_testdata_file("CT_small.dcm", download=False))


def test_a_missing_library_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pydicom", None)
    with pytest.raises(ValueError, match=r"needs pydicom: pip install 'mamemi\[formats\]'"):
        read(tmp_path, bytes(128) + b"DICM")


def strict_workbook():
    openpyxl.Workbook().save(usual := io.BytesIO())
    names = b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    with zipfile.ZipFile(usual) as old, zipfile.ZipFile(strict := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(*names))
    return strict.getvalue()


PHILIPS = f'<?xml version="1.0"?><restingecgdata xmlns="x"><w>{"1 2 " * 999}</w></restingecgdata>'


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: PHILIPS, "Philips XML ECG: export"),
        (lambda: PHILIPS.encode("utf-16"), "Philips XML ECG: export"),
        (lambda: "<?xml?>\n<RestingECG>\n</RestingECG>", "GE MUSE"),
        (lambda: b"ALIVE\0\0\0\4\0\0\0info" + bytes(300), r"Kardia .*\.atc file: convert"),
        (strict_workbook, "Strict Open XML workbook: save it as"),
    ],
)
def test_other_formats_are_named(make, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, make())
