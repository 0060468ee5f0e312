"""Tables in the forms that devices and programs export, filled with a known ECG."""

import json
from datetime import datetime, timedelta

import pytest

from tests.ecg.readers.samples import assert_same, lines, millivolts, read

LEADS = ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
SIGNALS = {
    "sensor": ["EDA", "ECG"],
    "label": ["A1", "A2"],
    "column": ["nSeq", "I1", "A1", "A2"],
    "sampling rate": 100,
}
PLUX = {
    "sensor": ["EMG", "ECG"],
    "label": ["left", "right"],
    "column": ["nSeq", "DI", "II", "CH2"],
    "sampling rate": 200,
}


def stamp(seconds, start="2024-03-01 23:59:55"):
    return datetime.fromisoformat(start) + timedelta(seconds=seconds)


def clock(seconds):
    return f"{stamp(seconds):%H:%M:%S.%f}"[:-3]


def comma(number):
    return f"{number:.3f}".replace(".", ",")


def counts(x):
    return round(512 + 200 * x)


def other(i):
    return i * 7919 % 101


def uv(x):
    return round(1000 * x)


# Name: the lines above the rows, a row, the rate, whether the unit is known, and the flags needed.
FORMS = {
    "apple english": (
        'Name,A\nDate of Birth,"1 Jan 1990"\nSoftware Version,2\nDevice,"Watch6,2"\n'
        "Sample Rate,512.4 hertz\n\n\nLead,Lead I\nUnit,µV\n\n",
        lambda i, t, x: f"{1000 * x + 0.019:.3f}",
        512.4,
        True,
    ),
    "apple german": (
        'Name,A\nMessrate,"512,414 Hertz"\n\nAbleitung,Ableitung I\nEinheit,µV\n\n',
        lambda i, t, x: comma(1000 * x + other(i) / 101),
        512.414,
        True,
    ),
    "apple french": (
        "Nom,A\nFréquence d\u2019échantillonnage,512\xa0hertz\n\n"
        "Dérivation,Dérivation I\nUnité,µV\n",
        lambda i, t, x: f'"{comma(1000 * x + 0.1)}"',
        512,
        True,
    ),
    "apple japanese": (
        "名前,A\nサンプルレート,512ヘルツ\n\nリード,リードI\n単位,µV\n\n",
        lambda i, t, x: f"{1000 * x:.3f}",
        512,
        True,
    ),
    "apple in an unknown language": (
        "Nimi,A\nNäytetaajuus,512 hertsiä\n\nKytkentä,Kytkentä I\nYksikkö,µV\n\n",
        lambda i, t, x: f"{1000 * x:.3f}",
        512,
        True,
    ),
    "samsung": (
        "Name,A\nAverage heart rate,72\nSample rate,500.000 Hz\nLead,Lead I\n\n",
        lambda i, t, x: f"{x}",
        500,
        False,
    ),
    "polar sensor logger": (
        "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n",
        lambda i, t, x: (
            f"{stamp(i // 73 * 73 / 130).isoformat(timespec='milliseconds')};"
            f"{599616000000000000 + round(t * 1e9)};{1000 * t:.6f};{uv(x)}"
        ),
        130,
        True,
    ),
    "polar with sparse columns": (
        "time,ecg,hr,rr,marker\n",
        lambda i, t, x: f"{1709283600 * 10**9 + round(t * 1e9)},{x}" + ",72,833" * (i % 108 == 9),
        130,
        False,
    ),
    "movesense": (
        "# 2024-03-01\ntimestamp,sample\n",
        lambda i, t, x: f"{81234 + round(1000 * t)},{round(x / 0.000381)}",
        256,
        False,
    ),
    "a stamp for each packet": (
        "timestamp,ecg\n",
        lambda i, t, x: f"{'' if i % 16 else 9000 + 8 * i},{x}",
        125,
        False,
    ),
    "shimmer": (
        '"sep=\t"\nS_TimestampSync_Unix_CAL\tS_ECG_EMG_Status1_CAL\tS_ECG_LA-RA_24BIT_CAL\t'
        "S_ECG_LL-RA_24BIT_CAL\t\nms\tno_units\tmV\tmV\t\n",
        lambda i, t, x: f"{1.7e12 + 1000 * t:.15E}\t128.0\t{x}\t{other(i)}\t",
        512,
        True,
    ),
    "openbci": (
        "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n"
        "Sample Index, EXG Channel 0, EXG Channel 1, Timestamp, Timestamp (Formatted)\n",
        lambda i, t, x: (
            f"{i % 256}.0, {other(i)}, {61000.5 + 1000 * x}, "
            f"{1.7e9 + i // 120 * 0.48 + i % 120 / 1e5:.6f}, {stamp(i // 120 * 0.48)}"
        ),
        250,
        True,
        {"channel": "exg channel 1", "unit": "uV"},
    ),
    "bitalino": (
        f"# OpenSignals Text File Format\n# {json.dumps({'20:16': SIGNALS})}\n# EndOfHeader\n",
        lambda i, t, x: f"{i % 16}\t0\t{other(i)}\t{counts(x)}\t",
        100,
        False,
    ),
    "biosignalsplux": (
        f"# OpenSignals Text File Format\n# {json.dumps({'00:07': PLUX})}\n# EndOfHeader\n",
        lambda i, t, x: f"{i}\t{other(i)}\t{other(i)}\t{counts(x)}\t",
        200,
        False,
    ),
    "a digital input": ("t,DI,CH1\n", lambda i, t, x: f"{t},{i // 99 % 4},{x}", 250, False),
    "shimmer with motion": (
        '"sep=;"\nS_Timestamp_CAL;S_A_X;S_A_Y;S_Battery;S_Ext_A15;S_G_X;\n'
        "ms;m/(s^2);m/(s^2);mV;mV;deg/s;\n",
        lambda i, t, x: f"{1.6e12 + 1000 * t:.2f};{other(i)};{other(i)};{other(i)};{x};{other(i)};",
        256,
        True,
    ),
    "unknown units": (
        "t,ecg,light,sound,tilt\nticks,mV,cd,dB,grad\n",
        lambda i, t, x: f"{t},{x},{other(i)},{other(i)},{other(i)}",
        250,
        True,
    ),
    "rigol": (
        "X,CH1,Start,Increment,\nSequence,Volt,-5.000000e+00,4.000000e-03\n",
        lambda i, t, x: f"{i},{x / 1000:.4e},",
        250,
        True,
    ),
    "rigol with two channels": (
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-5.0e+00,2.0e-03,\n",
        lambda i, t, x: f"{i},{other(i)},{x / 1000:.4e},",
        500,
        True,
        {"channel": "CH2"},
    ),
    "rigol with decimal commas": (
        "X;CH1;Start;Increment;\nSequence;Volt;-5,000000e+00;4,000000e-03\n",
        lambda i, t, x: f"{i};{x / 1000:.4e};".replace(".", ","),
        250,
        True,
    ),
    "rigol dho": (
        "CH1V,t0 =-6.0e+00, tInc = 4.0e-03,\n",
        lambda i, t, x: f"{x / 1e3:.4e},,",
        250,
        False,
    ),
    "tektronix": (
        "Model,DPO2024\nSample Interval,0.002\nVertical Units,V\n",
        lambda i, t, x: f"{x / 1000:.4e}",
        500,
        True,
    ),
    "labview": (
        "Channels\t1\nDelta_X\t0.004000\n***End_of_Header***\nX_Value\tVoltage\n",
        lambda i, t, x: f"\t{x}",
        250,
        False,
    ),
    "settings across": (
        "device,sample rate,gain\nA,250,6\n\necg\n",
        lambda i, t, x: f"{x}",
        250,
        False,
    ),
    "serial monitor": ("", lambda i, t, x: f"{counts(x)}", 200, False, {"fs": 200}),
    "serial monitor with times": (
        "23:59:54.001 -> AD8232 ready\n",
        lambda i, t, x: f"{clock(i // 8 * 0.04)} -> {counts(x)}",
        200,
        False,
    ),
    "serial plotter": (
        "",
        lambda i, t, x: f"{clock(t)} -> BPM:{other(i)},ECG:{counts(x)}",
        200,
        False,
    ),
    "teleplot": ("", lambda i, t, x: f">ecg:{counts(x)}", 200, False, {"fs": 200}),
    "units in cells": ("", lambda i, t, x: f"t = {4 * i} ms, ECG = {x} mV", 250, True),
    "millis and counts": ("", lambda i, t, x: f"{1000 + 4 * i},{counts(x)}", 250, False),
    "rdsamp": (
        "   Elapsed time\t   MLII\t     V5\n      (seconds)\t   (mV)\t   (mV)\n",
        lambda i, t, x: f"{t:15.3f}\t{x:7.3f}\t{other(i):7.3f}",
        360,
        True,
    ),
    "rdsamp with dates": (
        "'Time and date','II'\n'hh:mm:ss.mmm dd/mm/yyyy','mV'\n",
        lambda i, t, x: f"'[{clock(t)} {stamp(t):%d/%m/%Y}]',{x}",
        125,
        True,
    ),
    "rdsamp raw": (
        "'sample #','ECG'\n",
        lambda i, t, x: f"{i},{counts(x)}",
        360,
        False,
        {"fs": 360},
    ),
    "lightwave": (
        "'sample interval','MLII','V5'\n'0.002778 sec','mV','mV'\n",
        lambda i, t, x: f"{i},{x},{other(i)}",
        360,
        True,
    ),
    "biopac": (
        "a.acq\n2 msec/sample\n2 channels\nRSP100C\nVolts\nECG100C\nmV\nmin\tCH1\tCH2\t\n"
        "\t6000\t6000\t\n",
        lambda i, t, x: f"{t / 60:.6g}\t{other(i)}\t{x}\t",
        500,
        True,
    ),
    "biopac without times": (
        "a.acq\n2 msec/sample\n2 channels\nRSP100C\nVolts\nECG100C\nmV\nCH1\tCH2\t\n6000\t6000\t\n",
        lambda i, t, x: f"{other(i)}\t{x}\t",
        500,
        True,
    ),
    "labchart": (
        "Interval=\t0.0025 s\nExcelDateTime=\t4.5e+004\t1/3/2024 9:00:00.5\n"
        "TimeFormat=\tStartOfBlock\n"
        "ChannelTitle=\tPulse\tECG\nRange=\t10.000 V\t2.000 mV\nUnitName=\tV\tmV\n"
        "TopValue=\t*\t*\n",
        lambda i, t, x: f"{t}\t{other(i)}\t{x}" + "\t#* stand up" * (i == 900),
        400,
        True,
    ),
    "twelve leads": (
        ",".join(LEADS) + "\n",
        lambda i, t, x: ",".join(str(x if lead == "II" else other(i)) for lead in LEADS),
        500,
        False,
        {"fs": 500},
    ),
    "neurokit": (
        "ECG_Rate,ECG_R_Peaks,ECG_Raw\n",
        lambda i, t, x: f"{other(i)},0,{x}",
        250,
        False,
        {"fs": 250},
    ),
    "pandas index": (",Amplitude\n", lambda i, t, x: f"{4 * i},{x}", 250, False, {"fs": 250}),
    "pandas unnamed": (",0\n", lambda i, t, x: f"{i},{x}", 250, False, {"fs": 250}),
    "pandas datetimes": (",ecg_mV\n", lambda i, t, x: f"{stamp(t)}+01:00,{x}", 360, True),
    "pandas timedeltas": (
        "t,ecg\n",
        lambda i, t, x: f"0 days {timedelta(seconds=t)},{x}",
        250,
        False,
    ),
    "r": ('"resp" "ecg"\n', lambda i, t, x: f'"{i + 1}" {other(i)} {x}', 250, False, {"fs": 250}),
    "numpy": ("# time (s) ecg (V)\n", lambda i, t, x: f"{t:.18e} {x / 1000:.18e}", 360, True),
    "volts unnamed": ("", lambda i, t, x: f"{t} {x / 1000}", 250, False),
    "amplified volts": ("time,voltage (V)\n", lambda i, t, x: f"{t},{1.65 + 1.1 * x}", 250, False),
    "twelve-hour clock": (
        "Date,Time,ECG\n",
        lambda i, t, x: f"{stamp(t):%m/%d/%Y,%I:%M:%S.%f %p},{x}",
        250,
        False,
    ),
    "thousands": ("t [ms];ecg [uV]\n", lambda i, t, x: f"{4 * i:,};{uv(x):,}", 250, True),
    "german thousands": (
        "Zeit [ms];EKG [µV]\n",
        lambda i, t, x: f"{4 * i:,};{uv(x):,}".replace(",", "."),
        250,
        True,
    ),
    "huge offset": ("t,ecg (mV)\n", lambda i, t, x: f"{t},{x + 3e7:.3f}", 250, None),
    "a title like headings": ("ECG, visit two\n", lambda i, t, x: f"{t},{x}", 250, False),
    "a title above headings": ("ECG, day\nt,U (mV)\n", lambda i, t, x: f"{t},{x}", 250, True),
    "spaces in headings": ("time of day ECG in mV\n", lambda i, t, x: f"{t} {x}", 250, False),
    "a heart rate beside it": (
        "ecg,hr,min\n",
        lambda i, t, x: f"{x},{other(i)},{other(i)}",
        250,
        False,
        {"fs": 250},
    ),
    "a garbled row number": (
        "n,ecg\n",
        lambda i, t, x: f"{i + 7000 * (i == 99)},{x}",
        250,
        False,
        {"fs": 250},
    ),
    "spaces, like thousands": ("", lambda i, t, x: f"{4 * i} {counts(x)},0", 250, False),
    "markdown": ("| t | ecg |\n|---|---|\n", lambda i, t, x: f"| {t} | {x} |", 250, False),
}


