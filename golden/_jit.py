"""Numba compilation for the stages' recurrences."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
State = NDArray[np.int64]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def jit(function: _Function) -> _Function:
    """Compile on first call, and keep the machine code on disk."""
    return cast(_Function, numba.njit(cache=True, nogil=True)(function))
