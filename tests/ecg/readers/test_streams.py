"""Rows of several streams in one table, columns of text that are no streams, and flat channels."""

import io
import sys

import edfio
import numpy as np
import pytest

from mamemi.ecg import read_recording
from tests.ecg.readers.samples import assert_same, lines, millivolts, read
from tests.ecg.readers.test_devices import clock, counts, other
from tests.ecg.readers.test_formats import write_record
from tests.ecg.readers.test_text import blocks  # noqa: F401


def each_second(i, text):
    return f"\n{text}" * (i % 250 == 3)


def block(row, count=3000):
    return "".join(row(i, i / 250) + "\n" for i in range(count))


# Name: the text, and the flags that it needs.
MIXED = {
    "a pulse each second": lambda: (
        lines(
            "time,source,value\n", lambda i, t, x: f"{t},ECG,{x}" + each_second(i, f"{t},Pulse,1")
        ),
        {},
    ),
    "a pulse at the end": lambda: (
        lines("time,source,value\n", lambda i, t, x: f"{clock(t)},ECG,{x}")
        + block(lambda i, t: f"{clock(i)},Pulse,51", 12),
        {},
    ),
    "motion first": lambda: (
        "time,sensor,value\n"
        + block(lambda i, t: f"{t},ACC,{other(i)}")
        + lines("", lambda i, t, x: f"{t},ECG,{x}"),
        {},
    ),
    "wider and more rows of motion": lambda: (
        lines("", lambda i, t, x: f"ACC;{t};1;{other(i)};3\n" * 2 + f"ecg;{t};{x}"),
        {},
    ),
    "leads in turn": lambda: (
        lines("t,lead,mV\n", lambda i, t, x: f"{t},I,{-x}\n{t},II,{x}\n{t},III,{x / 2}"),
        {},
    ),
    "a lead by name": lambda: (
        lines("t,lead,mV\n", lambda i, t, x: f"{t},V5,{x}\n{t},II,{-x}"),
        {"channel": "v5"},
    ),
    "unknown names in turn": lambda: (
        lines("", lambda i, t, x: f"a {other(i)}\nb {x}"),
        {"fs": 250, "channel": 1},
    ),
    "numbers in turn": lambda: (
        lines("t,channel,value\n", lambda i, t, x: f"{t},1,{x}\n{t},2,{other(i)}"),
        {"channel": "1"},
    ),
    "unknown names, far apart": lambda: (
        lines("", lambda i, t, x: f"{x},S" + each_second(i, "72,B")),
        {"fs": 250, "channel": "S"},
    ),
    "tags": lambda: (
        lines("", lambda i, t, x: f"E,{counts(x)}" + each_second(i, "H,500")),
        {"fs": 250, "channel": "E"},
    ),
    "two people": lambda: (
        lines("t,who,ecg\n", lambda i, t, x: f"{t},ann,{-x}")
        + lines("", lambda i, t, x: f"{t},bo,{x}"),
        {"channel": "bo"},
    ),
    "two devices": lambda: (
        lines("", lambda i, t, x: f"{t},a,ECG,{-x}\n{t},b,ECG,{x}" + each_second(i, f"{t},a,HR,9")),
        {"channel": "ECG b"},
    ),
    "a stream and a column": lambda: (
        lines("t,kind,x,y\n", lambda i, t, x: f"{t},exg,{-x},{x}\n{t},imu,{other(i)},1"),
        {"channel": "exg/y"},
    ),
    "numbered throughout": lambda: (
        lines(
            "n,source,value\n",
            lambda i, t, x: (
                f"{(n := i + (i + 246) // 250)},ECG,{x}" + each_second(i, f"{n + 1},HR,72")
            ),
        ),
        {"fs": 250},
    ),
    "labels": lambda: (
        lines("Ready\n", lambda i, t, x: f">ecg:{counts(x)}" + each_second(i, ">bpm:72")),
        {"fs": 250},
    ),
    "labels with times": lambda: (
        lines("", lambda i, t, x: f"t={4 * i},resp={other(i)}\nt={4 * i},ecg={x}"),
        {},
    ),
}


