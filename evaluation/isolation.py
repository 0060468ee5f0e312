"""Calls into other people's code, in a process whose death is only an exception here."""

import multiprocessing
import os
import signal
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import TypeVar

_Result = TypeVar("_Result")

# One helper serves every call until it dies, because some libraries take seconds to import.
_helpers: list[tuple[BaseProcess, Connection]] = []


class Crash(Exception):
    """The call raised an exception, or its process died."""


def describe(error: BaseException) -> str:
    """An exception in one line."""
    text = " ".join(str(error).split())
    if isinstance(error, Crash):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


def isolated(call: Callable[[], _Result]) -> _Result:
    """Return ``call()``, which must pickle. What it prints and its warnings are dropped."""
    if not _helpers:
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        helper = context.Process(target=_serve, args=(theirs,), daemon=True)
        helper.start()
        theirs.close()
        _helpers.append((helper, ours))
    process, pipe = _helpers.pop()
    try:
        pipe.send(call)
        result: _Result
        result, fault = pipe.recv()
    except (EOFError, ConnectionError):
        pipe.close()
        process.join()
        raise Crash(f"its process died with status {process.exitcode}") from None
    _helpers.append((process, pipe))
    if fault:
        raise Crash(fault)
    return result


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    try:
        while True:
            call = pipe.recv()
            try:
                answer = call(), ""
            except Exception as error:
                answer = None, describe(error)
            pipe.send(answer)
    except (EOFError, ConnectionError):
        pass  # the caller has gone
