"""What the lines above a table say: names, units and the sample rate."""

import itertools
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..channels import is_ecg, words
from ..table import names_time, seconds_in
from ..units import MILLIVOLTS, is_other_unit, parse_unit
from .dialect import SPACES, Layout
from .numbers import Style, is_number

_VALUE = r"(?P<value>\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)"
_BETWEEN = r"(?:\s*[(\[]?(?P<before>k?hz|[muµμ]?s)[)\]]?)?[\s\"':=,;|]*(?:of |is )?"
_RATE_KEYS = (
    r"(?:sampl(?:e|es|ing)|data|output data|acquisition)[ _-]?(?:rate|freq(?:uency)?)|sampled at|"
    r"samples[ _](?:per|/)[ _]sec(?:ond)?|(?<![a-z])(?:fs|sfreq|srate|sr|sps)|"
    r"^\W*(?:rate|freq(?:uency)?)|abtast(?:rate|frequenz)|messrate|[ée]chantillonnage|muestreo|"
    r"campionamento|amostragem|samplefrequentie|samplings(?:frekvens|hastighet)|próbkowania|"
    r"дискретизации|采样率|采样频率|取樣率|サンプルレート|サンプリング(?:レート|周波数)"
)
_RATES = [
    rf"(?:{_RATE_KEYS})_?{_BETWEEN}{_VALUE}\s*(?P<after>khz)?",
    # Apple's export in any language, where only the sample rate is in spelt-out hertz.
    rf"^[^\d,;]+[,;\t]\"?{_VALUE} ?(?:hert?[zs]|hercios|herc|герц|ヘルツ|赫兹|赫茲|헤르츠)",
    rf"(?<![\w.,]){_VALUE} ?(?:samples ?(?:/|per) ?s|sps\b|hz sampl)",
]
_PERIOD_KEYS = (
    r"(?:^\W*|(?:sampl\w+|time)[ _]?)(?:interval|period|increment)|"
    r"(?:^\W*|, *)(?:(?:x|wf)[ _]?incr(?:ement)?|delta[ _]?[xt]|dt|t[ _]?inc|time[ _]?step)"
)
_PERIODS = [
    rf"(?:{_PERIOD_KEYS}){_BETWEEN}(?:ch\d: ?)?{_VALUE}\s*(?P<after>[a-zµμ]*)",
    rf"{_VALUE}\s*(?P<after>[a-zµμ]+) ?/ ?sample",
]
_UNIT = re.compile(
    r"(?:units?\W+(?:in )?|^[^\d,;:=\t]+[,;:=\t|][\s\"']*)(\S{1,12}?)[\s\"',;|]*$", re.I
)
_OTHER_SENSOR = re.compile(r"\b(acc\w*|gyro\w*|ppg|heart|pulse|resp\w*|filter|mains|notch)\b")


@dataclass
class Preamble:
    """The lists go with the columns, and may be shorter. `skip` rows are not data."""

    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    sensors: list[str] = field(default_factory=list)
    fs: float | None = None
    unit: str = ""
    skip: int = 0


def read_facts(lines: Sequence[str]) -> Preamble:
    """The rate and the unit, if these lines state exactly one."""
    rates = {line: rate for line in lines if (rate := _rate(line[:100_000]))}
    ours = [rate for line, rate in rates.items() if is_ecg(re.split(r"(?i)sampl|rate", line)[0])]
    general = [
        r for line, r in rates.items() if "{" in line or not _OTHER_SENSOR.search(words(line))
    ]
    stated = set(ours or general)
    units = {parse_unit(match[1]) for line in lines if (match := _UNIT.search(line[-200:]))}
    volts = [unit for unit in MILLIVOLTS if unit in units]
    return Preamble(
        fs=stated.pop() if len(stated) == 1 else None, unit=volts[0] if len(volts) == 1 else ""
    )


