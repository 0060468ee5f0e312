"""Headers that header(5) allows or that PhysioNet has published, and checksums."""

from pathlib import Path

import numpy as np
import pytest

from mamemi.ecg import read_recording
from mamemi.ecg.readers import wfdb_record
from mamemi.ecg.readers.wfdb_header import parse_header
from tests.ecg.readers.samples import assert_same, millivolts
from tests.ecg.readers.test_formats import write_record

SIGNAL = "16 1000/mV 16 0 0 0 0 ECG"


def record(folder, header, file="rec.dat"):
    (folder / file).parent.mkdir(exist_ok=True)
    np.rint(1000 * millivolts()).astype("<i2").tofile(folder / file)
    (folder / "rec.hea").write_bytes(header if isinstance(header, bytes) else header.encode())
    return folder / "rec.hea"


@pytest.mark.parametrize(
    "line",
    [
        "rec 1 250 3000 2014-01-02 03:04:05",
        "rec 1 250 3000 00:00:00 2006",
        "rec 1 250 3000 03:04:05 2/1/89",
        "rec.mat 1 250 3000 02-Jan-2020 03:04:05",
        "rec 1 250 3000 0:0:0 0/0/0",
        "rec 1 250 3000 25:61:00.5",
        "rec 1 2.5e2 3000",
        "rec 1 250./24000(-5.5) 3000",
        "rec 1 250 0",
        "rec 1",
        "\ufeff# a comment\r\n\r\n\trec\t1\t250\t3000\r",
    ],
)
def test_record_lines(line, tmp_path):
    recording = read_recording(record(tmp_path, f"{line}\nrec.dat {SIGNAL}\n"))
    assert_same(recording, millivolts(), 250)
    assert recording.calibrated and not recording.warnings


@pytest.mark.parametrize(
    "line",
    [
        f"rec.dat {SIGNAL}\nrec.dat 16 200 16 0 0 0 0 a line too many\nand prose",
        "rec.dat 16x1:0+0 1E3(0)/mV 16 0 0 0 0 ECG, lead 2",
        "rec.dat 16 1000.0(0.0)/mV 16 0 0.0 0 0 ECG",
        "rec.dat 16 +1/uV 16 0 ECG",
    ],
)
def test_signal_lines(line, tmp_path):
    recording = read_recording(record(tmp_path, f"rec 1 250 3000\n{line}"))
    assert_same(recording, millivolts(), 250)
    assert recording.calibrated and recording.channel.startswith("ECG")


@pytest.mark.parametrize(
    ("named", "file"),
    [
        ("rec.v1.2.dat",) * 2,
        ("signals/a+b.dat",) * 2,
        ("ЭКГ.dat",) * 2,
        ("signals\\rec.dat", "signals/rec.dat"),
        ("/mnt/cdrom/rec.dat", "rec.dat"),
    ],
)
def test_signal_files(named, file, tmp_path):
    recording = read_recording(record(tmp_path, f"rec 1 250\n{named} {SIGNAL}\n", file))
    assert_same(recording, millivolts(), 250)
    assert tmp_path / file in recording.files


def test_a_system_without_links(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError("a required privilege is not held")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    assert_same(read_recording(write_record(tmp_path)), millivolts(), 250)


def test_a_compressed_signal_of_no_stated_length(tmp_path):
    header = write_record(tmp_path, fmt="516").with_suffix(".hea")
    header.write_text(header.read_text().replace(" 3000", " 0", 1))
    assert_same(read_recording(header), millivolts(), 250)


@pytest.mark.parametrize("fmt", ["16", "212", "24"])
def test_a_checksum_that_fails_gets_a_warning(fmt, tmp_path, monkeypatch):
    monkeypatch.setattr(wfdb_record, "BLOCK", 333)
    values = millivolts()
    values[5] = np.nan
    path = write_record(tmp_path, values=values, fmt=fmt).with_suffix(".dat")
    assert not read_recording(path).warnings
    data = path.read_bytes()
    path.write_bytes(data[:1200] + bytes(600) + data[1800:])
    (warning,) = read_recording(path).warnings
    assert "rec.dat fails its header's checksum" in warning


def test_a_unit_that_is_no_voltage_beats_a_name(tmp_path):
    np.rint(1000 * millivolts()).repeat(2).astype("<i2").tofile(tmp_path / "two.dat")
    signals = "two.dat 16 9/mmHg 16 0 0 0 0 I\ntwo.dat 16 1000 16 0 0 0 0 chest\n"
    assert read_recording(record(tmp_path, "rec 2 250\n" + signals)).channel == "chest"


@pytest.mark.parametrize(
    "header",
    [
        "rec 1 2,5e2\na 16",
        "rec 1 -250\na 16",
        "rec 1 250\na 16 2o0 12",
        "rec 2\na 16",
        "rec/1 1\na",
    ],
)
def test_garbled_numbers_are_refused(header):
    with pytest.raises(ValueError, match=r"cannot be read|no sample rate|announces"):
        parse_header(header.encode())


def test_the_files_that_a_header_needs():
    assert parse_header(b"r 3\na.dat 16\na.dat 16\n~ 0\n").files == ["a.dat"]
    assert parse_header(b"r/3 1\nr_layout 0\n~ 5\nr_1 9\n").files == ["r_layout.hea", "r_1.hea"]