@pytest.mark.parametrize("name", MIXED)
def test_one_stream_is_read(name, tmp_path, request):
    content, options = MIXED[name]()
    recording = read(tmp_path, content, **options)
    assert_same(recording, millivolts(), 250)
    assert not recording.warnings
    assert any("rows of other streams are left out" in note for note in recording.notes)


@pytest.mark.parametrize("name", ["a pulse at the end", "motion first", "leads in turn", "labels"])
def test_streams_beyond_the_first_block(name, tmp_path, blocks):  # noqa: F811
    content, options = MIXED[name]()
    assert_same(read(tmp_path, content, **options), millivolts(), 250)


def test_a_stream_has_its_name_its_unit_and_its_line_numbers(tmp_path):
    def row(i, t, x):
        return f"{t},HR,72,bpm\n{t},ECG,{'oops' if i == 9 else 1000 * x},uV"

    recording = read(tmp_path, lines("t,source,value,unit\n", row))
    assert (recording.channel, recording.calibrated) == ("ECG", True)
    assert "line 21," in recording.warnings[0]


@pytest.mark.parametrize(
    ("name", "channel", "message"),
    [
        ("two people", None, "several streams could be the ECG: .* 0 'ann', 1 'bo'"),
        ("leads in turn", "V1", "no stream is called 'V1': .* 'I', 'II', 'III'"),
    ],
)
def test_refusals(name, channel, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, MIXED[name]()[0], channel=channel)