def read_preamble(lines: Sequence[str], layout: Layout) -> Preamble:
    """Everything that the lines before `layout.start` say."""
    above = [line for line in lines[: layout.start] if layout.dialect.cells(line)][-500:]
    rows = [_heading_cells(line, layout) for line in above]
    preamble = read_facts(above)
    preamble.fs = preamble.fs or read_facts(_facts_in_columns(above)).fs
    # An oscilloscope's settings may stand beside the headings, above no column.
    rows = [row[: layout.width] if _ends_in_settings(row, rows, layout) else row for row in rows]
    if layout.dialect.labels:
        labelled = (layout.dialect.label_names(line) for line in lines[layout.start :][:5000])
        preamble.names = next((names for names in labelled if any(names)), [])
    elif not (_opensignals(above, preamble) or _biopac(rows, lines, layout, preamble)):
        _headings(rows, layout, preamble)
        if preamble.units:
            preamble.unit = ""
        # PhysioNet's tables count samples, and give their length as the first column's unit.
        if preamble.units and re.match(r"\(?[\d.]+ ", preamble.units[0]):
            preamble.fs = _rate("interval " + preamble.units[0].strip("()"))
            preamble.units[0] = ""
    for name, cell in zip(preamble.names, layout.dialect.cells(lines[layout.start]), strict=False):
        if words(name) in ("unit", "units") and parse_unit(cell):  # stated in every row
            preamble.unit = cell
    if layout.dialect.suffixes:
        preamble.units = layout.dialect.suffix_units(lines[layout.start])
    return preamble


def _rate(line: str) -> float | None:
    for pattern in (*_RATES, *_PERIODS):
        if not (match := re.search(pattern, line, re.IGNORECASE)):
            continue
        value = Style().parse(match["value"])
        unit = match.groupdict().get("after") or match.groupdict().get("before") or ""
        if pattern in _PERIODS:
            # With no unit it is in seconds, if no other unit could give an ECG's rate.
            period = value * (seconds_in(unit) or (not unit and value <= 0.04))
            return _rounded_rate(period, match["value"]) if 1e-9 < period < 1e9 else None
        thousands = value < 25 and re.fullmatch(r"\d+[.,]\d{3}", match["value"])
        fs = value * (1000 if unit.lower() == "khz" or thousands else 1)
        return fs if fs < 1e9 else None
    return None


def _rounded_rate(period: float, written: str) -> float:
    """A whole rate if the period, to the digits given, may be that one's: 0.002778 s is 360 Hz."""
    digits = len(re.sub(r"\D|[eE].*", "", written).lstrip("0"))
    fs = 1 / period
    return round(fs) if digits > 2 and abs(round(fs) - fs) < fs * 10 ** (1 - digits) / 2 else fs


def _ends_in_settings(row: list[str], rows: list[list[str]], layout: Layout) -> bool:
    beyond = rows[-1][layout.width :]
    settings = bool(beyond) and all(map(is_number, beyond)) and len(rows) > 1
    return settings and len(rows[-2]) == len(rows[-1]) and any(row is last for last in rows[-2:])


def _heading_cells(line: str, layout: Layout) -> list[str]:
    cells = layout.dialect.cells(re.sub(r"^\s*(#+|%+|//) *(?=[^,;\t])", "", line))
    if layout.dialect.separator != SPACES:
        return cells
    if len(spaced := re.split(" {2,}", line.strip("#% "))) == layout.width < len(cells):
        return spaced
    joined: list[str] = []
    for cell in cells:  # "time (s)" is one heading, but "(s) (mV)" are two units
        if joined and cell.startswith(("(", "[", "#")) and not joined[-1].endswith((")", "]")):
            joined[-1] += " " + cell
        else:
            joined.append(cell)
    # With more words than columns, there is no telling which go with which.
    return joined if len(joined) <= layout.width else [" ".join(joined)]


