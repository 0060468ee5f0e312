"""Numba compilation for the stages' recurrences, and named state for them."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from . import _sources

Ints = NDArray[np.int32]
Flags = NDArray[np.bool_]
State = Any  # a record from `registers`

_Function = TypeVar("_Function", bound=Callable[..., Any])


def jit(function: _Function) -> _Function:
    """Compile on first call, and keep the machine code on disk until any source changes.

    Numba watches only the function's own file, though it compiles callees and constants from
    other files into it. It names a cache after the function, so a digest of the sources goes into
    that name: those of the model, and those of the function's own folder.
    """
    now = _sources.digest(Path(inspect.getfile(function)).parent)
    function.__qualname__ += f"_{_sources.AT_FIRST_IMPORT}_{now}"
    return cast(_Function, numba.njit(cache=True, nogil=True)(function))


def registers(**first: int) -> State:
    """A record of named integers with these first values, which compiled code changes in place."""
    fields = np.dtype([(name, np.int64) for name in first], align=True)
    return np.rec.array([tuple(first.values())], fields)[0]
