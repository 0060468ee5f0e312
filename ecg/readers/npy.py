"""NumPy's .npy files (one lead, a matrix either way round, or named fields) and .npz files."""

import tokenize
import zipfile
import zlib
from pathlib import Path

import numpy as np

from .arrays import columns_of, read_arrays
from .source import Request, Source, check_length, check_whole
from .table import read_table, table_of_arrays

_FAULTS = ValueError, EOFError, OverflowError, SyntaxError, tokenize.TokenError
_UNREADABLE = "it is truncated, or holds Python objects: save an array of numbers with numpy.save"


def is_npy(head: bytes) -> bool:
    """Whether a file that starts with these bytes is a NumPy array."""
    return head.startswith(b"\x93NUMPY")


def read_npy(path: Path, request: Request) -> Source:
    """Read one channel. Pickled objects are never loaded."""
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False).squeeze()
    except _FAULTS:
        raise ValueError(_UNREADABLE) from None
    if not array.size:
        raise ValueError("it is empty: it holds no samples")
    if array.dtype.names and array.ndim == 1:
        names = [name for name in array.dtype.names if array.dtype[name].kind in "fiu"]
        arrays = [array[name] for name in names]
    elif array.dtype.kind in "fiu" and array.ndim <= 2:
        arrays = columns_of(array)
        names = [""] * len(arrays)
    else:
        arrays = []
    if not arrays:
        raise ValueError(
            f"it holds {array.dtype} of shape {array.shape}: save real numbers, a column a lead"
        )
    check_length(len(arrays[0]))
    return read_table(table_of_arrays(names, arrays), request)


def read_npz(path: Path, sizes: dict[str, int], request: Request) -> Source:
    """Read one signal among the arrays, which have these sizes and are loaded whole."""
    check_whole(sum(sizes.values()))
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = {name: np.squeeze(archive[name]) for name in archive}
    except (*_FAULTS, zipfile.BadZipFile, zlib.error):
        raise ValueError(_UNREADABLE) from None
    return read_arrays(arrays, request)