def _headings(rows: list[list[str]], layout: Layout, preamble: Preamble) -> None:
    """Find the row of names and the row of units among the last that fit the table."""
    width, names = layout.width, []
    for row in reversed(rows[-8:]):
        if any(map(is_number, row)) and _rate(",".join(row)):
            continue
        if len(row) == width - 1 > 1 and row is rows[-1] and any(map(is_ecg, row)):
            if layout.dialect.separator == ",":
                raise ValueError(
                    f"its rows have {width} cells but its headings {len(row)}: if commas are "
                    "also decimal marks here, save it with semicolons between the cells"
                )
            row = ["", *row]  # R gives its row numbers no heading
        if width == 1 and len(pair := re.split("[,;=\t]", ",".join(row))) > 1:
            row = pair[1:] if len(pair) == 2 and is_ecg(pair[1]) else []  # as in "Lead,Lead I"
        elif width == 1 and row is not rows[-1] and not any(map(is_ecg, row)):
            continue
        if (
            len(row) > width and row is not rows[-1]
        ):  # the last may name columns that are rarely filled
            continue
        if len(row) < width or not re.search(r"\w", "".join(row)):
            continue
        below_names = row is rows[-1] and len(rows) > 1 and len(rows[-2]) >= len(row)
        if not preamble.units and _are_units(row, below_names):
            preamble.units = row
        elif not any(is_number(cell) for cell in row[1:]) or row is rows[-1]:
            names.append(row)
    unit_row = [preamble.units] if preamble.units else []
    preamble.names = max(names, key=_merit, default=[])
    preamble.names = preamble.names or next(iter(unit_row), [])
    if preamble.names and preamble.names[0].endswith("="):  # LabChart's key, above its times
        preamble.names = ["time", *preamble.names[1:]]


def _are_units(row: list[str], below_names: bool) -> bool:
    """Half of the cells are known units; or one is, where a row of units would stand."""
    if any(is_ecg(cell) and not parse_unit(cell) for cell in row):
        return False
    known = [bool(parse_unit(cell) or _is_time_unit(cell) or is_other_unit(cell)) for cell in row]
    if 2 * sum(known) >= len(row):
        return True
    volts = any(parse_unit(cell) in MILLIVOLTS for cell in row)
    return below_names and volts and not any(map(names_time, row))


def _marks(line: str) -> str:
    """Commas separate cells only where nothing else does."""
    return "[;\t]" if re.search("[;\t]", line) else ","


def _facts_in_columns(lines: list[str]) -> list[str]:
    """Settings written across, with a row of keys above a row of values, as ``key: value``."""
    rows = [[cell.strip(" \"'") for cell in re.split(_marks(line), line)] for line in lines]
    return [
        f"{key}: {value}"
        for keys, values in itertools.pairwise(rows)
        for key, value in zip(keys, values, strict=False)
        if value[:1].isdigit() and not key[:1].isdigit()
    ]


def _merit(headings: list[str]) -> tuple[bool, int]:
    """Headings rather than a title: they name the ECG, the time or a unit, and are no numbers."""
    signs = any(map(is_ecg, headings)), any(map(names_time, headings)), "(" in "".join(headings)
    return not any(map(is_number, headings)), sum(signs)


def _is_time_unit(cell: str) -> bool:
    return bool(
        re.fullmatch(r"\W*(\w+|[\d.]+ \w+)\W*", cell) and "_" not in cell and seconds_in(cell)
    )


def _opensignals(lines: Sequence[str], preamble: Preamble) -> bool:
    """OpenSignals (BITalino) describes its columns in a comment of JSON."""
    for line in lines:
        try:
            devices = json.loads(line.strip('#"\t,; ')).values()
            names, sensors = [], []
            for device in devices:
                # The sensors' columns come last, after a counter and the digital pins.
                columns, kinds = list(map(str, device["column"])), list(map(str, device["sensor"]))
                pins = len(columns) - len(kinds)
                names += columns[:pins]
                names += [f"{a} ({b})" for a, b in zip(columns[pins:], kinds, strict=True)]
                sensors += ["trigger"] * pins + kinds
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            continue
        preamble.names, preamble.sensors = names, sensors
        return True
    return False


def _biopac(
    rows: list[list[str]], lines: Sequence[str], layout: Layout, preamble: Preamble
) -> bool:
    """AcqKnowledge lists a name and a unit for each channel, then their lengths as a row."""
    for number, row in enumerate(rows):
        if match := re.fullmatch(r"(\d+) channels?", " ".join(row)):
            count = int(match[1])
            listed = [" ".join(cells) for cells in rows[number + 1 :][: 2 * count]]
            if len(listed) < 2 * count or layout.width - count not in (0, 1):
                return False
            time = rows[-1][:1] if layout.width > count else []
            preamble.names = ["time"] * len(time) + listed[::2]
            preamble.units = time + listed[1::2]
            preamble.skip = int(len(rows) > number + 1 + 2 * count and _lengths(lines, layout))
            return True
    return False


def _lengths(lines: Sequence[str], layout: Layout) -> bool:
    return all(cell.isdigit() or not cell for cell in layout.dialect.cells(lines[layout.start]))
