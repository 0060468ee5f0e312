"""NumPy's .npy files: one lead, a matrix either way round, or named fields."""

import tokenize
from pathlib import Path

import numpy as np

from .source import Request, Source, check_length
from .table import read_table, table_of_arrays


def is_npy(head: bytes) -> bool:
    """Whether a file that starts with these bytes is a NumPy array."""
    return head.startswith(b"\x93NUMPY")


def read_npy(path: Path, request: Request) -> Source:
    """Read one channel. Pickled objects are never loaded."""
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False).squeeze()
    except (ValueError, EOFError, OverflowError, SyntaxError, tokenize.TokenError):
        raise ValueError(
            "it is truncated, or holds Python objects: save an array of numbers with numpy.save"
        ) from None
    if not array.size:
        raise ValueError("it is empty: it holds no samples")
    if array.dtype.names and array.ndim == 1:
        names = [name for name in array.dtype.names if array.dtype[name].kind in "fiu"]
        arrays = [array[name] for name in names]
    elif array.dtype.kind in "fiu" and array.ndim <= 2:
        matrix = np.atleast_2d(array)
        arrays = list(matrix.T if len(matrix) > matrix.shape[1] else matrix)
        names = [""] * len(arrays)
    else:
        arrays = []
    if not arrays:
        raise ValueError(
            f"it holds {array.dtype} of shape {array.shape}: save real numbers, a column a lead"
        )
    check_length(len(arrays[0]))
    return read_table(table_of_arrays(names, arrays), request)
