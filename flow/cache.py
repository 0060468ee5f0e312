"""Builds kept on disk by their inputs, and shared safely between processes."""

import hashlib
import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import filelock
import platformdirs


def cached(kind: str, key: Sequence[str], build: Callable[[Path], object]) -> Path:
    """Return the folder that `build` filled for this key, calling it only if there is none.

    `key` holds all that the result depends on: the design, the scripts and the tools' versions.
    A folder appears whole or not at all. It is built under another name, so nothing in it may
    hold its own path.
    """
    name = f"{kind}-{hashlib.sha256(json.dumps(list(key)).encode()).hexdigest()[:24]}"
    folder = _root() / name
    if not folder.is_dir():
        with lock(name):
            if not folder.is_dir():
                with tempfile.TemporaryDirectory(prefix="unfinished-", dir=_root()) as scratch:
                    work = Path(scratch, name)
                    work.mkdir()
                    build(work)
                    work.rename(folder)
    return folder


@contextmanager
def lock(name: str, *, waiting: str = "") -> Iterator[None]:
    """Keep other processes and threads out. Print `waiting` if one keeps us out for long."""
    mutex = filelock.FileLock(_root() / f"{name}.lock")
    try:
        mutex.acquire(timeout=10 if waiting else -1)
    except filelock.Timeout:
        print(waiting, file=sys.stderr)
        mutex.acquire()
    try:
        yield
    finally:
        mutex.release()


def _root() -> Path:
    base = os.environ.get("MAMEMI_CACHE") or platformdirs.user_cache_dir("mamemi")
    root = Path(base, "builds").absolute()
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OSError(
            f"cannot keep builds in {root} ({error.strerror}): set MAMEMI_CACHE to another folder"
        ) from error
    return root
