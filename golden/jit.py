"""Numba compilation for the stages' recurrences, and named state for them."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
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
    compiled: Any = numba.njit(nogil=True)(function)
    with suppress(RuntimeError, OSError):  # there is no folder that can be written
        compiled._cache = _OptionalCache(function)  # type: ignore[no-untyped-call]
    return cast(_Function, compiled)


class _OptionalCache(FunctionCache):
    """A cache only saves time, so one that cannot be read or written is passed over."""

    def load_overload(self, *arguments: Any) -> Any:
        with suppress(OSError):
            return super().load_overload(*arguments)  # type: ignore[no-untyped-call]

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError):
            super().save_overload(*arguments)  # type: ignore[no-untyped-call]


def registers(**first: int) -> State:
    """A record of named integers with these first values, which compiled code changes in place."""
    fields = np.dtype([(name, np.int64) for name in first], align=True)
    return np.rec.array([tuple(first.values())], fields)[0]
