"""One table saved in many ways, marks for missing samples, and what is refused."""

import re

import numpy as np
import pytest

from mamemi.ecg import read_recording
from mamemi.ecg.readers import formats, source, text
from mamemi.ecg.readers.text import decode
from tests.ecg.readers.samples import assert_same, lines, millivolts, read


def table():
    return lines("Time (s),Resp,ECG (µV)\n", lambda i, t, x: f"{t:.3f},{i % 97},{1000 * x:.1f}")


def column():
    return lines("", lambda i, t, x: f"{x}")


def with_rows(content, change):
    rows = content.splitlines()
    change(rows)
    return "\n".join(rows) + "\n"


@pytest.fixture(params=["one block", "many blocks"])
def blocks(request, monkeypatch):
    if request.param == "many blocks":
        monkeypatch.setattr(formats, "HEAD_BYTES", 5001)
        monkeypatch.setattr(text, "HEAD_BYTES", 5001)
        monkeypatch.setattr(decode, "CHUNK", 1001)


SAVED = {
    **{
        encoding: lambda s, encoding=encoding: s.encode(encoding)
        for encoding in (
            *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
            *("cp1252", "cp1251", "cp850", "mac-roman"),
        )
    },
    "shift-jis": lambda s: s.replace("µ", "μ").encode("shift-jis"),
    "crlf": lambda s: s.replace("\n", "\r\n"),
    "cr": lambda s: s.replace("\n", "\r"),
    "crcrlf": lambda s: s.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "tabs": lambda s: s.replace(",", "\t"),
    "bars": lambda s: s.replace(",", "|"),
    "spaces": lambda s: s.replace(",", "   "),
    "comma and space": lambda s: s.replace(",", ", "),
    "decimal commas": lambda s: s.replace(",", ";").replace(".", ","),
    "decimal commas and spaces": lambda s: s.replace(",", " ").replace(".", ","),
    "quoted": lambda s: re.sub(r"[^,\n]+", lambda m: f'"{m[0]}"', s),
    "quoted decimal commas": lambda s: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', s),
    "upper case": str.upper,
    "lower case": str.lower,
    "minus signs": lambda s: s.replace("-", "−"),
    "title rows": lambda s: "Study 7, visit 2\n2024\n\nLow-pass filter,150 Hz\n,,\n" + s,
    "trailing empty rows": lambda s: s + "\n,,\n \n" * 400,
    "trailing separators": lambda s: s.replace("\n", ",,\n"),
    "comments": lambda s: with_rows(s, lambda rows: rows.insert(900, "# stood up")),
    "heading again": lambda s: with_rows(s, lambda rows: rows.insert(900, rows[0])),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_table_saved_another_way(how, tmp_path, blocks):
    recording = read(tmp_path, SAVED[how](table()))
    assert_same(recording, millivolts(), 250)
    assert recording.calibrated
    assert not recording.warnings


@pytest.mark.parametrize("how", [how for how in SAVED if how != "heading again"])
def test_a_column_saved_another_way(how, tmp_path, blocks):
    recording = read(tmp_path, SAVED[how](column()), fs=250)
    assert_same(recording, millivolts(), 250)
    assert not recording.warnings


@pytest.mark.parametrize("mark", ["!", "NaN", "", '""', "-", "#N/A", "inf", "Leads off!", "???"])
@pytest.mark.parametrize("timed", [False, True])
def test_marks_keep_their_place(mark, timed, tmp_path, blocks):
    def row(i, t, x):
        return f"{t}," * timed + (mark if 1000 <= i < 1600 else str(x))

    expected = millivolts()
    expected[1000:1600] = np.nan
    recording = read(tmp_path, lines("", row), fs=None if timed else 250)
    assert_same(recording, expected, 250)
    assert not recording.warnings


@pytest.mark.parametrize("timed", [False, True])
def test_lines_of_leads_off_at_both_ends_and_within(timed, tmp_path):
    off = np.isin(np.arange(3000) // 300, (4,) if timed else (0, 4, 9))
    content = lines("", lambda i, t, x: "!" if off[i] else f"{t}," * timed + str(x))
    assert_same(read(tmp_path, content, fs=250), np.where(off, np.nan, millivolts()), 250)


@pytest.mark.parametrize("mark", ["no contact", '""'])
def test_other_marks_keep_their_place_at_the_start(mark, tmp_path):
    expected = millivolts()
    expected[:400] = np.nan
    content = lines("ecg\n", lambda i, t, x: mark if i < 400 else str(x))
    assert_same(read(tmp_path, content, fs=250), expected, 250)


def test_a_column_of_leads_off(tmp_path):
    content = lines("t,ecg,LO+,LO-\n", lambda i, t, x: f"{t},{x},{i // 500 == 2:d},{i == 7:d}")
    expected = millivolts()
    expected[1000:1500] = expected[7] = np.nan
    assert_same(read(tmp_path, content), expected, 250)


@pytest.mark.parametrize("line", ["3.6,1,oops", "3.6", "3.6,1,53.604,2,55"])
def test_a_garbled_line_is_a_named_gap(line, tmp_path, blocks):
    recording = read(tmp_path, with_rows(table(), lambda rows: rows.__setitem__(901, line)))
    expected = millivolts()
    expected[900] = np.nan
    assert_same(recording, expected, 250)
    assert f"line 902, {line!r}" in recording.warnings[0]


@pytest.mark.parametrize("last", ["1", "12.000,4", "Total,5,123456\n", "17994,5,123456\n"])
def test_a_last_line_that_is_no_sample_is_left_out_with_a_warning(last, tmp_path):
    recording = read(tmp_path, table() + last)
    assert_same(recording, millivolts(), 250)
    assert len(recording.warnings) == 1


def test_a_capture_that_starts_in_mid_line_has_no_spike(tmp_path):
    counts = lines("", lambda i, t, x: f"{round(500 + 100 * x)}")
    signal = read(tmp_path, counts[2:], fs=250).signal
    assert signal[0] == signal[1]
    timed = lines("", lambda i, t, x: f"{90_000 + 4 * i},{x}")
    assert_same(read(tmp_path, timed[2:]), millivolts(), 250)


def test_two_integer_columns_are_not_a_decimal_comma(tmp_path):
    content = lines("", lambda i, t, x: f"{500 + i * 7 % 31},{round(500 + 200 * x)}")
    assert_same(read(tmp_path, content, fs=250, channel=1), millivolts(), 250)


REFUSED = {
    "empty": (lambda: "", "empty"),
    "blank": (lambda: "\ufeff \n\n", "empty"),
    "headings only": (lambda: "time,ecg 1\n", "no table of numbers"),
    "prose": (lambda: "It was 5 past 9,\nand 3 beats were late.\n" * 50, "no table of numbers"),
    "random bytes": (lambda: np.random.default_rng(0).bytes(9999), "binary"),
    "raw samples": (lambda: (200 * millivolts()).astype("<i2").tobytes(), "binary"),
    "zeros": (lambda: bytes(9999), "binary"),
    "xls": (lambda: b"\xd0\xcf\x11\xe0", "save it as .xlsx or CSV"),
    "json": (lambda: '{\n"a": [\n' + "1,\n" * 99, "JSON"),
    "no rate": (column, "give --fs"),
    "a filter is no rate": (lambda: "Bandwidth,150 Hz\nHeart rate,120\n" + column(), "give --fs"),
    "two rates": (lambda: "fs=100\nfs=200\n" + column(), "give --fs"),
    "row numbers": (lambda: lines("time,ecg\n", lambda i, t, x: f"{i},{x}"), "give --fs"),
    "clock ticks": (lambda: lines("time,ecg\n", lambda i, t, x: f"{128 * i},{x}"), "give --fs"),
    "rates at odds": (lambda: "Sample rate: 500 Hz\n" + table(), "500 Hz but .* 250 Hz.*--fs"),
    "two signals": (
        lambda: lines("t,a,b\n", lambda i, t, x: f"{t},{x},{-x}"),
        "--channel .* 1 'a', 2 'b'",
    ),
    "other signals": (lambda: lines("t,EEG,PPG\n", lambda i, t, x: f"{t},{x},{x}"), "--channel"),
    "times only": (lambda: lines("time\n", lambda i, t, x: f"{t}"), "no signal"),
    "empty column": (lambda: lines("t,ecg\n", lambda i, t, x: f"{t},"), "no signal|no numbers"),
    "commas for both": (
        lambda: lines("t (ms),ecg\n", lambda i, t, x: f"{4 * i},{x:.3f}".replace(".", ",")),
        "semicolons",
    ),
    "unknown numbers": (lambda: re.sub(r"-([\d.]+)", r"\1-", table()), "no sample can be read"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusal(name, tmp_path):
    make, message = REFUSED[name]
    with pytest.raises(ValueError, match=f"^recording.csv: .*({message})"):
        read(tmp_path, make())


def test_size_limits(tmp_path, monkeypatch):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.write(b"1\n2\n" * 300_000)
        for size, limit in ((2**32, "samples"), (2**35, "16 GiB")):
            file.truncate(size)
            with pytest.raises(ValueError, match=f"too large.*{limit}"):
                read_recording(path)
        file.truncate(2**26)
        with pytest.raises(ValueError, match="runs into binary data"):
            read_recording(path)
    monkeypatch.setattr(source, "MAX_SAMPLES", 2999)
    with pytest.raises(ValueError, match="too large"):
        read(tmp_path, table())


@pytest.mark.parametrize("at", [0, 1, 3])
@pytest.mark.parametrize(
    ("heading", "timed", "spoil"),
    [
        ("time_s,ecg_mV\n", True, lambda row: "start " + row),
        ("time_s,ecg_mV\n", True, lambda row: "start," + row.split(",")[1]),
        ("time_s,ecg_mV\n", True, lambda row: row.split(",")[0] + ",oops"),
        ("time_s,ecg_mV\n", True, lambda row: row.split(",")[0]),
        ("time_s,ecg_mV\n", True, lambda row: "no signal yet"),
        ("time,ecg\ns,mV\n", True, lambda row: "ERR,ERR"),
        ("", True, lambda row: "start " + row),
        ("", True, lambda row: row + "x?"),
        ("ecg\n", False, lambda row: "ERR"),
        ("ecg\n", False, lambda row: "abc"),
        ("time,ecg\n", True, lambda row: "9#9,0.1a"),
        ("value\n", False, lambda row: "x" + row),
        ("ecg\n", False, lambda row: "start " + row),
        ("", False, lambda row: "start " + row),
        ("", False, lambda row: "\x02@" + row),
        ("fs=250\n", False, lambda row: row + "x?"),
    ],
)
def test_an_unreadable_row_at_the_top_keeps_its_place(heading, timed, spoil, at, tmp_path):
    content = lines("", lambda i, t, x: f"{t:.4f}," * timed + f"{x:.3f}")
    content = with_rows(content, lambda rows: rows.__setitem__(at, spoil(rows[at])))
    recording = read(tmp_path, heading + content, fs=250)
    expected = millivolts()
    expected[at] = np.nan
    assert_same(recording, expected, 250)
    (warning,) = recording.warnings
    assert f"line {heading.count(chr(10)) + at + 1}," in warning


@pytest.mark.parametrize(
    "title",
    [
        "Record 1",
        "12-lead",
        "ch1",
        "2024-03-01",
        "250 Hz",
        "Version 0.1",
        "Gain,1",
        "ecg\n-----",
        "ECG\nvalue",
    ],
)
@pytest.mark.parametrize("timed", [False, True])
def test_a_title_is_no_damaged_row(title, timed, tmp_path):
    content = lines(title + "\n", lambda i, t, x: f"{t + 0.004:.3f}," * timed + f"{x:.3f}")
    assert_same(read(tmp_path, content, fs=250), millivolts(), 250)


def test_numbers_that_are_taken_for_titles_get_a_warning(tmp_path):
    (warning,) = read(tmp_path, "2024\nvisit two\n" + column(), fs=250).warnings
    assert "line 2 is no row of numbers" in warning and "samples count from line 3" in warning


def test_a_row_of_totals_below_clock_times_is_no_sample(tmp_path):
    content = lines("time,ecg\n,-\n", lambda i, t, x: f"12:00:{t:06.3f},{x}") + "Total,-2233\n"
    recording = read(tmp_path, content)
    assert_same(recording, millivolts(), 250)
    assert "'Total,-2233'" in recording.warnings[0]
