"""Writing files whole or not at all, and never over an input."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

AnyPath = str | os.PathLike[str]


def check_output(path: AnyPath, *, protect: Iterable[AnyPath] = ()) -> None:
    """Raise unless `path` can be a new file, and is none of `protect` under any name."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder: name a file to write")
    if not target.resolve().parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: create the folder {target.parent} first")
    if target.exists():
        for other in protect:
            if os.path.exists(other) and target.samefile(other):
                raise ValueError(
                    f"{target} is the input or belongs to it, and would be lost: "
                    "choose another name for the output"
                )


@contextmanager
def atomic_path(path: AnyPath, *, protect: Iterable[AnyPath] = ()) -> Iterator[Path]:
    """Yield a scratch path of the same name, whose file replaces `path` if the block succeeds.

    Anything else written beside the scratch file is removed.
    """
    check_output(path, protect=protect)
    # A device or a pipe, such as /dev/null, is written to and must not be replaced.
    special = os.path.exists(path) and not os.path.isfile(path)
    target = Path(path) if special else Path(path).resolve()
    try:
        folder = tempfile.TemporaryDirectory(
            prefix=".mamemi-", dir=None if special else target.parent
        )
    except OSError as error:
        raise type(error)(f"cannot write {path}: {error.strerror}") from None
    with folder:
        scratch = Path(folder.name, Path(path).name)
        yield scratch
        if special:
            target.write_bytes(scratch.read_bytes())
            return
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)


def write_atomic(path: AnyPath, data: str | bytes, *, protect: Iterable[AnyPath] = ()) -> None:
    """Write bytes, or text as UTF-8, through `atomic_path`."""
    with atomic_path(path, protect=protect) as scratch:
        scratch.write_bytes(data.encode(errors="replace") if isinstance(data, str) else data)