@pytest.mark.parametrize("name", FORMS)
def test_table(name, tmp_path):
    head, row, fs, calibrated, *options = FORMS[name]
    recording = read(tmp_path, lines(head, row, fs), **dict(*options))
    expected = millivolts(fs)
    if name in ("huge offset", "openbci"):
        expected += recording.signal[0] - expected[0]
    assert_same(recording, expected, fs)
    assert calibrated in (recording.calibrated, None)
    assert bool(recording.warnings) == (name == "amplified volts")


def joined(separator, spell=str, fs=250):
    return separator.join(spell(x) for x in millivolts(fs).tolist())


@pytest.mark.parametrize(
    "make",
    [
        lambda: joined(" "),
        lambda: joined(",") + ",\r\n",
        lambda: joined(";", comma),
        lambda: joined(" ", comma),
        lambda: f"[{joined(', ')}]",
        lambda: f"Patient 7\nresp,{joined(',', lambda x: '1')}\nECG,{joined(',')}\n",
        lambda: f"id,heart_rate,waveform_samples\nab12,72,[ {joined('  ', lambda x: str(uv(x)))} ]",
    ],
    ids=["spaces", "commas", "semicolons", "decimal commas", "list", "labelled rows", "fitbit"],
)
def test_a_signal_on_one_line(make, tmp_path):
    assert_same(read(tmp_path, make(), fs=250), millivolts(), 250)


def test_json_with_a_rate_and_a_list(tmp_path):
    text = json.dumps({"fs": 250, "resp": [0.5] * 300, "ecg": millivolts().tolist()})
    assert_same(read(tmp_path, text), millivolts(), 250)


def test_withings_holds_a_recording_in_each_row(tmp_path):
    rows = [f'2024-03-01,ECG,{fs},12,1,"[{joined(",", fs=fs)}]",\n' for fs in (300, 500)]
    text = "date,type,frequency,duration,wearposition,signal,doctor_name\n" + "".join(rows)
    with pytest.raises(ValueError, match="--channel"):
        read(tmp_path, text)
    assert_same(read(tmp_path, text, channel=1), millivolts(500), 500)
