"""MATLAB's .mat files, of versions 4 to 7."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import read_arrays
from .labchart import read_labchart_matlab
from .source import Request, Source, check_whole

_HEADER_BYTES = 128
_COMPRESSED = 15


def is_matlab(head: bytes) -> bool:
    """Whether a file that starts with these bytes is MATLAB's. Version 4 has no signature."""
    if head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI"):
        return True
    for order, machine in (("<", 0), (">", 1000)):
        kind, _, _, is_complex, length = struct.unpack(f"{order}5I", head[:20].ljust(20, b"\xff"))
        name = head[20 : 20 + length]
        if 0 <= kind - machine <= 52 and is_complex < 2 and 1 < length < 65:
            return name[:-1].decode("latin-1").isidentifier() and name.endswith(b"\0")
    return False


def read_matlab(path: Path, request: Request) -> Source:
    """Read one signal among the variables, which are loaded whole."""
    from scipy.io import loadmat

    check_whole(_unpacked_size(path))
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            variables = loadmat(file, simplify_cells=True)
    except NotImplementedError:
        raise ValueError(
            "it is a MATLAB 7.3 file, which is HDF5: save it with save(FILE, '-v7'), or as CSV"
        ) from None
    except Exception as error:  # SciPy meets a damaged file with any kind
        raise ValueError(
            f"it is a damaged or truncated MATLAB file ({error}): get a new copy"
        ) from None
    named = ((name, value) for name, value in variables.items() if not name.startswith("__"))
    arrays = dict(leaf for pair in named for leaf in _leaves(*pair))
    return (read_labchart_matlab if "datastart" in arrays else read_arrays)(arrays, request)


def _unpacked_size(path: Path) -> int:
    """Each compressed variable begins by stating its own size."""
    size = path.stat().st_size
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        if not header.startswith(b"MATLAB 5"):
            return size
        tag = struct.Struct("<II" if header.endswith(b"IM") else ">II")
        while len(data := file.read(tag.size)) == tag.size:
            kind, length = tag.unpack(data)
            end = file.tell() + length
            if kind == _COMPRESSED:
                try:
                    size += tag.unpack(zlib.decompressobj().decompress(file.read(1024), 8))[1]
                except (zlib.error, struct.error):
                    break  # loading it will say so
            file.seek(end)
    return size


def _leaves(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """The arrays in a variable, with names such as ``ECG.data`` and ``runs.2``."""
    if isinstance(value, dict):
        parts = list(value.items())
    elif hasattr(value, "_fieldnames"):  # SciPy leaves those of a two-dimensional array as objects
        parts = [(field, getattr(value, field)) for field in value._fieldnames]
    elif isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object):
        items = value if isinstance(value, list) else list(value.ravel("F"))
        if items and all(isinstance(item, str) for item in items):
            yield name, np.array(items)
            return
        parts = list(enumerate(items, 1))
    else:
        yield name, np.asarray(value)
        return
    for key, part in parts:
        yield from _leaves(f"{name}.{key}", part)
