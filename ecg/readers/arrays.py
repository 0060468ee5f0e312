"""Named arrays, as MATLAB's .mat files and NumPy's .npz files hold them."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .channels import choose, is_ecg, is_other, words
from .source import Request, Source, check_length
from .table import Table, names_time, read_table, seconds_in, table_of_arrays
from .units import is_other_unit

Arrays = Mapping[str, NDArray[Any]]

_FEWEST = 50  # values that make an array a signal
_RATE = re.compile(
    r"(ecg )?(f ?s|s ?r|s ?rate|s ?freq|f ?sample|fsamp|freq(uency)?|hz|rate|"
    r"samp(le|ling)? ?(rate|freq(uency)?)|samples per sec(ond)?)( (hz|ecg))?"
)
_NOT_FS = re.compile(r"\b(heart|hr|pulse|mains|notch|filter)\b")
_PERIOD = re.compile(r"d ?t|t ?s|isi|t ?interval|(sampl(e|ing) ?)?(interval|period)")
_NAMES = re.compile(
    r"labels?|titles?|leads?|((ch|chan|channel|lead|sig(nal)?) ?)?(names?|labels?)|channels?"
)
_UNITS = re.compile(r"units?")


def columns_of(array: NDArray[Any]) -> list[NDArray[Any]]:
    """The signals in a vector, or in a matrix either way round."""
    matrix = np.atleast_2d(array)
    return list(matrix.T if len(matrix) > matrix.shape[1] else matrix)


@dataclass(frozen=True)
class _Signal:
    """A vector, or a column of a matrix, with what the variables around it say of it."""

    name: str
    values: NDArray[Any]
    unit: str
    fs: float | None


def read_arrays(arrays: Arrays, request: Request) -> Source:
    """Read one signal. Other variables may give its times, rate, name and unit."""
    signals = list(_signals(arrays))
    if not signals:
        listed = ", ".join(f"{name[:40]} {a.shape}" for name, a in list(arrays.items())[:12])
        raise ValueError(
            f"it holds no signal (only {listed or 'nothing'}): save the samples as a vector or a "
            "matrix of real numbers"
        )
    lengths = [len(signal.values) for signal in signals]
    check_length(longest := max(lengths))
    # A list of R peaks or of intervals is far shorter than any signal beside it.
    likely = [i for i, length in enumerate(lengths) if length > longest / 20]
    one_rate = len({signal.fs for signal in signals if signal.fs}) <= 1
    if len(set(lengths)) == 1 and one_rate:
        together = list(range(len(signals)))
    elif request.channel is None and len({lengths[i] for i in likely}) == 1 and one_rate:
        together = likely
    else:  # choose first, since only arrays of one length and rate make a table
        voltages = [i for i in likely if not is_other_unit(signals[i].unit)]
        index = choose([signal.name for signal in signals], request, voltages or likely)
        together = [
            i
            for i, signal in enumerate(signals)
            if lengths[i] == lengths[index] and (one_rate or signal.fs == signals[index].fs)
        ]
        request = Request(request.fs, together.index(index), [], request.warnings)
    signals = [signals[i] for i in together]
    rates = {signal.fs for signal in signals if signal.fs}
    fs = rates.pop() if len(rates) == 1 else None
    table = table_of_arrays([s.name for s in signals], [s.values for s in signals], fs)
    columns = [replace(c, unit=s.unit) for c, s in zip(table.columns, signals, strict=True)]
    source = read_table(Table(columns, table.blocks, fs), request)
    source.fs_from = "a variable in the file" if fs else source.fs_from
    return source


def _signals(arrays: Arrays) -> Iterator[_Signal]:
    found = {
        name: columns_of(array)
        for name, array in arrays.items()
        if array.dtype.kind in "fiu" and 0 < array.ndim < 3 and max(array.shape) >= _FEWEST
        if array.size <= 1000 * max(array.shape)
    }
    facts = _facts_of(found, arrays)
    # Labels that would fit two arrays of one structure say nothing of either.
    times = {name for name in found if names_time(name.rpartition(".")[2])}
    alike = Counter((_structures(n)[-1], len(c)) for n, c in found.items() if n not in times)
    for name, columns in found.items():
        own, count = dict(item for level in facts[name] for item in level.items()), len(columns)
        home = _structures(name)[-1]
        labels = _texts(own, _NAMES, count) if alike[home, count] == 1 and name not in times else []
        if count == 1:  # whose label may be just a title, unless it is one of a row of structures
            listed = home.rpartition(".")[2].isdigit() and _texts(facts[name][0], _NAMES, 1)
            known = [label for label in labels if listed or is_ecg(label) or is_other(label)]
            labels = list(filter(None, known)) or [name]
        labels = labels or [f"{name}:{k}" for k in range(count)]
        units = _texts(own, _UNITS, count) or _texts(own, _UNITS, 1) * count or [""] * count
        units = [u if name not in times or seconds_in(u) else "" for u in units]
        fs = next(filter(None, map(_rate, facts[name])), None)
        yield from (_Signal(*each, fs) for each in zip(labels, columns, units, strict=True))


def _structures(name: str) -> list[str]:
    """Those that a variable lies in, from the file itself inwards: "", "runs" and "runs.2"."""
    parts = name.split(".")
    return [".".join(parts[:depth]) for depth in range(len(parts))]


def _facts_of(signals: Collection[str], arrays: Arrays) -> dict[str, list[Arrays]]:
    """The other variables that speak of each signal, by structure, the nearest first.

    A variable speaks of the signals in the innermost structure around it that has any. So
    ``ppg.fs`` is not the rate of ``ecg.data``, but ``header.fs`` is.
    """
    homes: dict[str, dict[str, NDArray[Any]]] = {s: {} for n in signals for s in _structures(n)}
    for name, array in arrays.items():
        if homes and name not in signals:
            homes[next(s for s in reversed(_structures(name)) if s in homes)][name] = array
    return {name: [homes[s] for s in reversed(_structures(name))] for name in signals}


def _named(arrays: Arrays, pattern: re.Pattern[str]) -> dict[str, NDArray[Any]]:
    """The variables, or fields of a structure, whose own name is of this kind."""
    return {n: a for n, a in arrays.items() if pattern.fullmatch(words(n.rpartition(".")[2]))}


def _texts(arrays: Arrays, pattern: re.Pattern[str], count: int) -> list[str]:
    for array in _named(arrays, pattern).values():
        if array.dtype.kind == "U" and array.size == count:
            return [text.strip() for text in array.ravel().tolist()]
    return []


def _rate(arrays: Arrays) -> float | None:
    """The rate, if the variables state exactly one."""

    def scalars(pattern: re.Pattern[str]) -> dict[str, float]:
        named = _named(arrays, pattern).items()
        values = {n: float(a.item()) for n, a in named if a.size == 1 and a.dtype.kind in "fiu"}
        return {name: value for name, value in values.items() if 0 < value < 1e9}

    # A bare "rate" or "freq" may as well be the heart's or the mains'.
    rates = {
        fs
        for name, fs in scalars(_RATE).items()
        if "s" in name.rpartition(".")[2].lower() or (fs >= 100 and not _NOT_FS.search(words(name)))
    }
    for name, period in scalars(_PERIOD).items():
        unit = seconds_in(str(arrays.get(f"{name}_units", "")))  # as BIOPAC writes it
        if unit or period <= 0.04:
            rates.add(round(1 / (period * (unit or 1)), 6))
    return rates.pop() if len(rates) == 1 else None