DESCRIPTIONS = {
    "activity": lambda i, x: ("rest", "walk", "run")[i // 1000],
    "stage": lambda i, x: ("I", "II", "III")[i // 1000],
    "beats": lambda i, x: "-" if i % 200 else "NV"[i % 400 // 200],
    "peaks": lambda i, x: str(x > 0.5),
    "sign": lambda i, x: "up" if x * 1000 % 2 else "down",
    "date": lambda i, x: f"0{1 + i // 2000}-Mar-2024",
    "status": lambda i, x: "ok",
}


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("name", DESCRIPTIONS)
def test_text_that_describes_one_signal(name, timed, tmp_path):
    timed = timed or name in ("stage", "beats")  # without times, these would be leads or tags
    content = lines(
        "t," * timed + f"{name},value\n",
        lambda i, t, x: f"{t}," * timed + f"{DESCRIPTIONS[name](i, x)},{x}",
    )
    assert_same(read(tmp_path, content, fs=250), millivolts(), 250)


def test_a_diagnosis_is_no_stream(tmp_path):
    content = lines("ecg,rhythm\n", lambda i, t, x: f"{x},{'AF' if i > 999 else 'Normal ECG'}")
    assert_same(read(tmp_path, content, fs=250), millivolts(), 250)


def test_a_heart_rate_between_bare_samples_takes_no_time(tmp_path):
    recording = read(
        tmp_path, lines("", lambda i, t, x: f"{x}" + "\nBPM: 72" * (i % 250 == 9)), fs=250
    )
    assert_same(recording, millivolts(), 250)
    assert not recording.warnings and any("'BPM: 72'" in note for note in recording.notes)


def with_flat_lead():
    return lines("t,II,V5\n", lambda i, t, x: f"{t},{i // 700 % 2},{x}")


def test_a_flat_channel_is_passed_over_in_every_format(tmp_path, monkeypatch):
    signals = {"ECG II": np.zeros(3000), "chest": millivolts()}
    edf = edfio.Edf([edfio.EdfSignal(x, 250, label=name) for name, x in signals.items()])
    edf.write(tmp_path / "a.edf")
    write_record(tmp_path, names=("II", "V5"))
    frames = np.fromfile(tmp_path / "rec.dat", "<i2")
    frames[::2] = 7
    frames.tofile(tmp_path / "rec.dat")
    (tmp_path / "a.csv").write_text(with_flat_lead())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(with_flat_lead().encode())))
    for path in (tmp_path / "a.edf", tmp_path / "rec", tmp_path / "a.csv", "-"):
        recording = read_recording(path)
        assert_same(recording, millivolts(), 250)
        (warning,) = recording.warnings
        assert "II' takes at most two values" in warning
    assert np.ptp(read_recording(tmp_path / "rec", channel="II").signal) == 0


def test_a_lead_that_is_off_only_at_first_is_kept(tmp_path, blocks):  # noqa: F811
    content = lines("t,ecg,aux\n", lambda i, t, x: f"{t},{x * (i > 999)},{other(i)}")
    assert_same(read(tmp_path, content), millivolts() * (np.arange(3000) > 999), 250)


def test_an_edf_transducer_beats_a_name(tmp_path):
    signals = [
        edfio.EdfSignal(-millivolts(), 250, label="DI", transducer_type="event button"),
        edfio.EdfSignal(millivolts(), 250, label="A1", transducer_type="ECG electrode"),
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    assert read_recording(tmp_path / "a.edf").channel == "A1"


def test_a_streams_first_row_is_a_row_however_it_is_spelt(tmp_path):
    content = MIXED["a pulse each second"]()[0]
    assert_same(read(tmp_path, content.replace("ECG", "Ecg.", 1)), millivolts(), 250)
    damaged = read(tmp_path, content.replace("ECG,", "ECG,about ", 1))
    assert_same(damaged, np.r_[np.nan, millivolts()[1:]], 250)


@pytest.mark.parametrize(
    ("row", "channel"),
    [
        ("I:{x},II:{y}", "I"),
        ("I:{y},III:{x}", "III"),
        ("BPM:{y},value:{x}", None),
        ("a:{y},b:{x}", 1),
    ],
)
def test_labels_in_one_line_are_columns(row, channel, tmp_path):
    content = lines("", lambda i, t, x: row.format(x=x, y=other(i)))
    assert_same(read(tmp_path, content, fs=250, channel=channel), millivolts(), 250)


def test_a_stream_that_begins_further_on_is_named(tmp_path, monkeypatch):
    for module in ("formats", "text"):
        monkeypatch.setattr(f"mamemi.ecg.readers.{module}.HEAD_BYTES", 5001)
    content = MIXED["two people"]()[0].replace("who", "patient")
    (warning,) = read(tmp_path, content).warnings
    assert "'bo' begins further on" in warning
    assert_same(read(tmp_path, content, channel="bo"), millivolts(), 250)


@pytest.mark.parametrize("heading", ["type", "id", "packet_type"])
@pytest.mark.parametrize("every", [1, 250])
def test_streams_may_have_numbers_for_names(heading, every, tmp_path):
    text = lines(
        f"time,{heading},value\n", lambda i, t, x: f"{t},5,{x}" + f"\n{t},9,72" * (i % every == 0)
    )
    with pytest.raises(ValueError, match="several streams could be the ECG"):
        read(tmp_path, text)
    assert_same(read(tmp_path, text, channel="5"), millivolts(), 250)


@pytest.mark.parametrize(
    "code", [lambda i: i % 200 == 7, lambda i: i // 1000, lambda i: i % 16, lambda i: 7]
)
def test_numbers_that_label_one_signal_are_no_streams(code, tmp_path):
    text = lines("time,type,ecg\n", lambda i, t, x: f"{t},{code(i):d},{x}")
    assert_same(read(tmp_path, text), millivolts(), 250)


@pytest.mark.parametrize("late", [0, 0.001])
@pytest.mark.parametrize("every", [1, 5, 250])
def test_rows_that_hold_only_another_signal_are_no_samples(late, every, tmp_path):
    def row(i, t, x):
        return f"{t},{'' if i < 2 or 500 <= i < 600 else x}," + f"\n{t + late},,72" * (
            i % every == 0
        )

    expected = millivolts()
    expected[:2] = expected[500:600] = np.nan
    assert_same(read(tmp_path, lines("time,ecg (mV),hr\n", row)), expected, 250)


def test_a_row_of_a_spreadsheets_errors_is_no_comment(tmp_path):
    text = lines("I (mV),II (mV)\n", lambda i, t, x: f"{-x},{x}" if i % 900 else "#N/A,#VALUE!")
    expected = millivolts()
    expected[::900] = np.nan
    assert_same(read(tmp_path, text, fs=250), expected, 250)


@pytest.mark.parametrize("names", ["I (mV),II (mV)", "I_mV,II_mV", "V (mV),V5 [mV]"])
def test_a_lead_is_known_with_a_unit_after_its_name(names, tmp_path):
    text = lines(f"time,{names}\n", lambda i, t, x: f"{t},{-x},{x}")
    assert_same(read(tmp_path, text), millivolts(), 250)
