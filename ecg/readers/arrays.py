"""Named arrays, as MATLAB's .mat files and NumPy's .npz files hold them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .channels import choose, words
from .source import Request, Source, check_length
from .table import Table, read_table, seconds_in, table_of_arrays

Arrays = Mapping[str, NDArray[Any]]

_FEWEST = 50  # values that make an array a signal
_RATE = re.compile(
    r"(ecg )?(f ?s|s ?r|s ?rate|s ?freq|f ?sample|fsamp|freq(uency)?|hz|rate|"
    r"samp(le|ling)? ?(rate|freq(uency)?))( (hz|ecg))?"
)
_PERIOD = re.compile(r"d ?t|t ?s|isi|t ?interval|(sampl(e|ing) ?)?(interval|period)")
_NAMES = re.compile(r"labels?|titles|leads?|(ch|channel|lead|sig(nal)?) ?(names?|labels?)|channels")
_UNITS = re.compile(r"units?")


def columns_of(array: NDArray[Any]) -> list[NDArray[Any]]:
    """The signals in a vector, or in a matrix either way round."""
    matrix = np.atleast_2d(array)
    return list(matrix.T if len(matrix) > matrix.shape[1] else matrix)


def read_arrays(arrays: Arrays, request: Request) -> Source:
    """Read one signal. Other variables may give its times, rate, name and unit."""
    names, signals, units = _signals(arrays)
    if not signals:
        listed = ", ".join(f"{name[:40]} {a.shape}" for name, a in list(arrays.items())[:12])
        raise ValueError(
            f"it holds no signal (only {listed or 'nothing'}): save the samples as a vector or a "
            "matrix of real numbers"
        )
    check_length(max(map(len, signals)))
    fs, longest = _rate(arrays), max(map(len, signals))
    # A list of R peaks or of intervals is far shorter than any signal beside it.
    likely = [i for i, signal in enumerate(signals) if len(signal) > longest / 20]
    if len(set(map(len, signals))) == 1:
        together = list(range(len(signals)))
    elif request.channel is None and len({len(signals[i]) for i in likely}) == 1:
        together = likely
    else:  # choose first, since only arrays of one length make a table
        index = choose(names, request, likely)
        together = [i for i, signal in enumerate(signals) if len(signal) == len(signals[index])]
        request = Request(request.fs, together.index(index), [], request.warnings)
    table = table_of_arrays([names[i] for i in together], [signals[i] for i in together], fs)
    columns = [replace(c, unit=units[i]) for c, i in zip(table.columns, together, strict=True)]
    source = read_table(Table(columns, table.blocks, fs), request)
    source.fs_from = "a variable in the file" if fs else source.fs_from
    return source


def _signals(arrays: Arrays) -> tuple[list[str], list[NDArray[Any]], list[str]]:
    """The name, the samples and the unit of each."""
    if "datastart" in arrays:
        raise ValueError(
            "it is LabChart's export, which joins all channels and blocks end to end: "
            "export LabChart's text format"
        )
    names, signals, units = [], [], []
    for name, array in arrays.items():
        if array.dtype.kind not in "fiu" or array.ndim > 2 or max(array.shape or (0,)) < _FEWEST:
            continue
        columns = columns_of(array)
        if len(columns) > 1000:
            continue
        numbered = [f"{name}:{k}" for k in range(len(columns))] if len(columns) > 1 else [name]
        labels = _texts(arrays, _NAMES, len(columns)) if len(columns) > 1 else []
        stated = _texts(arrays, _UNITS, len(columns)) or _texts(arrays, _UNITS, 1) * len(columns)
        names += labels or numbered
        signals += columns
        units += stated or [""] * len(columns)
    return names, signals, units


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
    rates = {fs for name, fs in scalars(_RATE).items() if fs >= 100 or "s" in name.lower()}
    for name, period in scalars(_PERIOD).items():
        unit = seconds_in(str(arrays.get(f"{name}_units", "")))  # as BIOPAC writes it
        if unit or period <= 0.04:
            rates.add(round(1 / (period * (unit or 1)), 6))
    return rates.pop() if len(rates) == 1 else None
